/* Running a query on a whole pathhash index, and keeping its best hits. */
#ifndef GM_INDEX_PATHHASH_SEARCH_H
#define GM_INDEX_PATHHASH_SEARCH_H

#include "index/pathhash/reader.h"

#include "core/features/query.h"

/*
 * Emits a hit, with pathhash_id_of its row, for every row in the index that fits, dead or alive.
 * If a merge overtakes the search it starts again, after `forget` has discarded the hits so far.
 */
extern void pathhash_search(Relation index, GmSmallQuery *query,
							void (*forget)(GmSmallQuery *query));

/* The nearest hits of a query.  Set the first four fields and zero the rest. */
typedef struct Ranking
{
	GmSmallQuery *query;
	size_t limit;
	int (*compare_ids)(uint64 a, uint64 b,
					   void *state); /* for ties; NULL compares them as numbers */
	void *state;
	GM_VECTOR(GmHit) hits;
} Ranking;

/* Once it has enough hits, it lowers the query's max_distance to the last that could still count.
 */
extern void ranking_add(Ranking *ranking, GmHit hit);

/* Leaves at most `limit` hits, nearest first. */
extern void ranking_settle(Ranking *ranking);

#endif
