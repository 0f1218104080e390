/*
 * An expansion pays little for each partial match, but pays for all of them.  A candidate space
 * pays for a copy of the graph's fitting part for each link, and more for each node of its search;
 * but it foresees the dead ends of trees, and a count does not list what it can multiply.
 */
#include "core/match/costs.h"

#include <math.h>

#define COST_OF_OPENING_SPACE 4000
#define COST_OF_OPENING_TIE 3000
#define COST_OF_SCANNED_VERTEX 2
#define COST_OF_CANDIDATE 25
#define COST_OF_FILTERED_ARC 15
#define COST_OF_ROW 20
#define COST_OF_CHOICE 150 /* of rows for a tie */

/* A larger space leaves the caches, and is built in batches that read the same arcs again. */
#define PAIRS_IN_CACHE 500000
#define MOST_SLOWDOWN 4

#define COST_OF_OPENING_EXPANSION 4000
#define COST_OF_OPENING_STEP 500
#define COST_OF_LIST 30
#define COST_OF_ENTRY 3
#define COST_OF_PARENT 12
#define COST_OF_PICK 3
#define COST_OF_CLOSING 4
#define COST_OF_MARK 1
#define COST_OF_CHECK 50
#define COST_OF_GROUP 40     /* handed to the caller */
#define COST_OF_SKIPPING 100 /* to the next group, for each stop */

/* So many entries of a list are closed one by one, and the rest intersected. */
#define ENTRIES_CLOSED 16

double
gm_cost_of_building(const GmQuery *query)
{
	double pairs = 0;
	double scanned = 0;

	for (size_t i = 0; i < query->links.count; i++, gm_tick(query->env, 1))
		pairs += gm_guess_arcs(query, &query->links.items[i], query->links.items[i].edges.items);
	for (uint32_t i = 0; i < query->vertex_count; i++)
		scanned += gm_label_set_population(&query->vertices[i].labels);
	return pairs * GM_COST_OF_PAIR + scanned * COST_OF_SCANNED_VERTEX;
}

static double
parents_of(const GmForecast *forecast, uint32_t position)
{
	return position > 0 ? forecast->stops[position - 1].matches : 1;
}

/* The different data vertices that a stop has in the partial matches. */
static double
reached_at(const GmForecast *forecast, uint32_t position)
{
	return GM_MIN(forecast->legs[position].candidates, forecast->stops[position].matches);
}

/* The lists that lead to a stop from an earlier one, each once, are mostly not those of hubs. */
static double
arcs_read(const GmForecast *forecast, uint32_t from, uint32_t to)
{
	const GmImageHeader *header = &forecast->query->graph->image.header;

	return GM_MIN(reached_at(forecast, from) * forecast->stops[to].arcs,
				  (double) header->edge_count * (header->directed ? 1 : 2));
}

/*
 * A candidate is dropped unread if the mask of the labels around it lacks one that it needs.  This
 * is the share that is left, at the pattern vertex whose edges are rarest.
 */
static double
unmasked_share(const GmQuery *query)
{
	double least = 1;

	for (uint32_t i = 0; i < query->vertex_count; i++)
	{
		const GmQueryVertex *vertex = &query->vertices[i];
		double population = gm_label_set_population(&vertex->labels) + 1.0;
		double share = 1;

		if (vertex->allowed.applies)
			return 1;
		for (size_t j = 0; j < vertex->links.count; j++, gm_tick(query->env, 1))
		{
			const GmLink *link = &query->links.items[vertex->links.items[j].link];
			const GmQueryEdge *edge = link->edges.items;

			if (gm_query_edge_is_arc(edge) && edge->labels.labels.count == 1)
				share *= 1 - exp(-gm_guess_arcs(query, link, edge) / population);
		}
		least = GM_MIN(least, share);
	}
	return least;
}

static double
cost_of_building(const GmForecast *forecast, size_t memory)
{
	const GmQuery *query = forecast->query;
	double unmasked = unmasked_share(query);
	double cost = 0;
	double pairs = 0;

	for (size_t i = 0; i < query->links.count; i++, gm_tick(query->env, 1))
	{
		const GmLink *link = &query->links.items[i];
		uint32_t first = forecast->positions[link->ends[0]];
		uint32_t second = forecast->positions[link->ends[1]];
		double arcs = arcs_read(forecast, GM_MIN(first, second), GM_MAX(first, second));
		double share = gm_link_selectivity(link);

		pairs += arcs * share;
		cost += reached_at(forecast, GM_MIN(first, second)) * COST_OF_CANDIDATE +
				(share < 1 ? arcs * COST_OF_FILTERED_ARC : 0);
	}
	cost *= unmasked;
	pairs *= unmasked;
	for (uint32_t i = 0; i < query->vertex_count; i++)
		if (forecast->stops[i].from == GM_NONE)
			cost += forecast->stops[i].arcs * COST_OF_SCANNED_VERTEX;

	/* Batches that are too large are built in vain. */
	if (memory > 0)
		pairs *= GM_MIN(GM_MAX(pairs * GM_BYTES_PER_PAIR / (double) memory, 1), MOST_SLOWDOWN);
	return cost +
		   pairs * GM_COST_OF_PAIR * GM_MIN(sqrt(GM_MAX(pairs / PAIRS_IN_CACHE, 1)), MOST_SLOWDOWN);
}

static bool
shares_labels(const GmQuery *query, uint32_t vertex)
{
	const GmLabelSet *labels = &query->vertices[vertex].labels;

	gm_tick(query->env, query->vertex_count / 16 + 1);
	for (uint32_t i = 0; i < query->vertex_count && query->semantics != GM_HOMOMORPHISM; i++)
		if (i != vertex && (labels->any || gm_label_sets_equal(labels, &query->vertices[i].labels)))
			return true;
	return false;
}

/* Whether a count gets by without trying each value of the stop's vertex in each partial match. */
static bool
is_multiplied(const GmForecast *forecast, uint32_t position, GmIds grouped)
{
	const GmQuery *query = forecast->query;
	uint32_t number = forecast->stops[position].vertex;
	const GmQueryVertex *vertex = &query->vertices[number];

	if (vertex->is_in_joint || query->lists_rows || query->semantics == GM_INDUCED ||
		gm_ids_contain(grouped, number))
		return false;
	return vertex->links.count <= 1 ||
		   (!forecast->legs[position].is_on_cycle && !shares_labels(query, number));
}

/* The share of the partial matches before a stop that its cycles and joint conditions leave. */
static double
unforeseen_share(const GmLeg *leg)
{
	return leg->joint_share * leg->order_share *
		   (leg->closed + leg->checked > 0 ? GM_MIN(leg->found / (leg->shortest + 1e-9), 1) : 1);
}

static double
cost_of_searching(const GmForecast *forecast, const GmMatchSpec *spec)
{
	const GmQuery *query = forecast->query;
	double most = forecast->matches; /* of the partial matches that the pruning leaves */
	double cost = 0;
	double nodes = 1;

	for (uint32_t i = 0; i < query->vertex_count; i++)
		most = GM_MIN(most / GM_MAX(unforeseen_share(&forecast->legs[i]), 1e-9), GM_MOST_EXPECTED);
	for (uint32_t i = 0; i < query->vertex_count; i++)
	{
		const GmLeg *leg = &forecast->legs[i];
		double tried = leg->found * leg->own_share * leg->order_share;
		double kept = tried * leg->joint_share;

		cost +=
			GM_MIN(nodes, most) * leg->closed * (GM_COST_OF_NODE + leg->shortest * COST_OF_MARK);
		if (spec->goal != GM_FOR_ROWS && is_multiplied(forecast, i, spec->grouped))
		{
			nodes *= GM_MIN(kept, 1);
			continue;
		}
		cost += GM_MIN(nodes * tried, most) *
				((i + 1 < query->vertex_count ? GM_COST_OF_NODE : COST_OF_ROW) +
				 (leg->joint_share < 1 || leg->rows > 1 ? COST_OF_CHOICE * leg->rows : 0));
		nodes = GM_MIN(nodes * kept, GM_MOST_EXPECTED);
	}
	if (query->lists_rows)
		cost += forecast->matches * COST_OF_CHOICE;
	return cost;
}

static double
cost_of_stop(const GmForecast *forecast, uint32_t position)
{
	const GmStop *stop = &forecast->stops[position];
	const GmLeg *leg = &forecast->legs[position];
	double share = leg->order_share * leg->joint_share * leg->rows;
	double picks = stop->arcs * share * (stop->from != GM_NONE ? leg->own_share : 1);
	double marks = 0;

	if (leg->closed > 0 && picks > ENTRIES_CLOSED)
	{
		marks = GM_MIN(picks, leg->shortest * ENTRIES_CLOSED);
		picks = GM_MIN(leg->shortest * share, ENTRIES_CLOSED) + leg->found * share;
	}
	return parents_of(forecast, position) *
		   (COST_OF_PARENT + marks * COST_OF_MARK +
			picks * (COST_OF_PICK + position / 2.0 + (leg->closed > 0) * COST_OF_CLOSING) +
			leg->found * leg->own_share * share *
				(leg->closed * COST_OF_CLOSING + leg->checked * COST_OF_CHECK));
}

static double
cost_of_lists(const GmForecast *forecast, uint32_t position)
{
	uint32_t from = forecast->stops[position].from;

	if (from == GM_NONE)
		return 0;
	from = forecast->positions[from];
	return reached_at(forecast, from) * COST_OF_LIST +
		   arcs_read(forecast, from, position) * COST_OF_ENTRY;
}

GmCosts
gm_costs(const GmForecast *forecast, const GmMatchSpec *spec)
{
	const GmQuery *query = forecast->query;
	GmCosts costs = {.building = COST_OF_OPENING_SPACE + cost_of_building(forecast, spec->memory),
					 .expansion = COST_OF_OPENING_EXPANSION +
								  (double) (query->vertex_count + query->links.count) *
									  COST_OF_OPENING_STEP};
	double searching = cost_of_searching(forecast, spec);
	uint32_t settled = 0; /* the stops that settle the group */
	double below = 0;

	for (uint32_t i = 0; i < spec->grouped.count; i++)
		settled = GM_MAX(settled, forecast->positions[spec->grouped.items[i]] + 1);
	for (uint32_t i = 0; i < query->vertex_count; i++)
		*(i < settled ? &costs.expansion : &below) +=
			cost_of_stop(forecast, i) + cost_of_lists(forecast, i);

	double prefixes = GM_MIN(parents_of(forecast, settled), forecast->matches);

	if (spec->goal == GM_FOR_EXISTENCE && forecast->matches > 0)
	{
		double groups = gm_forecast_groups(forecast, spec->grouped);

		below = GM_MIN(below, below * prefixes / forecast->matches +
								  prefixes * (query->vertex_count - settled) * COST_OF_SKIPPING);
		searching = GM_MIN(searching, searching * groups / forecast->matches +
										  groups * query->vertex_count * GM_COST_OF_NODE);
	}
	costs.space = costs.building + searching +
				  (double) gm_chooser_tie_count(query->chooser) * COST_OF_OPENING_TIE;
	costs.expansion += below + (spec->goal == GM_FOR_ROWS ? 0 : prefixes * COST_OF_GROUP);
	return costs;
}
