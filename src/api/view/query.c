/* Writes the query of a pattern view.  stored.c reads it back, so the two change together. */
#include "api/view/query.h"

#include "common/shortest_dec.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "request/condition/conditions.h"
#include "request/pattern_input.h"
#include "runtime/server_env.h"
#include "store/image/empty_graph.h"

static bool
is_weighted(const PatternView *view)
{
	return view->has_threshold || view->weights;
}

static const char *
quoted_schema(const PatternView *view)
{
	return quote_identifier(get_namespace_name(view->schema));
}

static const char *
vertex_alias(const GmPattern *pattern, uint32 vertex)
{
	const char *name = pattern->vertices.items[vertex].name;

	return name ? name : psprintf("vertex_%u", vertex + 1);
}

static List *
vertex_columns(const PatternView *view, ColumnScope *scope)
{
	List *keys = NIL;
	List *others = NIL;

	for (uint32 i = 0; i < scope->pattern->vertices.count; i++)
	{
		const char *alias = vertex_alias(scope->pattern, i);

		keys = view_columns_append(keys, (ViewColumn){alias, NULL, MATCH_VALUE, i});
		if (list_length(scope_tables(scope, i)) <= 1)
			continue;
		if (is_weighted(view))
			ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_COLUMN),
					errmsg("vertex \"%s\" can come from several tables", alias),
					errhint("In a view with a threshold or weights, give it one table's label."));
		others = view_columns_append(
			others, (ViewColumn){psprintf("%s_table", alias), NULL, MATCH_TABLE, i});
	}
	if (is_weighted(view))
		others = view_columns_append(others, (ViewColumn){"score", NULL, MATCH_SCORE, 0});
	return list_concat(keys, others);
}

/* The planner sees through both kinds of cast, so a filter on the column reaches the search. */
static void
append_key(StringInfo sql, const PatternView *view, ColumnScope *scope, uint32 vertex,
		   Oid result_type)
{
	if (vertex >= scope->pattern->vertices.count)
		ereport(ERROR, errcode(ERRCODE_INVALID_COLUMN_REFERENCE),
				errmsg("the pattern has no vertex %u", vertex + 1));

	Oid type = vertex_key_type(scope, vertex);

	if (key_class_of(type) == key_class_of(result_type))
		appendStringInfo(sql, "m.vertices[%u]::%s", vertex + 1, format_type_be_qualified(type));
	else
		appendStringInfo(sql, "%s.key_as(m.vertices[%u], NULL::%s)", quoted_schema(view),
						 vertex + 1, format_type_be_qualified(type));
}

void
view_append_weighting(StringInfo sql, const PatternView *view)
{
	if (view->has_threshold)
		appendStringInfo(sql, ", threshold => '%s'::pg_catalog.float8",
						 double_to_shortest_decimal(view->threshold));
	if (view->weights)
		appendStringInfo(
			sql, ", weights => %s::pg_catalog.jsonb",
			quote_literal_cstr(JsonbToCString(NULL, &view->weights->root, VARSIZE(view->weights))));
}

static void
append_call(StringInfo sql, const PatternView *view, const char *function)
{
	appendStringInfo(sql, " FROM %s.%s(%s, %s, semantics => %s, distinct_subgraphs => %s",
					 quoted_schema(view), function, quote_literal_cstr(view->graph),
					 quote_literal_cstr(view->pattern), quote_literal_cstr(view->semantics),
					 view->distinct_subgraphs ? "true" : "false");
	view_append_weighting(sql, view);
}

static void
append_vertex_query(StringInfo sql, const PatternView *view, ColumnScope *scope)
{
	Oid result_type = key_class_type(scope->definition->keys.key_class);
	bool shows_tables = false;
	ListCell *cell;

	foreach (cell, view->columns)
	{
		const ViewColumn *column = lfirst(cell);

		appendStringInfoString(sql, foreach_current_index(cell) > 0 ? ", " : "");
		if (column->kind == MATCH_VALUE)
			append_key(sql, view, scope, column->vertex, result_type);
		else if (column->kind == MATCH_TABLE)
			appendStringInfo(sql, "m.tables[%u]", column->vertex + 1);
		else
			appendStringInfoString(sql, "m.score");
		appendStringInfo(sql, " AS %s", quote_identifier(column->alias));
		shows_tables |= column->kind == MATCH_TABLE;
	}
	append_call(sql, view,
				is_weighted(view) ? "smid_match"
				: shows_tables    ? "labelled_match"
								  : "subgraph_match");
	appendStringInfo(sql, ", key_type => NULL::%s) AS m%s", format_type_be_qualified(result_type),
					 is_weighted(view) || shows_tables ? "" : " (vertices)");
}

static void
append_table_query(StringInfo sql, const PatternView *view, ColumnScope *scope)
{
	StringInfo declarations = makeStringInfo();
	List *declared = NIL;
	ListCell *cell;

	foreach (cell, view->columns)
	{
		const ViewColumn *wanted = lfirst(cell);
		String *name = makeString(pstrdup(wanted->name));
		MatchColumn column = match_column_find(scope, wanted->name);

		match_column_require_readable(scope, &column);
		appendStringInfo(sql, "%sm.%s AS %s", declared == NIL ? "" : ", ",
						 quote_identifier(wanted->name), quote_identifier(wanted->alias));
		if (list_member(declared, name))
			continue;
		appendStringInfo(declarations, "%s%s", declared == NIL ? "" : ", ",
						 match_column_declaration(scope, wanted->name, &column));
		declared = lappend(declared, name);
	}
	append_call(sql, view, "match_table");
	appendStringInfo(sql, ") AS m (%s)", declarations->data);
}

static void
explain_missing_parameter(void *unused)
{
	if (geterrcode() == ERRCODE_UNDEFINED_PARAMETER)
		errhint(
			"A view has no bind.  Put the property among its columns, and compare it in the WHERE of a query, which reaches the search.");
}

static void
check_conditions(const GraphDefinition *definition, GmPattern *pattern, Oid role, GmEnv *env)
{
	ErrorContextCallback callback = {error_context_stack, explain_missing_parameter, NULL};

	if (gm_pattern_whole(pattern)->written.count == 0)
		return;
	error_context_stack = &callback;
	conditions_compile(graph_open_empty(definition, env), pattern, role, NULL,
					   CONDITIONS_FOR_SEARCH);
	error_context_stack = callback.previous;
}

const char *
view_query(PatternView *view, const GraphDefinition *definition, Oid role)
{
	ServerEnv server;
	GmEnv *env = server_env_capped(&server, CurrentMemoryContext);
	GmPattern pattern = {0};
	ColumnScope scope = {
		.definition = definition, .pattern = &pattern, .role = role, .is_for_view = true};
	StringInfo sql = makeStringInfo();

	pattern_from_text(env, view->pattern, pattern_use_for(definition->directed), &pattern);
	check_conditions(definition, &pattern, role, env);
	if (view->columns == NIL)
		view->columns = vertex_columns(view, &scope);
	appendStringInfoString(sql, "SELECT ");
	if (view_is_of_vertices(view))
		append_vertex_query(sql, view, &scope);
	else
		append_table_query(sql, view, &scope);
	return sql->data;
}

bool
view_error_is_misfit(int code)
{
	int category = ERRCODE_TO_CATEGORY(code);

	return category == ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION ||
		   category == ERRCODE_DATA_EXCEPTION || category == ERRCODE_FEATURE_NOT_SUPPORTED ||
		   category == ERRCODE_PROGRAM_LIMIT_EXCEEDED ||
		   code == ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST;
}
