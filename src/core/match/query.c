/* Compiling a pattern against a graph. */
#include "core/match/query.h"

#include <stdlib.h>

#include "core/pattern/constraint.h"
#include "core/pattern/engine.h"

#define GAIN_SLOTS 256
#define ENOUGH_GAIN 16384

/* A larger set is searched for the wanted elements instead of being read whole. */
#define MAX_SUMMED_ELEMENTS 64

/* Testing this many allowed vertices costs less than sampling their label. */
#define FEW_ALLOWED 16

static int
compare_elements(const void *a, const void *b)
{
	uint32_t left = ((const GmWeightedElement *) a)->element;
	uint32_t right = ((const GmWeightedElement *) b)->element;

	return (left > right) - (left < right);
}

/* Rounds up, and adds together the elements that share a slot, so that sums are upper bounds. */
static uint16_t *
gain_table(const GmQuery *query, const GmQueryVertex *vertex)
{
	double needed = query->threshold * vertex->total_weight;

	if (needed <= 0)
		return NULL;

	uint16_t *gains = GM_NEW_ZERO(query->env, uint16_t, GAIN_SLOTS);

	for (size_t i = 0; i < vertex->elements.count; i++)
	{
		GmWeightedElement wanted = vertex->elements.items[i];
		uint16_t *gain = &gains[wanted.element % GAIN_SLOTS];

		*gain = (uint16_t) GM_MIN(*gain + wanted.weight / needed * ENOUGH_GAIN + 1, ENOUGH_GAIN);
	}
	return gains;
}

static void
compile_elements(GmQuery *query, GmQueryVertex *vertex, const GmWords *words, const double *weights)
{
	vertex->listed_elements = words->count;
	for (size_t i = 0; i < words->count; i++)
	{
		GmWeightedElement element = {
			gm_graph_find(query->graph, GM_ELEMENTS, gm_bytes_of(words->items[i])),
			weights ? weights[i] : 1};

		vertex->total_weight += element.weight;
		if (element.element != GM_NONE)
			GM_PUSH(query->env, vertex->elements, element);
		gm_tick(query->env, 1);
	}
	if (vertex->elements.count > 1)
		qsort(vertex->elements.items, vertex->elements.count, sizeof(GmWeightedElement),
			  compare_elements);
	vertex->gains = gain_table(query, vertex);
}

static GmRestriction
both_restrictions(GmEnv *env, GmRestriction a, GmRestriction b)
{
	GmIdVector shared = {0};

	GM_ASSERT(!a.applies || gm_ids_are_sorted(a.vertices));
	GM_ASSERT(!b.applies || gm_ids_are_sorted(b.vertices));
	if (!a.applies || !b.applies)
		return a.applies ? a : b;
	for (uint32_t i = 0; i < a.vertices.count; i++, gm_tick(env, 1))
		if (gm_ids_contain(b.vertices, a.vertices.items[i]))
			GM_PUSH(env, shared, a.vertices.items[i]);
	return (GmRestriction){true, gm_ids_of(&shared)};
}

static GmLink *
link_between(GmQuery *query, uint32_t a, uint32_t b)
{
	GmQueryVertex *vertex = &query->vertices[a];
	uint32_t number = (uint32_t) query->links.count;

	GM_ASSERT(a < query->vertex_count && b < query->vertex_count);
	if (a == b)
		return &vertex->loop;
	gm_tick(query->env, vertex->links.count / 16);
	for (size_t i = 0; i < vertex->links.count; i++)
		if (vertex->links.items[i].other == b)
			return &query->links.items[vertex->links.items[i].link];
	GM_PUSH(query->env, query->links, (GmLink){.ends = {a, b}});
	GM_PUSH(query->env, vertex->links, (GmLinkEnd){number, 0, b});
	GM_PUSH(query->env, query->vertices[b].links, (GmLinkEnd){number, 1, a});
	return &query->links.items[number];
}

static void
add_edge(GmQuery *query, GmClassifier *classifier, GmLink *link, const GmPatternEdge *written,
		 GmFilter *filter)
{
	GmQueryEdge edge = gm_query_edge_compile(query->graph, written, link->ends[0]);

	edge.filter = filter;
	edge.constraint =
		gm_edge_class_from(gm_edge_class(classifier, written, gm_filter_shapes(filter)),
						   link->ends[0] != written->source);
	GM_PUSH_SPARINGLY(query->env, link->edges, edge);
	link->joins |= !edge.negated;
	link->adjacent |= gm_query_edge_is_arc(&edge);
	query->has_walks |= gm_query_edge_is_walk(&edge);
}

/* Rules out every arc that leaves one end of the link for the other. */
static void
forbid_arcs(GmQuery *query, GmClassifier *classifier, GmLink *link, uint32_t end)
{
	add_edge(query, classifier, link,
			 &(GmPatternEdge){.source = link->ends[end],
							  .target = link->ends[!end],
							  .directed = true,
							  .negated = true,
							  .min_hops = 1,
							  .max_hops = 1},
			 NULL);
}

/* Induced matching, for loops and joined pairs.  The search sees to the other pairs. */
static void
forbid_unasked_arcs(GmQuery *query, GmClassifier *classifier)
{
	for (uint32_t vertex = 0; vertex < query->vertex_count; vertex++)
		if (!query->vertices[vertex].loop.joins)
			forbid_arcs(query, classifier, &query->vertices[vertex].loop, 0);
	for (size_t i = 0; i < query->links.count && gm_graph_directed(query->graph); i++)
	{
		GmLink *link = &query->links.items[i];
		bool asked[GM_EITHER + 1] = {0};

		for (size_t j = 0; j < link->edges.count; j++)
			asked[link->edges.items[j].way] |= !link->edges.items[j].negated;
		if (link->joins && !asked[GM_EITHER] && asked[GM_FORWARD] != asked[GM_BACKWARD])
			forbid_arcs(query, classifier, link, asked[GM_FORWARD] ? 1 : 0);
	}
}

static void
compile_conditions(GmQuery *query, bool by_edge_rows)
{
	query->tester = gm_tester_open(query->graph, query->pattern);
	query->chooser = gm_chooser_open(query->graph, query->pattern, query->tester, by_edge_rows);
	for (uint32_t i = 0; i < query->vertex_count; i++)
		query->vertices[i].filter = gm_tester_filter(query->tester, (GmVariable){GM_OF_VERTEX, i});
	for (uint32_t number = 0; number < gm_chooser_tie_count(query->chooser); number++)
	{
		const GmTie *tie = gm_chooser_tie(query->chooser, number);

		query->lists_rows |= tie->listed_count > 0;
		for (size_t i = 0; i < tie->vertices.count; i++)
			query->vertices[tie->vertices.items[i]].is_in_joint |= tie->conditions.count > 0;
	}
}

void
gm_query_compile(GmQuery *query, GmGraph *graph, const GmMatchSpec *spec)
{
	const GmPattern *pattern = spec->pattern;
	GmRestriction none = {0};
	GmClassifier classifier = {.env = graph->image.env};

	GM_ASSERT(pattern->vertices.count > 0 && pattern->vertices.count <= GM_MAX_PATTERN_VERTICES);
	GM_ASSERT(gm_engine_serves(GM_ENGINE_BACKTRACKING, pattern));
	*query = (GmQuery){.env = graph->image.env,
					   .graph = graph,
					   .pattern = pattern,
					   .semantics = spec->semantics,
					   .threshold = spec->threshold - GM_INCLUSION_TOLERANCE,
					   .vertex_count = (uint32_t) pattern->vertices.count};
	query->vertices = GM_NEW_ZERO(query->env, GmQueryVertex, query->vertex_count);
	query->any_vertex = gm_graph_label_set(graph, GM_VERTEX_LABELS, &(GmWords){0});
	if (pattern->conditions || spec->by_edge_rows)
		compile_conditions(query, spec->by_edge_rows);
	for (uint32_t i = 0; i < query->vertex_count; i++)
	{
		GmQueryVertex *vertex = &query->vertices[i];

		vertex->constraint = gm_vertex_class(&classifier, &pattern->vertices.items[i],
											 gm_filter_shapes(vertex->filter));
		vertex->labels =
			gm_graph_label_set(graph, GM_VERTEX_LABELS, &pattern->vertices.items[i].labels);
		compile_elements(query, vertex, &pattern->vertices.items[i].elements,
						 spec->weights ? spec->weights[i] : NULL);
		vertex->bound = spec->bound ? spec->bound[i] : none;
		vertex->allowed =
			both_restrictions(query->env, vertex->bound, spec->seeds ? spec->seeds[i] : none);
		vertex->loop.ends[0] = vertex->loop.ends[1] = i;
	}
	GM_RESERVE(query->env, query->links, GM_MIN(pattern->edges.count, 1024));
	for (uint32_t i = 0; i < pattern->edges.count; i++, gm_tick(query->env, 1))
	{
		const GmPatternEdge *edge = &pattern->edges.items[i];

		add_edge(query, &classifier, link_between(query, edge->source, edge->target), edge,
				 gm_tester_filter(query->tester, (GmVariable){GM_OF_EDGE, i}));
	}
	if (spec->semantics == GM_INDUCED)
		forbid_unasked_arcs(query, &classifier);
	gm_classifier_free(&classifier);
}

bool
gm_query_links_alike(const GmQuery *query, GmLinkEnd a, GmLinkEnd b)
{
	const GmLink *first = &query->links.items[a.link];
	const GmLink *second = &query->links.items[b.link];

	if (!gm_label_sets_equal(&query->vertices[a.other].labels, &query->vertices[b.other].labels) ||
		first->edges.count != second->edges.count)
		return false;
	for (size_t i = 0; i < first->edges.count; i++)
		if (gm_edge_class_from(first->edges.items[i].constraint, a.end) !=
			gm_edge_class_from(second->edges.items[i].constraint, b.end))
			return false;
	return true;
}

/* Weights, bindings, loops and joint conditions are no part of a vertex's class. */
static bool
is_plain(const GmQueryVertex *vertex)
{
	return vertex->total_weight == 0 && !vertex->bound.applies && vertex->loop.edges.count == 0 &&
		   !vertex->is_in_joint;
}

bool
gm_query_twins(const GmQuery *query, uint32_t a, uint32_t b)
{
	const GmQueryVertex *first = &query->vertices[a];
	const GmQueryVertex *second = &query->vertices[b];

	if (!is_plain(first) || !is_plain(second) || first->constraint != second->constraint ||
		first->links.count != second->links.count)
		return false;
	for (size_t i = 0; i < first->links.count; i++)
	{
		size_t j = 0;

		while (j < second->links.count &&
			   second->links.items[j].other != first->links.items[i].other)
			j++;
		gm_tick(query->env, j / 16 + 1);
		if (j == second->links.count ||
			!gm_query_links_alike(query, first->links.items[i], second->links.items[j]))
			return false;
	}
	return true;
}

double
gm_query_inclusion(const GmQuery *query, uint32_t vertex, uint32_t data_vertex)
{
	const GmQueryVertex *wanted = &query->vertices[vertex];
	double sum = 0;
	size_t found = 0;

	if (wanted->total_weight == 0)
		return 1;

	GmIds held = gm_graph_elements(query->graph, data_vertex);

	for (size_t i = 0; i < wanted->elements.count; i++)
		if (gm_ids_contain(held, wanted->elements.items[i].element))
		{
			sum += wanted->elements.items[i].weight;
			found++;
		}
	gm_tick(query->env, wanted->elements.count / 8);

	/* The two sums were taken in different orders, and a full set must give exactly 1. */
	return found == wanted->listed_elements ? 1 : GM_MIN(sum / wanted->total_weight, 1);
}

bool
gm_query_includes(const GmQuery *query, uint32_t vertex, uint32_t data_vertex)
{
	const uint16_t *gains = query->vertices[vertex].gains;

	if (!gains)
		return true;

	GmIds held = gm_graph_elements(query->graph, data_vertex);

	if (held.count <= MAX_SUMMED_ELEMENTS)
	{
		uint32_t sum = 0;

		for (uint32_t i = 0; i < held.count; i++)
			sum += gains[held.items[i] % GAIN_SLOTS];
		if (sum < ENOUGH_GAIN)
			return false;
	}
	return gm_query_inclusion(query, vertex, data_vertex) >= query->threshold;
}

double
gm_query_scan_size(const GmQuery *query, uint32_t vertex)
{
	const GmQueryVertex *wanted = &query->vertices[vertex];

	if (wanted->allowed.applies)
		return wanted->allowed.vertices.count;
	return gm_label_set_population(&wanted->labels) + (gm_graph_has_changes(query->graph) ? 1 : 0);
}

/* Takes the elements to be independent, and counts those that no match can do without. */
double
gm_query_element_selectivity(const GmQuery *query, uint32_t vertex)
{
	const GmQueryVertex *wanted = &query->vertices[vertex];
	double vertices = query->graph->image.header.vertex_count + 1.0;
	double known = 0;
	double all_required = 1;
	double any = 0;

	if (wanted->total_weight == 0 || query->threshold <= 0)
		return 1;
	for (size_t i = 0; i < wanted->elements.count; i++)
		known += wanted->elements.items[i].weight;
	for (size_t i = 0; i < wanted->elements.count; i++)
	{
		double share =
			gm_graph_uses(query->graph, GM_ELEMENTS, wanted->elements.items[i].element) / vertices;

		any += share * wanted->elements.items[i].weight;
		if (known - wanted->elements.items[i].weight < query->threshold * wanted->total_weight)
			all_required *= GM_MIN(share, 1);
	}

	/* Markov's inequality bounds the share whose held weight reaches the threshold. */
	return GM_MIN(all_required, any / (query->threshold * wanted->total_weight));
}

double
gm_query_filter_selectivity(const GmQuery *query, uint32_t vertex)
{
	const GmQueryVertex *wanted = &query->vertices[vertex];

	if (wanted->allowed.applies && wanted->allowed.vertices.count <= FEW_ALLOWED)
		return 1;
	return gm_filter_share(wanted->filter, &wanted->labels);
}

double
gm_link_selectivity(const GmLink *link)
{
	double share = 1;

	for (size_t i = 0; i < link->edges.count; i++)
		if (link->edges.items[i].filter && !link->edges.items[i].negated)
			share = GM_MIN(share, gm_filter_share(link->edges.items[i].filter, NULL));
	return share;
}
