/*
 * Graph simulation: which data vertices can stand for each vertex of a pattern.
 *
 * Unlike a match, the answer is one set for each pattern vertex, or "role": the largest match sets
 * such that, for each pattern edge, every vertex in its source's set has an arc to some vertex in
 * its target's.  Dual simulation asks the same of the target's set, backwards.  In SQL terms it is
 * a semijoin for each pattern edge, repeated until none removes a row.
 *
 * 1. query.c turns each edge into one or two such "needs".
 * 2. seeds.c fills each set with vertices that have the role's labels, elements and keys, and
 *    meet its conditions.  An edge's conditions are tested wherever its arcs are read.
 * 3. fixpoint.c removes the vertices with an unmet need, and then those that relied on them.
 * 4. For strong simulation, strong.c keeps a vertex only if it also survives within some ball
 *    whose radius is the pattern's diameter.
 *
 * Given a summary (summary.h), in which vertices that no pattern can tell apart are one block,
 * sweep.c does steps 2 and 3 on the blocks instead.  If it stops short, step 3 finishes the job.
 */
#include "core/simulation/simulation.h"

#include "core/simulation/fixpoint.h"
#include "core/simulation/sweep.h"

bool
gm_simulation_can_use_summary(GmSimulationQuery *query, GmIdVector *labels)
{
	GmIdVector named = {0};
	GmLabelSet all = {0};

	if (query->impossible || query->has_filters)
		return false;
	for (uint32_t i = 0; i < query->role_count; i++)
	{
		const GmRole *role = &query->roles[i];

		if (role->bound.applies || role->elements.count > 0)
			return false;
		all.any |= role->labels.any;
		gm_ids_append(query->env, &named, role->labels.labels);
	}
	gm_ids_normalise(query->env, &named);
	all.labels = gm_ids_of(&named);
	if (gm_graph_differs_within(query->graph, &all))
		return false;
	gm_summary_add_labels(&query->graph->image, &all, labels);
	return true;
}

/*
 * The summary is read for all the members of each role's labels; the direct fixpoint looks up the
 * adjacency lists at the smaller end of each need.  Arcs are left out of the reckoning, since the
 * summary never has more of them than the graph.
 */
bool
gm_simulation_gains_by_summary(const GmSimulationQuery *query)
{
	uint64_t members = 0;
	uint64_t lookups = 0;

	for (uint32_t i = 0; i < query->role_count; i++)
		members += query->roles[i].population;
	for (size_t i = 0; i < query->needs.count; i++)
		lookups += GM_MIN(query->roles[query->needs.items[i].subject].population,
						  query->roles[query->needs.items[i].object].population);
	return members < lookups * GM_LOOKUP_STEPS;
}

static bool
meet_needs(GmSimulationQuery *query, const GmSummary *summary, GmIdVector *match_sets)
{
	if (!summary)
		return gm_simulation_seed(query, match_sets) && gm_simulation_fixpoint(query, match_sets);

	GmSweepResult result = gm_summary_sweep(query, summary, match_sets);

	return result == GM_SWEEP_UNFINISHED ? gm_simulation_fixpoint(query, match_sets)
										 : result == GM_SWEEP_EXACT;
}

GmIdVector *
gm_simulate(GmSimulationQuery *query, const GmSummary *summary_or_null)
{
	GmIdVector *match_sets = GM_NEW_ZERO(query->env, GmIdVector, query->role_count);

	if (query->impossible || !meet_needs(query, summary_or_null, match_sets))
		return NULL;
	if (query->mode == GM_SIMULATION_STRONG && !gm_simulation_strengthen(query, match_sets))
		return NULL;
	return match_sets;
}
