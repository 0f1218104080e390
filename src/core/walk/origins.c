/*
 * A breadth-first search in which a vertex passes on each origin that it takes, and takes only
 * enough.  Where one is turned away, enough others have come at least as early, and go as far.
 * Layers are as in front.c.
 */
#include "core/walk/origins.h"

#define BYTES_PER_VERTEX 32
#define BYTES_PER_ORIGIN 16

bool
gm_origins_open(GmOrigins *origins, GmSteps *steps, uint32_t enough)
{
	size_t limit = steps->vertex_limit;

	GM_ASSERT(steps->trends.count == 0 && enough > 0);
	if (enough > UINT8_MAX ||
		!gm_steps_afford(steps, (BYTES_PER_VERTEX + BYTES_PER_ORIGIN * enough) * limit))
		return false;
	*origins = (GmOrigins){.enough = enough,
						   .steps = steps,
						   .end = GM_NONE,
						   .found = GM_NEW(steps->env, uint32_t, enough * limit),
						   .counts = GM_NEW(steps->env, uint8_t, limit),
						   .passed_on = GM_NEW(steps->env, uint8_t, limit)};
	return true;
}

static inline void
offer(GmOrigins *origins, uint32_t vertex, GmIds offered)
{
	uint32_t *found = origins->found + (size_t) vertex * origins->enough;
	uint32_t count = origins->counts[vertex];

	for (uint32_t i = 0; i < offered.count && count < origins->enough; i++)
	{
		uint32_t place = 0;

		while (place < count && found[place] != offered.items[i])
			place++;
		if (place < count)
			continue;
		if (count == origins->passed_on[vertex])
			GM_PUSH(origins->steps->env, origins->next, vertex);
		found[count++] = offered.items[i];
		origins->counts[vertex] = (uint8_t) count;
	}
}

/* Makes a layer of what is new.  Until walks are long enough, the vertices then forget it. */
static void
settle(GmOrigins *origins, bool is_long_enough)
{
	GmEnv *env = origins->steps->env;

	gm_ids_normalise(env, &origins->next);
	origins->layer.count = 0;
	for (size_t i = 0; i < origins->next.count; i++, gm_tick(env, 1))
	{
		uint32_t vertex = origins->next.items[i];
		GmIds all = gm_origins_of(origins, vertex);
		uint32_t old = origins->passed_on[vertex];

		GM_PUSH(env, origins->layer, vertex);
		GM_PUSH(env, origins->layer, all.count - old);
		gm_ids_append(env, &origins->layer, (GmIds){all.items + old, all.count - old});
		origins->passed_on[vertex] = origins->counts[vertex] = is_long_enough ? all.count : 0;
	}
	origins->next.count = 0;
}

void
gm_origins_search(GmOrigins *origins, uint32_t end, GmIds vertices)
{
	GmSteps *steps = origins->steps;

	if (end == origins->end && gm_ids_equal(vertices, gm_ids_of(&origins->searched)))
		return;
	origins->end = end;
	origins->searched.count = origins->next.count = 0;
	gm_ids_append(steps->env, &origins->searched, vertices);
	memset(origins->counts, 0, steps->vertex_limit);
	memset(origins->passed_on, 0, steps->vertex_limit);
	for (uint32_t i = 0; i < vertices.count; i++, gm_tick(steps->env, 1))
		offer(origins, vertices.items[i], (GmIds){vertices.items + i, 1});
	for (uint32_t depth = 0; origins->next.count > 0 && depth < steps->edge.max_hops; depth++)
	{
		settle(origins, depth >= steps->edge.min_hops);
		for (size_t at = 0; at < origins->layer.count; at += 2 + origins->layer.items[at + 1])
		{
			const uint32_t *entry = origins->layer.items + at;
			GmStepList list = gm_steps_read(steps, end, entry[0]);

			for (uint32_t i = 0; i < list.count; i++)
				offer(origins, list.vertices[i], (GmIds){entry + 2, entry[1]});
			gm_tick(steps->env, (size_t) list.count * entry[1] / 16);
		}
	}
}
