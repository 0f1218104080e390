/* Spells each constraint as a list of numbers, and numbers the distinct lists. */
#include "core/pattern/constraint.h"

#include <string.h>

static void
describe(GmClassifier *classifier, uint32_t number)
{
	GM_PUSH(classifier->env, classifier->description, number);
}

static void
describe_words(GmClassifier *classifier, const GmWords *words)
{
	describe(classifier, (uint32_t) words->count);
	for (size_t i = 0; i < words->count; i++, gm_tick(classifier->env, 1))
	{
		GM_ASSERT(i == 0 || strcmp(words->items[i - 1], words->items[i]) < 0);
		describe(classifier, gm_dictionary_add(classifier->env, &classifier->words,
											   gm_bytes_of(words->items[i])));
	}
}

static uint32_t
finish_description(GmClassifier *classifier)
{
	GmBytes bytes = {(const char *) classifier->description.items,
					 classifier->description.count * sizeof(uint32_t)};

	classifier->description.count = 0;
	return gm_dictionary_add(classifier->env, &classifier->descriptions, bytes);
}

uint32_t
gm_vertex_class(GmClassifier *classifier, const GmPatternVertex *vertex)
{
	describe_words(classifier, &vertex->labels);
	describe_words(classifier, &vertex->elements);
	return finish_description(classifier);
}

uint32_t
gm_edge_class(GmClassifier *classifier, const GmPatternEdge *edge)
{
	/* A loop is the same arc either way, but a closed walk along arrows is not just any. */
	bool has_way =
		edge->directed && (edge->source != edge->target || gm_pattern_edge_is_walk(edge));

	describe(classifier, edge->negated);
	describe(classifier, edge->min_hops);
	describe(classifier, edge->max_hops);
	describe_words(classifier, &edge->labels);

	uint32_t number = finish_description(classifier);

	GM_ASSERT(number <= UINT32_MAX >> GM_CLASS_WAY_BITS);
	return number << GM_CLASS_WAY_BITS | (has_way ? GM_FORWARD : GM_EITHER);
}

void
gm_classifier_free(GmClassifier *classifier)
{
	gm_dictionary_free(classifier->env, &classifier->words);
	gm_dictionary_free(classifier->env, &classifier->descriptions);
	gm_free(classifier->env, classifier->description.items);
}
