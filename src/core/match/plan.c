/* Every choice that is made before a search runs, with the thresholds behind it. */
#include "core/match/plan.h"

#include <math.h>

#include "core/expand/expand.h"
#include "core/match/candidate_space.h"
#include "core/match/summing.h"
#include "core/saturating.h"

/* Up to this many roots make one batch; more start with the size after it, and grow. */
#define ONE_BATCH_FOR_ALL 131072
#define FIRST_BATCH_FOR_ALL 16384
#define ONE_BATCH_FOR_SOME 2048
#define FIRST_BATCH_FOR_SOME 256

/* A sample's sets have at least this many candidates. */
#define LEAST_SAMPLE_SIZE 8
#define SAMPLE_NODES_PER_VERTEX 256

/* Reading this many pairs takes several times as long as a sample that turns out useless. */
#define PAIRS_WORTH_A_SAMPLE 32768

/* Past so many vertices, pruning a candidate space gains more than building it costs. */
#define MOST_EXPANDED_VERTICES 6        /* unless conditions compare much of the pattern */
#define MOST_EXPANDED_VERTICES_UNTIED 4 /* with no joint condition and no rows to list */

/* Trying this many choices of rows for each mapping is slower than trying mappings first. */
#define MOST_CHOICES_PER_MAPPING 1000

/* The edges that joint conditions name. */
static uint32_t
compared_edges(const GmQuery *query)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < gm_chooser_tie_count(query->chooser); i++)
		if (gm_chooser_tie(query->chooser, i)->conditions.count > 0)
			count += (uint32_t) gm_chooser_tie(query->chooser, i)->edges.count;
	return count;
}

static double
rows_per_arc(const GmGraph *graph)
{
	return graph->image.header.column_lengths[GM_OF_EDGE] /
		   ((double) graph->image.header.edge_count + 1);
}

/*
 * Only expansion narrows one edge's rows by another's, and it does not copy the graph for each
 * pattern edge.  But it counts by listing, and prunes nothing ahead.  The processes of a parallel
 * search must agree, so this reads neither the caller's advice nor a sample.
 */
static bool
prefers_expansion(const GmQuery *query)
{
	uint32_t compared = compared_edges(query);
	uint32_t free_leaves = 0;
	bool has_elements = false;

	if ((!query->tester && !query->lists_rows) || query->has_walks)
		return false;
	for (uint32_t i = 0; i < query->vertex_count; i++)
	{
		free_leaves += query->vertices[i].links.count <= 1 && !query->vertices[i].is_in_joint;
		has_elements |= query->vertices[i].elements.listed > 0;
	}
	if (!query->lists_rows &&
		(free_leaves > 1 || pow(rows_per_arc(query->graph), compared) > MOST_CHOICES_PER_MAPPING))
		return false;
	if (query->vertex_count > MOST_EXPANDED_VERTICES)
		return 2 * compared >= query->vertex_count;
	if (query->chooser)
		return compared > 0 || !has_elements;
	return !has_elements && free_leaves == 0 &&
		   query->vertex_count <= MOST_EXPANDED_VERTICES_UNTIED;
}

GmMethod
gm_plan_method(const GmQuery *query, const GmMatchSpec *spec)
{
	GmMethod forced = spec->method;
	bool expands =
		forced == GM_METHOD_CHOSEN ? prefers_expansion(query) : forced == GM_METHOD_EXPANSION;

	return expands && gm_expansion_fits(query->pattern) ? GM_METHOD_EXPANSION
														: GM_METHOD_CANDIDATE_SPACE;
}

/* Order conditions on leaves would keep them from being counted by arithmetic. */
static bool
has_ordered_leaves(const GmQuery *query, const GmSymmetry *symmetry)
{
	for (uint32_t i = 0; i < query->vertex_count && symmetry->follows; i++)
		if (symmetry->follows[i] != GM_NONE && query->vertices[i].links.count <= 1)
			return true;
	return false;
}

static GmCountMethod
choose_count_method(const GmQuery *query, const GmSymmetry *symmetry)
{
	if (symmetry->needs_check)
		return GM_COUNT_BY_LISTING;

	/* Symmetric mappings may differ in their numbers of rows. */
	if (!query->lists_rows && has_ordered_leaves(query, symmetry) &&
		symmetry->group_size < GM_COUNT_MAX && query->semantics == GM_MONOMORPHISM)
		return GM_COUNT_BY_DIVISION;
	return GM_COUNT_BY_SEARCH;
}

void
gm_plan_choose(GmPlan *plan, const GmQuery *query, const GmMatchSpec *spec)
{
	*plan = (GmPlan){
		.method = gm_plan_method(query, spec),
		.fixed_first_batch = spec->first_batch,
		.wants_all = spec->wants_all,
		.most_pairs = spec->most_pairs > 0 ? spec->most_pairs : UINT64_MAX,
		.expected = spec->expected,
		.sample_from = spec->sample_from > 0 ? spec->sample_from : PAIRS_WORTH_A_SAMPLE,
		.fixed_sample_size = spec->sample_size,
		.sample_nodes = (uint64_t) SAMPLE_NODES_PER_VERTEX * query->vertex_count,
		.eager = spec->eager,
		.is_distinct = spec->distinct_subgraphs,
		.vertex_count = query->vertex_count,
	};

	if (plan->method == GM_METHOD_CANDIDATE_SPACE)
		plan->root = gm_candidate_space_root(query);

	/* The walks from one root may reach the whole graph. */
	if (plan->fixed_first_batch == 0 && query->has_walks)
		plan->fixed_first_batch = 1;
	if (plan->is_distinct)
		gm_symmetry_analyse(&plan->symmetry, query);
	if (spec->method == GM_METHOD_SUMS && gm_summing_fits(query, spec, &plan->symmetry))
		plan->sums_allowance = INFINITY;
	plan->count_method = choose_count_method(query, &plan->symmetry);
}

uint32_t
gm_plan_first_batch(const GmPlan *plan, uint32_t root_count)
{
	if (plan->fixed_first_batch > 0)
		return plan->fixed_first_batch;
	if (root_count <= (plan->wants_all ? ONE_BATCH_FOR_ALL : ONE_BATCH_FOR_SOME))
		return root_count;
	return plan->wants_all ? FIRST_BATCH_FOR_ALL : FIRST_BATCH_FOR_SOME;
}

uint32_t
gm_plan_sample_size(const GmPlan *plan, uint64_t wanted)
{
	if (plan->expected == 0 || wanted == GM_COUNT_MAX)
		return 0;
	if (plan->fixed_sample_size > 0)
		return plan->fixed_sample_size;

	double size = 2 * pow((double) wanted, 1.0 / plan->vertex_count);

	return (uint32_t) GM_MIN(GM_MAX(size, LEAST_SAMPLE_SIZE), INT32_MAX);
}

GmSplitMethod
gm_plan_split_method(const GmPlan *plan, uint32_t root_count)
{
	/* Which of several symmetric matches is kept depends on how a process numbered the vertices. */
	if (plan->is_distinct)
		return GM_SPLIT_NEVER;
	if (root_count > ONE_BATCH_FOR_ALL || plan->fixed_first_batch > 0)
		return GM_SPLIT_ROOTS;
	return GM_SPLIT_SPACE;
}
