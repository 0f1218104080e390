/* Weighted inclusion, behind a quick sum in integers that can only be too great. */
#include "core/graph/inclusion.h"

#include <stdlib.h>

#define GAIN_SLOTS 256
#define ENOUGH_GAIN 16384

/* A larger set is searched for the wanted elements instead of being read whole. */
#define MAX_SUMMED_ELEMENTS 64

static int
compare_elements(const void *a, const void *b)
{
	uint32_t left = ((const GmWeightedElement *) a)->element;
	uint32_t right = ((const GmWeightedElement *) b)->element;

	return (left > right) - (left < right);
}

/* Rounds up, and adds together the elements that share a slot, so that sums are upper bounds. */
static uint16_t *
gain_table(GmEnv *env, const GmWantedElements *wanted)
{
	double needed = gm_elements_needed_weight(wanted);

	if (needed <= 0)
		return NULL;

	uint16_t *gains = GM_NEW_ZERO(env, uint16_t, GAIN_SLOTS);

	for (size_t i = 0; i < wanted->known.count; i++)
	{
		GmWeightedElement known = wanted->known.items[i];
		uint16_t *gain = &gains[known.element % GAIN_SLOTS];

		*gain = (uint16_t) GM_MIN(*gain + known.weight / needed * ENOUGH_GAIN + 1, ENOUGH_GAIN);
	}
	return gains;
}

GmWantedElements
gm_elements_compile(GmGraph *graph, const GmPatternVertex *vertex, const double *weights,
					double threshold)
{
	GmEnv *env = graph->image.env;
	const GmWords *words = &vertex->elements;
	GmWantedElements wanted = {.listed = words->count,
							   .threshold = gm_pattern_vertex_threshold(vertex, threshold) -
											GM_INCLUSION_TOLERANCE};
	double sum = 0;

	for (size_t i = 0; i < words->count; i++)
		sum += weights ? weights[i] : 1;
	for (size_t i = 0; i < words->count; i++, gm_tick(env, 1))
	{
		GmWeightedElement element = {
			gm_graph_find(graph, GM_ELEMENTS, gm_bytes_of(words->items[i])),
			weights ? weights[i] * gm_weight_scale(sum) : 1};

		wanted.total_weight += element.weight;
		if (element.element != GM_NONE)
			GM_PUSH(env, wanted.known, element);
	}
	if (wanted.known.count > 1)
		qsort(wanted.known.items, wanted.known.count, sizeof(GmWeightedElement), compare_elements);
	wanted.gains = gain_table(env, &wanted);
	return wanted;
}

double
gm_inclusion(GmGraph *graph, const GmWantedElements *wanted, uint32_t vertex)
{
	double sum = 0;
	size_t found = 0;

	if (wanted->total_weight == 0)
		return 1;

	GmIds held = gm_graph_elements(graph, vertex);

	for (size_t i = 0; i < wanted->known.count; i++)
		if (gm_ids_contain(held, wanted->known.items[i].element))
		{
			sum += wanted->known.items[i].weight;
			found++;
		}
	gm_tick(graph->image.env, wanted->known.count / 8);

	/* The two sums were taken in different orders, and a full set must give exactly 1. */
	return found == wanted->listed ? 1 : GM_MIN(sum / wanted->total_weight, 1);
}

bool
gm_includes(GmGraph *graph, const GmWantedElements *wanted, uint32_t vertex)
{
	const uint16_t *gains = wanted->gains;

	if (!gains)
		return true;

	GmIds held = gm_graph_elements(graph, vertex);

	if (held.count <= MAX_SUMMED_ELEMENTS)
	{
		uint32_t sum = 0;

		for (uint32_t i = 0; i < held.count; i++)
			sum += gains[held.items[i] % GAIN_SLOTS];
		if (sum < ENOUGH_GAIN)
			return false;
	}
	return gm_inclusion(graph, wanted, vertex) >= wanted->threshold;
}

/* Takes the elements to be independent, and counts those that no match can do without. */
double
gm_elements_selectivity(GmGraph *graph, const GmWantedElements *wanted)
{
	const GmWeightedElement *elements = wanted->known.items;
	double vertices = graph->image.header.vertex_count + 1.0;
	double needed = gm_elements_needed_weight(wanted);
	double known = 0;
	double all_required = 1;
	double any = 0;

	if (needed <= 0)
		return 1;
	for (size_t i = 0; i < wanted->known.count; i++)
		known += elements[i].weight;
	for (size_t i = 0; i < wanted->known.count; i++)
	{
		double share = gm_graph_uses(graph, GM_ELEMENTS, elements[i].element) / vertices;

		any += share * elements[i].weight;
		if (known - elements[i].weight < needed)
			all_required *= GM_MIN(share, 1);
	}

	/* Markov's inequality bounds the share whose held weight reaches the threshold. */
	return GM_MIN(all_required, any / needed);
}
