/*
 * Columns of one name in several tables make one property, and are renamed one at a time.  So x.old
 * becomes x.new when the last table that x can come from gives the name up.
 */
#include "api/view/renaming.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "request/pattern_input.h"
#include "runtime/server_env.h"

typedef struct Renaming
{
	ColumnScope scope;
	const char *old_name;
	const char *new_name;
	bool has_changed;
} Renaming;

/* Copies a text, with some of its tokens replaced. */
typedef struct Copy
{
	StringInfo result;
	const char *rest;
} Copy;

static bool
has_column(Renaming *renaming, GmVariable variable, const char *name)
{
	List *sources = scope_sources(&renaming->scope, variable);
	ListCell *cell;

	foreach (cell, sources)
	{
		const Source *source = lfirst(cell);

		if (column_place(source->properties, name) >= 0 ||
			column_place(source->columns[COLUMN_VERTEX_ID], name) >= 0 ||
			column_place(column_list(source->edge_id), name) >= 0)
			return true;
	}
	return false;
}

/* An unquoted name also stands for a column that differs from it in case alone. */
static bool
is_renamed(Renaming *renaming, GmVariable variable, const char *name, bool is_exact)
{
	return (is_exact ? strcmp : pg_strcasecmp)(name, renaming->old_name) == 0 &&
		   !has_column(renaming, variable, name) &&
		   !has_column(renaming, variable, renaming->old_name) &&
		   (has_column(renaming, variable, renaming->new_name) ||
			!reference_exists(renaming->scope.definition, variable.owner, name));
}

static void
replace(Renaming *renaming, Copy *copy, const char *start, const char *end)
{
	const char *name = quote_identifier(renaming->new_name);

	appendBinaryStringInfo(copy->result, copy->rest, (int) (start - copy->rest));
	appendStringInfoString(copy->result, name);
	copy->rest = end;
	renaming->has_changed = true;
}

static char *
finish(Copy *copy)
{
	appendStringInfoString(copy->result, copy->rest);
	return copy->result->data;
}

static bool
is_name(GmToken token)
{
	return token.kind == GM_TOKEN_WORD || token.kind == GM_TOKEN_QUOTED_NAME;
}

static void
rename_in_condition(Renaming *renaming, Copy *copy, const char *start, size_t length)
{
	for (GmToken token = gm_sql_next_token(start);
		 token.start < start + length && token.kind != GM_TOKEN_END;
		 token = gm_sql_next_token(token.end))
	{
		GmToken dot = gm_sql_next_token(token.end);
		GmVariable variable;

		CHECK_FOR_INTERRUPTS();
		if (!is_name(token) || !gm_token_is_sign(dot, '.') ||
			!is_name(gm_sql_next_token(dot.end)) ||
			!variable_find(renaming->scope.pattern, token_name(token), &variable))
			continue;
		token = gm_sql_next_token(dot.end);
		if (is_renamed(renaming, variable, token_name(token), token.kind == GM_TOKEN_QUOTED_NAME))
			replace(renaming, copy, token.start, token.end);
	}
}

static char *
rename_in_text(Renaming *renaming, const GmPattern *pattern)
{
	Copy copy = {makeStringInfo(), pattern->text};

	for (size_t i = 0; i < pattern->written.count; i++)
	{
		const GmWrittenCondition *written = &pattern->written.items[i];
		const char *key = pattern->text + written->property_offset;

		if (written->property && is_renamed(renaming, written->place, written->property, false))
			replace(renaming, &copy, key,
					*key == '"' || *key == '`' ? gm_sql_token(key).end
											   : key + strlen(written->property));
		rename_in_condition(renaming, &copy, pattern->text + written->offset,
							strlen(written->text));
	}
	return finish(&copy);
}

/* The JSON form has its conditions in the strings under "where". */
static char *
rename_in_json(Renaming *renaming, const char *text)
{
	Jsonb *json = DatumGetJsonbP(DirectFunctionCall1(jsonb_in, CStringGetDatum(text)));
	JsonbIterator *iterator = JsonbIteratorInit(&json->root);
	JsonbParseState *state = NULL;
	JsonbValue *result = NULL;
	bool is_condition = false;
	JsonbValue item;

	for (JsonbIteratorToken token;
		 (token = JsonbIteratorNext(&iterator, &item, false)) != WJB_DONE;)
	{
		char *string = (token == WJB_KEY || token == WJB_VALUE) && item.type == jbvString
						   ? pnstrdup(item.val.string.val, item.val.string.len)
						   : NULL;

		if (is_condition && string)
		{
			Copy copy = {makeStringInfo(), string};

			rename_in_condition(renaming, &copy, string, strlen(string));
			item.val.string.val = finish(&copy);
			item.val.string.len = copy.result->len;
		}
		is_condition = token == WJB_KEY && string && strcmp(string, "where") == 0;
		result = pushJsonbValue(&state, token, token < WJB_BEGIN_ARRAY ? &item : NULL);
	}
	json = JsonbValueToJsonb(result);
	return JsonbToCString(NULL, &json->root, VARSIZE(json));
}

static void
rename_in_column(Renaming *renaming, ViewColumn *wanted)
{
	MatchColumn column;

	if (!wanted->name || !match_column_parse(renaming->scope.pattern, wanted->name, &column) ||
		!column.property ||
		!is_renamed(renaming, column.reference.variable, column.property, false))
		return;

	const char *name = renaming->new_name;

	/* A name that begins with a quote would be read as a quoted one. */
	wanted->name =
		psprintf("%s.%s", variable_name(renaming->scope.pattern, column.reference.variable),
				 *name == '"' || *name == '`' ? quote_identifier(name) : name);
	view_column_require_short(wanted->name);
	renaming->has_changed = true;
}

bool
view_rename_value(PatternView *view, const GraphDefinition *definition, const char *old_name,
				  const char *new_name)
{
	ServerEnv server;
	GmPattern pattern = {0};
	Renaming renaming = {
		{.definition = definition, .pattern = &pattern}, old_name, new_name, false};
	ListCell *cell;

	pattern_from_text(server_env_capped(&server, CurrentMemoryContext), view->pattern,
					  pattern_use_for(definition->directed), &pattern);

	const char *text = pattern.text ? rename_in_text(&renaming, &pattern)
									: rename_in_json(&renaming, view->pattern);

	if (renaming.has_changed)
		view->pattern = text;
	foreach (cell, view->columns)
		rename_in_column(&renaming, lfirst(cell));
	return renaming.has_changed;
}
