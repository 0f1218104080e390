/*
 * Edges are taken to fall at random, each label getting its known share of the ends.  Real graphs
 * close far more cycles than that, so a link that closes one keeps a fixed least share.
 */
#include "core/match/estimate.h"

#include "core/match/plan.h"

#define LEAST_CLOSING_SHARE 0.05
#define STEPS_OF_LONG_WALK 4
#define SAMPLE_SIZE 128
#define HIGHEST_MOMENT 3
#define JOINT_SHARE 0.5
#define EQUAL_SHARE 0.05

/* The factors are not independent, and too high an estimate has a short query compiled by the JIT.
 */
#define MOST_SKEW 100

static double
labelled_vertices(const GmLabelSet *labels)
{
	double count = gm_label_set_population(labels);

	return GM_MAX(count, 1);
}

static double
mean_degree(const GmQuery *query, const GmLabelSet *labels, GmDirection direction)
{
	GmImage *image = &query->graph->image;
	double arcs = 0;

	if (!image->header.directed)
		direction = GM_OUT;
	for (uint32_t i = 0; i < labels->range_count; i++)
		arcs += gm_image_first_arc(image, direction, labels->ranges[i].end) -
				gm_image_first_arc(image, direction, labels->ranges[i].start);
	return arcs / labelled_vertices(labels);
}

/*
 * A vertex with k links is matched in proportion to the k-th power of its degree, so hubs give more
 * matches than the mean degree tells.  The factor comes from a sample in the middle of the label.
 */
static double
skew_factor(const GmQuery *query, const GmQueryVertex *vertex)
{
	GmImage *image = &query->graph->image;
	size_t power = GM_MIN(vertex->links.count, HIGHEST_MOMENT);
	double degrees[SAMPLE_SIZE] = {0};
	double mean = 0;
	double moment = 0;

	if (power < 2 || vertex->labels.range_count == 0 || vertex->allowed.applies)
		return 1;

	GmVertexRange range = vertex->labels.ranges[0];
	uint32_t count = GM_MIN(range.end - range.start, SAMPLE_SIZE);
	uint32_t start = range.start + (range.end - range.start - count) / 2;

	for (GmDirection direction = GM_OUT; direction <= image->header.directed && count > 0;
		 direction++)
	{
		GmIds first_arcs =
			gm_image_ids(image, GM_SECTION_FIRST_ARC + (int) direction, start, start + count + 1);

		for (uint32_t i = 0; i < count; i++)
			degrees[i] += first_arcs.items[i + 1] - first_arcs.items[i];
	}
	for (uint32_t i = 0; i < count; i++)
		mean += degrees[i] / count;
	for (uint32_t i = 0; i < count && mean > 0; i++)
	{
		double term = 1;

		for (size_t j = 0; j < power; j++)
			term *= degrees[i] / mean;
		moment += term / count;
	}
	return GM_MAX(moment, 1);
}

static double
label_share(const GmQuery *query, const GmLabelSet *labels)
{
	double uses = 0;

	for (uint32_t i = 0; i < labels->labels.count; i++)
		uses += gm_graph_uses(query->graph, GM_EDGE_LABELS, labels->labels.items[i] - 1);
	return labels->any ? 1 : GM_MIN(uses / ((double) query->graph->image.header.edge_count + 1), 1);
}

/* The chance that two vertices with the right labels have this edge. */
static double
edge_chance(const GmQuery *query, const GmLink *link, const GmQueryEdge *edge)
{
	const GmLabelSet *first = &query->vertices[link->ends[0]].labels;
	const GmLabelSet *second = &query->vertices[link->ends[1]].labels;
	double degree = mean_degree(query, &query->any_vertex, GM_OUT);
	double share = label_share(query, &edge->labels) * gm_filter_share(edge->filter, NULL);
	double chance = 0;

	if (edge->way != GM_BACKWARD)
		chance += mean_degree(query, first, GM_OUT) * mean_degree(query, second, GM_IN);
	if (edge->way != GM_FORWARD)
		chance += mean_degree(query, first, GM_IN) * mean_degree(query, second, GM_OUT);
	chance *= share / (degree * labelled_vertices(&query->any_vertex) + 1);
	for (uint32_t step = 1; step < GM_MIN(edge->max_hops, STEPS_OF_LONG_WALK); step++)
		chance *= 1 + degree * share;
	return GM_MIN(chance, 1);
}

static double
link_chance(const GmQuery *query, const GmLink *link)
{
	double chance = 1;

	for (size_t i = 0; i < link->edges.count; i++)
		if (!link->edges.items[i].negated)
			chance = GM_MIN(chance, edge_chance(query, link, &link->edges.items[i]));
	return chance;
}

/* Of the mappings that meet the conditions on several variables, going by their forms alone. */
static double
joint_share(const GmConditions *conditions)
{
	double share = 1;

	for (size_t i = 0; conditions && i < conditions->all.count; i++)
	{
		const GmCondition *condition = &conditions->all.items[i];

		if (condition->variables.count < 2)
			continue;
		if (!gm_condition_is_simple(condition) || condition->comparison == GM_LESS ||
			condition->comparison == GM_AT_MOST)
			share *= JOINT_SHARE;
		else if (condition->comparison == GM_EQUAL)
			share *= EQUAL_SHARE;
	}
	return share;
}

GmMatchEstimate
gm_estimate_match(const GmQuery *query, const GmMatchSpec *spec)
{
	uint32_t *order = GM_NEW(query->env, uint32_t, query->vertex_count);
	uint32_t *place =
		GM_NEW_ZERO(query->env, uint32_t, query->vertex_count); /* in `order`, plus one */
	GmMatchEstimate estimate = {.matches = 1, .groups = 1, .method = gm_plan_method(query, spec)};
	uint32_t count = 0;
	double least_scan = 1e18;
	double skew = 1;

	/* Breadth first, so that a vertex's first link to an earlier one is a tree edge. */
	for (uint32_t next = 0, unreached = 0; next < query->vertex_count; next++)
	{
		while (next == count && place[unreached] != 0)
			unreached++;
		if (next == count)
		{
			order[count] = unreached;
			place[unreached] = ++count;
		}

		uint32_t number = order[next];
		const GmQueryVertex *vertex = &query->vertices[number];
		double size = gm_query_scan_size(query, number);
		double factor = size * gm_query_selectivity(query, number) *
						(vertex->loop.joins ? LEAST_CLOSING_SHARE : 1);
		double least_chance = 0;

		for (size_t i = 0; i < vertex->links.count; i++, gm_tick(query->env, 1))
		{
			const GmLink *link = &query->links.items[vertex->links.items[i].link];
			uint32_t other = vertex->links.items[i].other;

			if (link->joins && place[other] == 0)
			{
				order[count] = other;
				place[other] = ++count;
			}
			else if (link->joins && place[other] <= next)
			{
				double chance = link_chance(query, link);

				factor *= GM_MAX(chance, least_chance * gm_link_selectivity(link));
				least_chance = LEAST_CLOSING_SHARE;
			}
		}
		estimate.matches = GM_MIN(estimate.matches * factor, 1e18);
		least_scan = GM_MIN(least_scan, size);
		skew = GM_MIN(skew * skew_factor(query, vertex), MOST_SKEW);
	}
	estimate.matches =
		GM_MIN(estimate.matches * skew * joint_share(query->pattern->conditions), 1e18);
	estimate.candidates = least_scan * query->vertex_count;
	for (uint32_t i = 0; i < spec->grouped.count; i++)
		estimate.groups = GM_MIN(
			estimate.groups * gm_query_scan_size(query, spec->grouped.items[i]), estimate.matches);
	return estimate;
}
