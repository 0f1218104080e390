/*
 * The symmetries of a pattern, for distinct_subgraphs.  Of the matches that differ by a symmetry,
 * the one kept is the least, comparing data vertices along a fixed order of the pattern's.
 *
 * Conditions "this vertex maps above that one" (Grochow and Kellis, 2007) pick it out during the
 * search.  They suffice unless vertices may repeat or a symmetry moves a bound vertex; then each
 * match is also checked whole.
 *
 * A subgraph is what it is for the pattern without its WHERE conditions, and the match kept is the
 * least of those that meet them.  So the order conditions come only from the symmetries that keep
 * the WHERE conditions too.  If there are others, each match is checked against what they make of
 * it.
 */
#ifndef GM_CORE_SYMMETRY_H
#define GM_CORE_SYMMETRY_H

#include "core/condition/likeness.h"
#include "core/match/recheck.h"

#define GM_MOST_TURNED_VERTICES 16

/* A symmetry: the vertex whose place each takes. */
typedef struct GmTurn
{
	uint8_t targets[GM_MOST_TURNED_VERTICES];
	uint8_t vertex; /* the first in the order that it may move */
	uint8_t left;   /* the turns for that vertex, from this one on */
} GmTurn;

typedef struct GmSymmetry
{
	uint32_t *follows;   /* per vertex, one that must not map above it, or GM_NONE */
	uint64_t group_size; /* of the symmetries that the conditions break; saturates */
	bool needs_check;

	/* Private. */
	const GmQuery *query;
	uint32_t *colours;   /* per vertex; a symmetry keeps them */
	uint32_t *relations; /* per ordered pair; 0 for none */
	uint32_t *twin_of;   /* the first vertex that can be exchanged with this one alone */
	uint32_t *order;
	uint32_t *image; /* of order[i], during a search */
	bool *taken;
	GM_VECTOR(GmTurn) turns;
	uint32_t bound_count;
	uint32_t confined_count; /* the first so many in `order` cannot map just anywhere */
	GmRecheck *recheck;      /* NULL unless a symmetry can turn a match into one that fails */
	GmLikeness *likeness;    /* NULL unless only the symmetries that keep conditions are sought */
	uint32_t *partial;       /* what those two test; GM_NONE where the search has not come */
} GmSymmetry;

extern void gm_symmetry_analyse(GmSymmetry *symmetry, const GmQuery *query);

/*
 * Whether a match stands for its subgraph: no symmetry turns it into a lesser one that bindings and
 * conditions allow.  Without `needs_check`, keeping to `follows` is enough.  May read the graph,
 * and use the query's chooser.
 */
extern bool gm_symmetry_is_least(GmSymmetry *symmetry, const uint32_t *match);

/*
 * For a search that keeps to `follows` by another order of the data vertices: turns each match into
 * the one that stands for its subgraph.  Each vertex has a column.  Not with `needs_check`, nor
 * past GM_MOST_TURNED_VERTICES.
 */
extern void gm_symmetry_make_least(GmSymmetry *symmetry, uint32_t *const *columns, uint32_t count);

#endif
