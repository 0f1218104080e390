/*
 * Grouped vertices that are far apart would be tried in every combination.  Unless those are few,
 * the vertices on a shortest way between them are listed too, at the price of repeating a group.
 */
#include "core/match/grouping.h"

static bool
is_forced(const GmSearch *search, uint32_t number)
{
	return search->vertices[number].candidates.count == 1;
}

/* Lists a vertex and its way to a listed one, if it has any.  Forced vertices narrow nothing. */
static void
connect(GmSearch *search, uint32_t start, bool *is_listed, uint32_t *queue, uint32_t *came_from)
{
	uint32_t end = start;

	memset(came_from, 0xff, search->vertex_count * sizeof(uint32_t));
	queue[0] = came_from[start] = start;
	for (uint32_t head = 0, tail = 1; head < tail && !is_listed[end]; head++)
	{
		const GmSearchVertex *vertex = &search->vertices[queue[head]];

		gm_tick(search->env, 1 + vertex->link_count / 16);
		for (uint32_t i = 0; i < vertex->link_count && !is_listed[end]; i++)
		{
			uint32_t other = vertex->links[i].other;

			if (came_from[other] != GM_NONE || is_forced(search, other))
				continue;
			came_from[queue[tail++] = other] = queue[head];
			end = is_listed[other] ? other : start;
		}
	}
	for (is_listed[start] = true; end != start; end = came_from[end])
		is_listed[end] = true;
}

uint32_t
gm_grouping_order(GmSearch *search, GmIds grouped, uint32_t *order)
{
	bool *is_listed = GM_NEW(search->env, bool, search->vertex_count);
	uint32_t *came_from = GM_NEW(search->env, uint32_t, search->vertex_count);
	double combinations = 1;
	uint32_t listed = 0;

	for (uint32_t number = 0; number < search->vertex_count; number++)
		is_listed[number] = is_forced(search, number);
	for (uint32_t i = 0; i < grouped.count; i++)
		combinations *= search->vertices[grouped.items[i]].candidates.count;
	for (uint32_t i = 0; i < grouped.count; i++)
		if (combinations <= (double) search->space->pair_count)
			is_listed[grouped.items[i]] = true;
		else
			connect(search, grouped.items[i], is_listed, order, came_from);
	for (uint32_t number = 0, last = search->vertex_count; number < search->vertex_count; number++)
		order[is_listed[number] ? listed++ : --last] = number;
	return listed;
}
