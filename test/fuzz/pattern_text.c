/* The text form of patterns and of graph values, under each set of options. */
#include <string.h>

#include "core/pattern/rewrite.h"
#include "support/properties.h"

/* Few enough for short inputs to reach the limit. */
#define MAX_VERTICES 40

/* Any text, once quoted, is one label and nothing more. */
static void
check_quoting(GmEnv *env, const char *word)
{
	const char *quoted = gm_quote_word(env, gm_bytes_of(word));
	size_t size = strlen(quoted) + sizeof("(:)");
	char *text = GM_NEW(env, char, size);
	GmPattern pattern;
	GmParseError error;

	snprintf(text, size, "(:%s)", quoted);
	CHECK(gm_parse_pattern(env, text, &(GmParseOptions){.max_vertices = 1}, &pattern, &error));
	CHECK(pattern.edges.count == 0 && pattern.vertices.items[0].labels.count == 1);
	CHECK(strcmp(pattern.vertices.items[0].labels.items[0], word) == 0);
}

/* What a hint shows is a pattern.  Only a quoted word or a string can break its line. */
static void
check_hint(GmEnv *env, const char *text, const GmParseOptions *options)
{
	const char *hint = gm_rewriting_hint(env, text, options, NULL);
	GmPattern pattern;
	GmParseError error;

	if (!hint || strchr(text, '\n'))
		return;
	CHECK(strncmp(hint, GM_REWRITE_OPENING, strlen(GM_REWRITE_OPENING)) == 0);
	hint += strlen(GM_REWRITE_OPENING);
	CHECK(gm_parse_pattern(env, input_as_text(env, (const uint8_t *) hint, strcspn(hint, "\n")),
						   options, &pattern, &error));
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const GmParseOptions choices[] = {{MAX_VERTICES, .utf8 = true},
											 {MAX_VERTICES, .undirected = true},
											 {MAX_VERTICES, .utf8 = true, .plain = true}};
	TestEnv test;
	GmEnv *env = test_env_open(&test);
	const char *text = input_as_text(env, data, size);

	for (size_t i = 0; i < sizeof(choices) / sizeof(choices[0]); i++)
	{
		GmPattern pattern;
		GmParseError error;

		if (gm_parse_pattern(env, text, &choices[i], &pattern, &error))
			check_pattern(env, &pattern, &choices[i]);
		else
			CHECK(error.message != NULL && error.offset <= strlen(text));
	}
	check_hint(env, text, &choices[0]);
	check_quoting(env, text);
	test_env_close(&test);
	return 0;
}
