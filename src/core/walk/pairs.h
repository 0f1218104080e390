/* The shortest walk between two given vertices. */
#ifndef GM_CORE_WALK_PAIRS_H
#define GM_CORE_WALK_PAIRS_H

#include "core/walk/components.h"
#include "core/walk/front.h"

/* Each includes those before it. */
typedef enum GmPairDetail
{
	GM_PAIR_NOTHING,
	GM_PAIR_JOINED,
	GM_PAIR_LENGTH,
	GM_PAIR_VERTICES,
	GM_PAIR_ROWS
} GmPairDetail;

typedef struct GmPairSearch
{
	/* What is known of the last pair. */
	uint32_t ends[2];
	GmPairDetail known;
	uint32_t length; /* GM_NONE if no walk joins them */
	GmIdVector vertices;
	GmIdVector rows;

	GmFront spread;                /* from one vertex, without a target */
	GmStrongComponents components; /* opened once they pay */

	/* private */
	GmSteps *steps;
	GmFront fronts[2];
	GmKeyVector keys;
	uint64_t avoidable_work;
	uint64_t work_against_spread; /* since it last grew */
} GmPairSearch;

extern void gm_pairs_open(GmPairSearch *search, GmSteps *steps);

/* Makes this the last pair, and works out at least so much of it. */
extern void gm_pairs_find(GmPairSearch *search, uint32_t source, uint32_t target,
						  GmPairDetail detail);

/* Leaves in search->spread all that the vertex reaches, or else `enough` and returns false. */
extern bool gm_pairs_spread(GmPairSearch *search, uint32_t end, uint32_t vertex, uint32_t enough);

/* Counts work that the components would have saved. */
extern void gm_pairs_regret(GmPairSearch *search, uint64_t work);

/* Whether a walk of a fitting length leads from anywhere to anywhere among so many vertices. */
static inline bool
gm_pairs_spans(const GmPairSearch *search, uint32_t strongly_connected)
{
	const GmQueryEdge *edge = &search->steps->edge;

	return search->steps->trends.count == 0 && strongly_connected > 0 &&
		   edge->max_hops - edge->min_hops >= strongly_connected - 1;
}

#endif
