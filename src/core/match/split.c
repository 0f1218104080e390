/*
 * The work under a candidate is guessed as the product of the lengths of its rows.  The vertex to
 * split by is one whose heaviest candidate has a small share, so not one that maps to a hub; and of
 * those one with many links, as the search would have started there anyway.
 */
#include "core/match/split.h"

/* A share that is as good as any smaller one. */
#define FAIR_SHARE 0.1

static double
heaviest_share(GmSearch *search, GmSearchVertex *vertex)
{
	double heaviest = 0;
	double total = 0;

	for (uint32_t i = 0; i < vertex->link_count; i++)
		gm_search_index_rows(search, vertex, &vertex->links[i]);
	for (uint32_t value = 0; value < vertex->candidates.count; value++)
	{
		double work = 1;

		for (uint32_t i = 0; i < vertex->link_count && work < 1e200; i++)
			work *= gm_rows_at(&vertex->links[i], value).count;
		gm_tick(search->env, vertex->link_count / 8 + 1);
		heaviest = GM_MAX(heaviest, work);
		total += work;
	}
	return total > 0 ? heaviest / total : 1;
}

uint32_t
gm_split_vertex(GmSearch *search)
{
	uint32_t best = 0;
	double least = 0;

	for (uint32_t i = 0; i < search->vertex_count; i++)
	{
		GmSearchVertex *vertex = &search->vertices[i];
		double share = heaviest_share(search, vertex);
		double cost =
			GM_MAX(share, FAIR_SHARE) * (1 + 4.0 / (vertex->link_count * vertex->link_count + 0.5));

		if (i == 0 || cost < least)
		{
			least = cost;
			best = i;
		}
	}
	return best;
}
