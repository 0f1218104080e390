/* The text form of patterns, with errors that point at the place. */
#include "request/pattern_input.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "core/pattern/rewrite.h"
#include "runtime/server_env.h"

#define EXCERPT_CHARACTERS 20

int
pattern_errdetail_found(const char *what, const char *rest)
{
	if (*rest == '\0')
		return errdetail("The %s ends there.", what);
	return errdetail("Found \"%.*s\".",
					 pg_mbcharcliplen(rest, (int) strlen(rest), EXCERPT_CHARACTERS), rest);
}

int
pattern_errhint(const char *text, const GmParseOptions *options, const char *advice)
{
	ServerEnv server;

	/* An error is being reported, and the work is short. */
	HOLD_INTERRUPTS();

	const char *hint = gm_rewriting_hint(server_env_uncapped(&server, CurrentMemoryContext), text,
										 options, advice);

	RESUME_INTERRUPTS();
	return hint ? errhint("%s", hint) : 0;
}

static void
report(const char *text, const GmParseOptions *options, const GmParseError *error)
{
	const char *what = options->plain ? "graph" : "pattern";
	const char *rest = text + error->offset;
	int position = pg_mbstrlen_with_len(text, (int) error->offset) + 1;

	if (error->kind == GM_FAULT_VALUE)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("invalid value in %s at character %d: %s", what, position, error->message),
				pattern_errdetail_found(what, rest), internalerrquery(text),
				internalerrposition(position));
	if (error->kind == GM_FAULT_LIMIT)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("%s is too large at character %d: %s", what, position, error->message),
				strstr(error->message, "many vertices")
					? errdetail("A %s has at most %u vertices.", what, options->max_vertices)
					: 0);
	ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
			errmsg("syntax error in %s at character %d: %s", what, position, error->message),
			pattern_errdetail_found(what, rest), pattern_errhint(text, options, error->hint),
			internalerrquery(text), internalerrposition(position));
}

static void
as_syntax_error(void *unused)
{
	if (geterrcode() == ERRCODE_INVALID_TEXT_REPRESENTATION)
		errcode(ERRCODE_SYNTAX_ERROR);
}

static Jsonb *
parse_json(const char *text)
{
	ErrorContextCallback callback = {error_context_stack, as_syntax_error, NULL};

	error_context_stack = &callback;

	Datum json = DirectFunctionCall1(jsonb_in, CStringGetDatum(text));

	error_context_stack = callback.previous;
	return DatumGetJsonbP(json);
}

void
pattern_from_text(GmEnv *env, const char *text, PatternUse use, GmPattern *pattern)
{
	GmParseOptions options = pattern_parse_options(use);
	GmParseError error;

	if (text[strspn(text, " \t\r\n")] == '{')
		pattern_from_jsonb(env, parse_json(text), use, pattern);
	else if (!gm_parse_pattern(env, text, &options, pattern, &error))
		report(text, &options, &error);
	else if (pattern->vertices.count == 0 && !options.plain)
		report(text, &options,
			   &(GmParseError){GM_FAULT_SYNTAX, strlen(text), "expected \"(\"",
							   "A pattern needs at least one vertex, as in (a)."});
}

char *
pattern_vertex_title(const GmPattern *pattern, size_t vertex)
{
	const char *name = pattern->vertices.items[vertex].name;

	return name ? pstrdup(name) : psprintf("#%zu", vertex + 1);
}
