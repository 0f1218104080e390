/* Building a pattern, for the readers of its text and JSON forms. */
#include "core/pattern/pattern.h"

#include <stdlib.h>
#include <string.h>

uint32_t
gm_pattern_add_vertex(GmEnv *env, GmPattern *pattern, const char *name)
{
	uint32_t vertex = (uint32_t) pattern->vertices.count;

	GM_ASSERT(pattern->names.count == pattern->vertex_of_name.count);
	if (name)
	{
		uint32_t number = gm_dictionary_add(env, &pattern->names, gm_bytes_of(name));

		if (number < pattern->vertex_of_name.count)
			return pattern->vertex_of_name.items[number];
		GM_PUSH(env, pattern->vertex_of_name, vertex);
	}
	GM_PUSH(env, pattern->vertices, (GmPatternVertex){.name = name});
	return vertex;
}

uint32_t
gm_pattern_find_vertex(const GmPattern *pattern, GmBytes name)
{
	uint32_t number = gm_dictionary_find(&pattern->names, name);

	return number == GM_NONE ? GM_NONE : pattern->vertex_of_name.items[number];
}

static int
compare_words(const void *a, const void *b)
{
	return strcmp(*(const char *const *) a, *(const char *const *) b);
}

void
gm_words_normalise(GmEnv *env, GmWords *words)
{
	size_t kept = 1;

	if (words->count < 2)
		return;
	gm_tick(env, words->count);
	qsort(words->items, words->count, sizeof(const char *), compare_words);
	for (size_t i = 1; i < words->count; i++)
		if (strcmp(words->items[i], words->items[kept - 1]) != 0)
			words->items[kept++] = words->items[i];
	words->count = kept;
}
