/*
 * Searches that reach a vertex at the same depth share one reading of its list, and pass on as one
 * mask.  In a graph of small diameter that is most of them.  Layers are as in front.c.
 */
#include "core/walk/sweep.h"

#include "core/bitset.h"

#define BYTES_PER_VERTEX 72
#define LEAST_SORTED 2048

bool
gm_sweep_open(GmSweep *sweep, GmSteps *steps)
{
	GM_ASSERT(steps->trends.count == 0);
	if (!gm_steps_afford(steps, (size_t) BYTES_PER_VERTEX * steps->vertex_limit))
		return false;
	sweep->steps = steps;
	sweep->masks = GM_NEW_ZERO(steps->env, uint64_t, steps->vertex_limit);
	sweep->arriving = GM_NEW_ZERO(steps->env, uint64_t, steps->vertex_limit);
	return true;
}

/* Makes a layer of the arrivals.  Once walks are long enough, only of those that are new. */
static void
settle(GmSweep *sweep, bool is_long_enough)
{
	GmEnv *env = sweep->steps->env;

	sweep->layer.count = sweep->layer_masks.count = 0;
	for (size_t i = 0; i < sweep->next.count; i++, gm_tick(env, 1))
	{
		uint32_t vertex = sweep->next.items[i];
		uint64_t mask = sweep->arriving[vertex] & ~sweep->masks[vertex];

		sweep->arriving[vertex] = 0;
		if (mask == 0)
			continue;
		GM_PUSH(env, sweep->layer, vertex);
		GM_PUSH(env, sweep->layer_masks, mask);
		if (!is_long_enough)
			continue;
		if (sweep->masks[vertex] == 0)
			GM_PUSH(env, sweep->reached, vertex);
		sweep->masks[vertex] |= mask;
	}
	sweep->next.count = 0;
}

static inline void
arrive(GmSweep *sweep, const uint32_t *vertices, uint32_t count, uint64_t mask)
{
	GM_RESERVE(sweep->steps->env, sweep->next, count);

	uint64_t *arriving = sweep->arriving;
	uint32_t *next = sweep->next.items;
	size_t filled = sweep->next.count;

	for (uint32_t i = 0; i < count; i++)
	{
		next[filled] = vertices[i];
		filled += arriving[vertices[i]] == 0;
		arriving[vertices[i]] |= mask;
	}
	sweep->next.count = filled;
}

void
gm_sweep_run(GmSweep *sweep, uint32_t end, GmIds starts)
{
	GmSteps *steps = sweep->steps;

	GM_ASSERT(starts.count <= GM_SWEEP_LANES);
	for (; sweep->reached.count > 0; gm_tick(steps->env, 1))
		sweep->masks[sweep->reached.items[--sweep->reached.count]] = 0;
	for (uint32_t lane = 0; lane < starts.count; lane++)
		arrive(sweep, starts.items + lane, 1, UINT64_C(1) << lane);
	for (uint32_t depth = 0; sweep->next.count > 0; depth++)
	{
		bool is_last = depth == steps->edge.max_hops;

		if (sweep->next.count >= LEAST_SORTED && !is_last)
			gm_ids_normalise(steps->env, &sweep->next);
		settle(sweep, depth >= steps->edge.min_hops);
		for (size_t i = 0; i < sweep->layer.count && !is_last; i++)
		{
			GmStepList list = gm_steps_read(steps, end, sweep->layer.items[i]);

			arrive(sweep, list.vertices, list.count, sweep->layer_masks.items[i]);
		}
	}
}

void
gm_sweep_choose(GmSweep *sweep, GmIds vertices)
{
	GmEnv *env = sweep->steps->env;
	size_t limbs = gm_bitset_limbs(vertices.count);

	sweep->chosen.count = 0;
	gm_ids_append(env, &sweep->chosen, vertices);
	GM_RESERVE(env, sweep->lanes, GM_SWEEP_LANES * limbs + 1);
	memset(sweep->lanes.items, 0, GM_SWEEP_LANES * limbs * sizeof(uint64_t));
	for (uint32_t i = 0; i < vertices.count; i++, gm_tick(env, 1))
		GM_EACH_BIT (lane, &sweep->masks[vertices.items[i]], 1)
			gm_bitset_add(sweep->lanes.items + lane * limbs, i);
}

void
gm_sweep_list(const GmSweep *sweep, uint32_t lane, GmIdVector *vertices)
{
	GmEnv *env = sweep->steps->env;
	uint32_t limbs = gm_bitset_limbs((uint32_t) sweep->chosen.count);
	const uint64_t *places = sweep->lanes.items + (size_t) lane * limbs;

	vertices->count = 0;
	GM_RESERVE(env, *vertices, sweep->chosen.count);
	GM_EACH_BIT (place, places, limbs)
		vertices->items[vertices->count++] = sweep->chosen.items[place];
	gm_tick(env, (limbs + vertices->count) / 16 + 1);
}
