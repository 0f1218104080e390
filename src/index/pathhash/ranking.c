/* Hits are gathered past the limit, and now and then sorted and cut back to it. */
#include "index/pathhash/ranking.h"

/* Sorting after every hit would be a waste. */
#define MIN_RANKING_SLACK 32

static int
compare_hits(const void *a, const void *b, void *argument)
{
	const Ranking *ranking = argument;
	const GmHit *first = a;
	const GmHit *second = b;

	gm_tick(ranking->query->env, 1);
	if (first->distance != second->distance)
		return first->distance < second->distance ? -1 : 1;
	if (ranking->compare_ids)
		return ranking->compare_ids(first->id, second->id, ranking->state);
	return (first->id > second->id) - (first->id < second->id);
}

void
ranking_settle(Ranking *ranking)
{
	if (ranking->hits.count > 1)
		qsort_arg(ranking->hits.items, ranking->hits.count, sizeof(GmHit), compare_hits, ranking);
	if (ranking->hits.count < ranking->limit)
		return;
	ranking->hits.count = ranking->limit;
	if (ranking->limit > 0)
		ranking->query->max_distance = ranking->hits.items[ranking->limit - 1].distance;
}

void
ranking_add(Ranking *ranking, GmHit hit)
{
	GM_PUSH(ranking->query->env, ranking->hits, hit);
	if (ranking->hits.count > ranking->limit &&
		ranking->hits.count - ranking->limit >= Max(ranking->limit, MIN_RANKING_SLACK))
		ranking_settle(ranking);
}
