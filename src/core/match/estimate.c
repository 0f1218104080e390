/*
 * A plan is made, and its forecast measured as well as the cost of the search is worth.
 *
 * Probes seldom get through a large pattern whose labels are rare.  But then its candidate space is
 * small, and a count there is mostly over after a few nodes, however many the rows.
 */
#include "core/match/estimate.h"

#include "core/match/match.h"
#include "core/match/plan.h"

#define MOST_MATCHES 1e18

#define COUNTED_NODES 4000
#define SURPRISE 4 /* labels that go together have more arcs between them than is guessed */
#define MEMORY_FOR_COUNTING ((size_t) 64 << 20)

/* Conditions may raise errors, so only a search evaluates them. */
static bool
may_count(const GmQuery *query, const GmMatchSpec *spec, double probing)
{
	if (query->tester || query->chooser || query->has_walks || spec->expected > 0 ||
		(spec->goal != GM_FOR_ROWS && spec->grouped.count == 0) ||
		(spec->memory > 0 && spec->memory < MEMORY_FOR_COUNTING))
		return false;
	for (uint32_t i = 0; i < query->vertex_count; i++)
		if (query->vertices[i].allowed.applies)
			return false;
	return gm_cost_of_building(query) * SURPRISE < probing;
}

static void
count_briefly(const GmPlan *plan, GmForecast *forecast)
{
	GmMatchSpec spec = plan->spec;
	uint64_t count;

	spec.method = GM_METHOD_CANDIDATE_SPACE;
	spec.distinct_subgraphs = false;
	spec.grouped = (GmIds){0};
	spec.wants_all = true;
	if (gm_match_try_count(gm_match_open(plan->query->graph, &spec), GM_COUNT_MAX, COUNTED_NODES,
						   &count))
		forecast->matches = (double) count / (double) GM_MAX(plan->symmetry.group_size, 1);
	else
		forecast->matches = GM_MAX(forecast->matches, (double) COUNTED_NODES * plan->vertex_count);
	for (uint32_t i = 0; i < plan->vertex_count; i++)
		forecast->stops[i].matches = GM_MAX(forecast->stops[i].matches, forecast->matches);
}

GmMatchEstimate
gm_estimate_match(const GmQuery *query, const GmMatchSpec *spec, double probing)
{
	GmPlan plan;

	gm_plan_choose(&plan, query, spec, probing);

	GmForecast *forecast = gm_plan_forecast(&plan);

	if (!forecast->is_measured && may_count(query, spec, probing))
		count_briefly(&plan, forecast);
	return (GmMatchEstimate){
		.matches = GM_MIN(forecast->matches, MOST_MATCHES),
		.groups = GM_MIN(gm_forecast_groups(forecast, spec->grouped), MOST_MATCHES),
		.candidates = gm_query_scan_size(query, forecast->stops[0].vertex) * query->vertex_count,
		.method = gm_plan_method(&plan),
		.cost = plan.sums_allowance > 0              ? plan.sums_cost
				: plan.method == GM_METHOD_EXPANSION ? plan.costs.expansion
													 : plan.costs.space,
	};
}
