/* A relation between numbered vertices, as one sorted row of targets for each source. */
#ifndef GM_CORE_SUM_ARCS_H
#define GM_CORE_SUM_ARCS_H

#include "core/ids.h"

typedef struct GmArcs
{
	uint32_t rows;
	uint32_t columns;
	uint32_t *first; /* per row, and one past the last; NULL until the arcs are there */
	uint32_t *targets;
} GmArcs;

/* New numbers for the vertices at both ends of some arcs. */
typedef struct GmRenumbering
{
	uint32_t size;
	const uint32_t *row_of;    /* per new number: the old row, or one past the rows */
	const uint32_t *of_column; /* per old column: its new number */
} GmRenumbering;

static inline uint32_t
gm_arcs_count(const GmArcs *arcs)
{
	return arcs->first[arcs->rows];
}

static inline GmIds
gm_arcs_row(const GmArcs *arcs, uint32_t row)
{
	GM_ASSERT(row < arcs->rows);
	return (GmIds){arcs->targets + arcs->first[row], arcs->first[row + 1] - arcs->first[row]};
}

/* Per column, the arcs that end there. */
extern uint32_t *gm_arcs_column_sizes(GmEnv *env, const GmArcs *arcs, bool is_symmetric);

/*
 * Every arc turned round, under new numbers if they are given.  `weights` is NULL, or points to an
 * array with an item for each arc, which is replaced.
 */
extern GmArcs gm_arcs_transpose(GmEnv *env, const GmArcs *arcs, bool is_symmetric,
								const GmRenumbering *numbers, uint64_t **weights);

/* The arcs that are in both. */
extern GmArcs gm_arcs_meet(GmEnv *env, const GmArcs *a, const GmArcs *b);
extern bool gm_arcs_equal(GmEnv *env, const GmArcs *a, const GmArcs *b);
extern void gm_arcs_free(GmEnv *env, GmArcs *arcs);

#endif
