/*
 * Spells each constraint as a string of bytes, and numbers the distinct strings.  Every query pays
 * for this, so what a constraint leaves open takes no bytes, and the empty string needs no look-up.
 */
#include "core/pattern/constraint.h"

#include <string.h>

/* Each part of a description starts with one of these. */
enum
{
	MARK_LABEL,
	MARK_ELEMENT,
	MARK_THRESHOLD,
	MARK_WALK,
	MARK_NEGATED,
	MARK_CONDITION,
	MARK_UNDIRECTED_TREND
};

/* Room for most descriptions at once. */
#define USUAL_BYTES 64

static void
append(GmClassifier *classifier, const void *data, size_t bytes)
{
	GM_RESERVE(classifier->env, classifier->description,
			   classifier->description.capacity == 0 ? bytes + USUAL_BYTES : bytes);
	memcpy(classifier->description.items + classifier->description.count, data, bytes);
	classifier->description.count += bytes;
}

static void
describe(GmClassifier *classifier, uint32_t number)
{
	append(classifier, &number, sizeof(number));
}

static void
describe_words(GmClassifier *classifier, uint32_t mark, const GmWords *words)
{
	for (size_t i = 0; i < words->count; i++, gm_tick(classifier->env, 1))
	{
		GM_ASSERT(i == 0 || strcmp(words->items[i - 1], words->items[i]) < 0);
		describe(classifier, mark);
		append(classifier, words->items[i], strlen(words->items[i]) + 1);
	}
}

static inline void
describe_conditions(GmClassifier *classifier, GmIds shapes)
{
	GM_ASSERT(gm_ids_are_sorted(shapes));
	for (uint32_t i = 0; i < shapes.count; i++, gm_tick(classifier->env, 1))
	{
		describe(classifier, MARK_CONDITION);
		describe(classifier, shapes.items[i]);
	}
}

static uint32_t
finish_description(GmClassifier *classifier)
{
	GmBytes bytes = {classifier->description.items, classifier->description.count};

	classifier->description.count = 0;
	return bytes.length == 0
			   ? 0
			   : gm_dictionary_add(classifier->env, &classifier->descriptions, bytes) + 1;
}

uint32_t
gm_vertex_class(GmClassifier *classifier, const GmPatternVertex *vertex, GmIds shapes)
{
	describe_words(classifier, MARK_LABEL, &vertex->labels);
	describe_words(classifier, MARK_ELEMENT, &vertex->elements);
	if (vertex->has_threshold && vertex->threshold != classifier->threshold)
	{
		describe(classifier, MARK_THRESHOLD);
		append(classifier, &vertex->threshold, sizeof(vertex->threshold));
	}
	describe_conditions(classifier, shapes);
	return finish_description(classifier);
}

uint32_t
gm_edge_class(GmClassifier *classifier, const GmPatternEdge *edge, GmIds shapes)
{
	/* A loop is the same arc either way, but a closed walk along arrows is not just any. */
	bool has_way =
		edge->directed && (edge->source != edge->target || gm_pattern_edge_is_walk(edge));

	/* A trend runs from the source to the target, even where no arrow does. */
	if (edge->has_trend && shapes.count > 0 && !edge->directed && gm_pattern_edge_is_walk(edge))
	{
		describe(classifier, MARK_UNDIRECTED_TREND);
		has_way = true;
	}
	if (edge->negated || gm_pattern_edge_is_walk(edge))
	{
		describe(classifier, edge->negated ? MARK_NEGATED : MARK_WALK);
		describe(classifier, edge->min_hops);
		describe(classifier, edge->max_hops);
	}
	describe_words(classifier, MARK_LABEL, &edge->labels);
	describe_conditions(classifier, shapes);

	uint32_t number = finish_description(classifier);

	GM_ASSERT(number <= UINT32_MAX >> GM_CLASS_WAY_BITS);
	return number << GM_CLASS_WAY_BITS | (has_way ? GM_FORWARD : GM_EITHER);
}

void
gm_classifier_free(GmClassifier *classifier)
{
	gm_dictionary_free(classifier->env, &classifier->descriptions);
	gm_free(classifier->env, classifier->description.items);
}
