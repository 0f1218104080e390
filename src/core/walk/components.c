/*
 * Tarjan's algorithm, with one number for each vertex as Pearce has it: its place on the stack
 * while it is there, and then its component's rank.  Ranks count down from the greatest number, so
 * they never lower a place.
 *
 * A vertex's list is read once.  Its steps to vertices that have been visited are settled at once,
 * and the others wait on a second stack, above a boundary for each visit.
 */
#include "core/walk/components.h"

#include "core/bitset.h"

#define BYTES_PER_VERTEX 48
#define BOUNDARY GM_NONE

/* After a compaction each vertex is pending or has a boundary, once. */
#define MOST_PENDING_PER_VERTEX 2

bool
gm_strong_components_open(GmStrongComponents *components, GmSteps *steps)
{
	if (!gm_steps_afford(steps, (size_t) BYTES_PER_VERTEX * steps->vertex_limit))
		return false;
	components->steps = steps;
	components->ranks = GM_NEW_ZERO(steps->env, uint32_t, steps->vertex_limit);
	return true;
}

/* A vertex is visited from its highest place on the stack, so the others can go. */
static void
compact_pending(GmStrongComponents *components)
{
	GmEnv *env = components->steps->env;
	GmIdVector *pending = &components->pending;
	uint64_t *seen = GM_NEW_ZERO(env, uint64_t, gm_bitset_limbs(components->steps->vertex_limit));
	size_t first = pending->count;

	for (size_t i = pending->count; i-- > 0; gm_tick(env, 1))
	{
		uint32_t vertex = pending->items[i];

		if (vertex != BOUNDARY && (components->ranks[vertex] != 0 || gm_bitset_has(seen, vertex)))
			continue;
		if (vertex != BOUNDARY)
			gm_bitset_add(seen, vertex);
		pending->items[--first] = vertex;
	}
	pending->count -= first;
	memmove(pending->items, pending->items + first, pending->count * sizeof(uint32_t));
	gm_free(env, seen);
}

static void
enter(GmStrongComponents *components, uint32_t vertex)
{
	GmSteps *steps = components->steps;
	GmIdVector *pending = &components->pending;
	uint32_t *ranks = components->ranks;
	GmVisit visit = {(uint32_t) components->unplaced.count + 1, UINT32_MAX};

	if (pending->count > (size_t) MOST_PENDING_PER_VERTEX * steps->vertex_limit)
		compact_pending(components);
	GM_PUSH(steps->env, components->unplaced, vertex);
	ranks[vertex] = visit.place;

	GmStepList list = gm_steps_read(steps, 0, vertex);

	GM_RESERVE(steps->env, *pending, list.count + 1);
	pending->items[pending->count++] = BOUNDARY;
	for (uint32_t i = 0; i < list.count; i++)
	{
		uint32_t known = ranks[list.vertices[i]];

		pending->items[pending->count] = list.vertices[i];
		pending->count += known == 0;
		visit.low = GM_MIN(visit.low - 1, known - 1) + 1;
	}
	GM_PUSH(steps->env, components->visits, visit);
}

static void
leave(GmStrongComponents *components)
{
	GmEnv *env = components->steps->env;
	GmVisit visit = components->visits.items[--components->visits.count];
	GmIdVector *unplaced = &components->unplaced;

	if (visit.low < visit.place)
	{
		GmVisit *parent = &components->visits.items[components->visits.count - 1];

		parent->low = GM_MIN(parent->low, visit.low);
		return;
	}

	uint32_t rank = UINT32_MAX - (uint32_t) components->sizes.count;
	uint32_t size = visit.low == visit.place ? (uint32_t) unplaced->count - visit.place + 1 : 0;

	for (; unplaced->count >= visit.place; gm_tick(env, 1))
		components->ranks[unplaced->items[--unplaced->count]] = rank;
	GM_PUSH(env, components->sizes, size);
	if (components->largest == 0 ||
		size > gm_strong_components_size(components, components->largest))
		components->largest = rank;
}

uint32_t
gm_strong_components_rank(GmStrongComponents *components, uint32_t vertex)
{
	if (components->ranks[vertex] == 0)
		enter(components, vertex);
	for (; components->pending.count > 0; gm_tick(components->steps->env, 1))
	{
		uint32_t next = components->pending.items[--components->pending.count];

		if (next == BOUNDARY)
			leave(components);
		else if (components->ranks[next] == 0)
			enter(components, next);
	}
	return components->ranks[vertex];
}
