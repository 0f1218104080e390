/* Takes edges and tests to be independent, and a probe to cost what those so far have. */
#include "core/absent/set_way.h"

/* Takes a way along an edge if it is the cheaper, given the cost and the yield of following it. */
static void
consider(GmFinder *finder, uint32_t slot, GmSetWay way, GmSetWay *best)
{
	const GmPartSlot *asked = &finder->part->slots.items[slot];
	const GmNodeState *state = &finder->states[slot];
	double share = way.size / (finder->graph->image.header.vertex_count + 1.0);

	if (gm_finder_has_tests_beyond(finder, slot, 1))
		way.cost += share * gm_label_set_population(&asked->labels) *
					(state->probes > 0 ? state->work / state->probes : GM_COST_OF_LIST);
	else if (gm_part_slot_has_tests(asked))
		way.cost += share * gm_label_set_population(&asked->labels) * GM_COST_OF_PROBE;
	way.size = GM_MIN(share * gm_part_slot_size(finder->part, slot), best->size);
	if (way.cost < best->cost)
		*best = way;
	best->size = way.size;
}

static GmSetWay
way_by_scan(GmFinder *finder, uint32_t slot)
{
	const GmPartSlot *asked = &finder->part->slots.items[slot];
	const GmNodeState *state = &finder->states[slot];
	GmSetWay way = {.size = (double) state->domain.count, .child = GM_NONE};

	if (!state->has_domain)
	{
		way.size = gm_part_slot_size(finder->part, slot);
		way.cost = gm_part_slot_population(asked) *
				   (GM_COST_OF_SCAN + (asked->elements.gains ? GM_COST_OF_ELEMENTS : 0) +
					(asked->asks_host ? GM_COST_OF_HOST : 0));
	}
	way.cost += way.size * (!gm_finder_has_tests_beyond(finder, slot, 0) ? GM_COST_OF_SCAN
							: state->probes > 0 ? state->work / state->probes
												: GM_COST_OF_PROBE + GM_COST_OF_LIST);
	return way;
}

GmSetWay
gm_cheapest_set_way(GmFinder *finder, uint32_t slot)
{
	const GmPartNode *node = &finder->forest.nodes[slot];
	const GmNodeState *state = &finder->states[slot];

	gm_finder_refresh(finder, slot);
	if (state->is_set)
		return (GmSetWay){.size = (double) state->passed.members.count};

	GmSetWay best = way_by_scan(finder, slot);

	for (size_t i = 0; i < node->tests.count; i++, gm_tick(finder->env, 1))
	{
		const GmPartTest *test = &finder->part->tests.items[node->tests.items[i]];
		GmSetWay way = {.edge = test, .end = test->slots.items[0] == slot, .child = GM_NONE};

		if (!test->edge || test->slots.items[way.end] == slot)
			continue;

		uint32_t start = gm_finder_value_at(finder, test, way.end);

		way.cost = gm_reach_cost_from(test->edge, way.end, (GmIds){&start, 1}, &way.size);
		consider(finder, slot, way, &best);
	}
	for (size_t i = 0; i < node->children.count; i++, gm_tick(finder->env, 1))
	{
		uint32_t child = node->children.items[i];
		const GmPartNode *below = &finder->forest.nodes[child];
		GmSetWay way = {.edge = below->source, .end = !below->end, .child = child};

		if (!finder->states[child].remembers || gm_part_test_has_row(below->source) ||
			below->starts.items[0] != slot)
			continue;

		GmSetWay inner = gm_cheapest_set_way(finder, child);

		way.cost = inner.cost + gm_reach_cost(way.edge->edge, inner.size, &way.size);

		/* A hub among few members would cost far more than the mean says. */
		if (finder->states[child].is_set && way.cost <= state->work)
			way.cost =
				gm_reach_cost_from(way.edge->edge, way.end,
								   gm_ids_of(&finder->states[child].passed.members), &way.size);
		consider(finder, slot, way, &best);
	}
	return best;
}
