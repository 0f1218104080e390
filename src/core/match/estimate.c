/* A plan is made, and its forecast measured as well as the cost of the search is worth. */
#include "core/match/estimate.h"

#include "core/match/plan.h"

#define MOST_MATCHES 1e18

GmMatchEstimate
gm_estimate_match(const GmQuery *query, const GmMatchSpec *spec, double probing)
{
	GmPlan plan;

	gm_plan_choose(&plan, query, spec, probing);

	const GmForecast *forecast = gm_plan_forecast(&plan);

	return (GmMatchEstimate){
		.matches = GM_MIN(forecast->matches, MOST_MATCHES),
		.groups = GM_MIN(gm_forecast_groups(forecast, spec->grouped), MOST_MATCHES),
		.candidates = gm_query_scan_size(query, forecast->stops[0].vertex) * query->vertex_count,
		.method = gm_plan_method(&plan),
	};
}
