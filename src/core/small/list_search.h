/*
 * The search for maps on adjacency lists.  It prunes less than the bitset search, but its memory is
 * linear in the graphs, it can be resumed to list every map, and it can match by colours.
 */
#ifndef GM_CORE_SMALL_LIST_SEARCH_H
#define GM_CORE_SMALL_LIST_SEARCH_H

#include "core/small/adjacency.h"

/* A vertex's class is its label, or its colour where colours are given. */
typedef struct GmListStep
{
	uint32_t vertex;
	uint32_t anchor;      /* an earlier neighbour, or GM_NONE */
	uint32_t class_first; /* the outer vertices of its class, as a range of `by_class` */
	uint32_t class_count;

	/* While the step is open: its candidates are tried in a circle that starts at a hint. */
	bool around_anchor;
	uint32_t first;
	uint32_t count;
	uint32_t at;
	uint32_t left;
	uint32_t *hint;
	uint32_t budget;
} GmListStep;

/* Start from all zeroes. */
typedef struct GmListSearch
{
	GmEnv *env;
	const GmSmallGraph *outer;
	GmSmallAdjacency outer_arcs;
	GmU64Vector by_class; /* the outer vertices, each in the low 16 bits under its class */
	GmIdVector place;     /* of each outer vertex in `by_class` */
	GmIdVector hints;     /* where the last candidate was found: by anchor image, then by class */
	GmIdVector used;

	const GmSmallGraph *inner;
	GmSmallAdjacency inner_arcs;
	GmIdVector vertex_pairs;
	GmIdVector edge_pairs;
	GM_VECTOR(GmListStep) steps;
	GmIdVector images;
	GmU64Vector roots;
	GmIdVector queue;
	uint32_t depth;
	bool literal; /* a missing edge label is not a wildcard */
	bool relabel;
	bool finished;
} GmListSearch;

extern void gm_list_search_set_outer(GmEnv *env, GmListSearch *search, const GmSmallGraph *outer,
									 const uint64_t *colours);

/*
 * Looks for maps that cost at most `budget` (see matcher.h).  With colours, which both graphs must
 * have, a vertex maps only to one of its colour and label, and "no label" is a label of its own.
 */
extern void gm_list_search_start(GmListSearch *search, const GmSmallGraph *inner,
								 const uint64_t *colours, bool relabel, uint32_t budget);

/* The next map, as the image of each inner vertex; NULL at the end. */
extern const uint32_t *gm_list_search_next(GmListSearch *search);

#endif
