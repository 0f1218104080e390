/* Keeping the nearest hits of a query. */
#ifndef GM_INDEX_PATHHASH_RANKING_H
#define GM_INDEX_PATHHASH_RANKING_H

#include "compat.h"

#include "core/features/query.h"

/* Set the first four fields and zero the rest. */
typedef struct Ranking
{
	GmSmallQuery *query;
	size_t limit;
	/* For ties; NULL compares them as numbers. */
	int (*compare_ids)(uint64 a, uint64 b, void *state);
	void *state;
	GM_VECTOR(GmHit) hits;
} Ranking;

/* With enough hits, it lowers the query's max_distance to the last that could still count. */
extern void ranking_add(Ranking *ranking, GmHit hit);

/* Leaves at most `limit` hits, nearest first. */
extern void ranking_settle(Ranking *ranking);

#endif
