/* The pairs of a link in the candidate space, arranged for look-up from one of its ends. */
#ifndef GM_CORE_MATCH_ROWS_H
#define GM_CORE_MATCH_ROWS_H

#include "core/match/space.h"

/* A link from one end: for each candidate there, a row of candidates at the other end. */
typedef struct GmRows
{
	uint32_t other;
	uint32_t end;
	const GmPairs *pairs;
	const uint32_t *offsets; /* NULL until first needed */
	const uint32_t *items;
	uint32_t longest;
	uint32_t *narrowed; /* where the other end's domain goes when it is cut by a row */
	uint32_t *bits;     /* the rows again as bitsets, once enough work has gone into merging */
	uint32_t limbs_per_row;
	int64_t work_until_bits;
} GmRows;

/* Makes sure that `offsets` and `items` are there.  The counts are of the two ends' candidates. */
extern void gm_rows_index(GmEnv *env, GmRows *rows, uint32_t count, uint32_t other_count);

/* Fills in `bits`, for rows that are indexed. */
extern void gm_rows_make_bitsets(GmEnv *env, GmRows *rows, uint32_t count);

static inline GmIds
gm_rows_at(const GmRows *rows, uint32_t value)
{
	GM_ASSERT(rows->offsets != NULL);
	return (GmIds){rows->items + rows->offsets[value],
				   rows->offsets[value + 1] - rows->offsets[value]};
}

#endif
