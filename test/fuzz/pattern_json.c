/*
 * The JSON form of patterns and of graph values.  Its reader works on the server's jsonb and
 * reports with ereport, so this target is a module that runs libFuzzer inside a single-user server.
 */
#include "request/pattern_input.h"

#include "mb/pg_wchar.h"
#include "utils/memutils.h"

#include "support/properties.h"

/* jsonb has its own codes for \u0000, huge numbers and deep nesting. */
static bool
is_refusal(int code)
{
	return code == ERRCODE_SYNTAX_ERROR || code == ERRCODE_INVALID_PARAMETER_VALUE ||
		   code == ERRCODE_PROGRAM_LIMIT_EXCEEDED || code == ERRCODE_UNTRANSLATABLE_CHARACTER ||
		   code == ERRCODE_STATEMENT_TOO_COMPLEX || code == ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE;
}

static void
try_use(GmEnv *env, const char *text, PatternUse use)
{
	MemoryContext caller = CurrentMemoryContext;
	GmParseOptions options = pattern_parse_options(use);
	GmPattern pattern;

	PG_TRY();
	{
		pattern_from_text(env, text, use, &pattern);
		check_pattern(env, &pattern, &options);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		CHECK(is_refusal(geterrcode()));
		FlushErrorState();
	}
	PG_END_TRY();
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	/* The server lets no invalid text through, and other text is in the text form. */
	if (size == 0 || data[0] != '{' || !pg_verifymbstr((const char *) data, (int) size, true))
		return 0;

	TestEnv test;
	GmEnv *env = test_env_open(&test);
	const char *text = input_as_text(env, data, size);

	try_use(env, text, PATTERN_FOR_DIRECTED_GRAPH);
	try_use(env, text, PATTERN_FOR_UNDIRECTED_GRAPH);
	try_use(env, text, PATTERN_AS_GRAPH_VALUE);
	test_env_close(&test);
	MemoryContextReset(CurrentMemoryContext);
	return 0;
}
