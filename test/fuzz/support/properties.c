/* What must hold of whatever a parser accepts. */
#include "properties.h"

#include <string.h>

#include "core/small/builder.h"

char *
input_as_text(GmEnv *env, const uint8_t *data, size_t size)
{
	size_t length = strnlen((const char *) data, size);

	return memcpy(GM_NEW_ZERO(env, char, length + 1), data, length);
}

static void
check_words(const GmWords *words, size_t most)
{
	CHECK(words->count <= most);
	for (size_t i = 1; i < words->count; i++)
		CHECK(strcmp(words->items[i - 1], words->items[i]) < 0);
}

/* Its text is a whole expression, and stands where it says. */
static void
check_written(GmEnv *env, const GmPattern *pattern, const GmWrittenCondition *written)
{
	size_t length = strlen(written->text);
	size_t places =
		written->place.owner == GM_OF_VERTEX ? pattern->vertices.count : pattern->edges.count;
	GmParseError error;

	CHECK(written->place.index < places || (written->place.index == GM_NONE && !written->property));
	CHECK(length > 0 && gm_sql_extent(env, written->text, written->property != NULL,
									  GM_MAX_CONDITION_BYTES, &error) == length);
	CHECK(!pattern->text || strncmp(pattern->text + written->offset, written->text, length) == 0);
}

static void
check_vertex(const GmPatternVertex *vertex, const GmParseOptions *options)
{
	check_words(&vertex->labels, options->plain ? 1 : GM_MAX_WORDS);
	check_words(&vertex->elements, options->plain ? 0 : GM_MAX_WORDS);
	CHECK(!vertex->has_threshold ||
		  (vertex->elements.count > 0 && vertex->threshold >= 0 && vertex->threshold <= 1));
}

/* The parts come after the pattern, and touch it only through the vertices that stand for its own.
 */
static void
check_absence(const GmPattern *pattern)
{
	const GmPattern *whole = &pattern->absence->whole;

	CHECK(pattern->vertices.count > 0 && whole->vertices.count > pattern->vertices.count);
	for (size_t i = 0; i < whole->vertices.count; i++)
	{
		const GmPatternVertex *vertex = &whole->vertices.items[i];

		CHECK((vertex->part == 0) == (i < pattern->vertices.count) &&
			  vertex->part <= pattern->absence->part_count);
		CHECK(vertex->part == 0 ||
			  vertex->stands_for ==
				  (vertex->name ? gm_pattern_find_vertex(pattern, gm_bytes_of(vertex->name))
								: GM_NONE));
	}
	for (size_t i = 0; i < whole->edges.count; i++)
		CHECK((whole->edges.items[i].part == 0) == (i < pattern->edges.count));
}

void
check_pattern(GmEnv *env, const GmPattern *pattern, const GmParseOptions *options)
{
	const GmPattern *whole = pattern->absence ? &pattern->absence->whole : pattern;
	size_t most_labels = options->plain ? 1 : GM_MAX_WORDS;
	GmSmallBuilder builder = {.env = env};
	GmBytes value;

	CHECK(pattern->vertices.count <= options->max_vertices);
	for (size_t i = 0; i < whole->vertices.count; i++)
	{
		const GmPatternVertex *vertex = &whole->vertices.items[i];

		CHECK(!vertex->name || vertex->part != 0 ||
			  gm_pattern_find_vertex(pattern, gm_bytes_of(vertex->name)) == i);
		check_vertex(vertex, options);
	}
	for (size_t i = 0; i < whole->edges.count; i++)
	{
		const GmPatternEdge *edge = &whole->edges.items[i];

		CHECK(edge->source < whole->vertices.count && edge->target < whole->vertices.count);
		CHECK(whole->vertices.items[edge->source].part == edge->part &&
			  whole->vertices.items[edge->target].part == edge->part);
		CHECK(!edge->negated || edge->part == 0);
		CHECK(!edge->directed || !options->undirected);
		CHECK(edge->min_hops <= edge->max_hops);
		CHECK(edge->max_hops <= GM_MAX_HOPS || edge->max_hops == GM_UNBOUNDED);
		CHECK(!options->plain || (!edge->negated && !gm_pattern_edge_is_walk(edge)));
		check_words(&edge->labels, most_labels);
	}
	for (size_t i = 0; i < whole->written.count; i++)
		check_written(env, whole, &whole->written.items[i]);
	if (pattern->absence)
		check_absence(pattern);
	CHECK(!options->plain || (pattern->written.count == 0 && !pattern->absence));
	if (options->plain && gm_small_from_pattern(&builder, pattern, &value))
		check_round_trip(env, value, false);
}
