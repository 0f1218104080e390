/* create_pattern_view: the matches of a pattern as a view with typed columns. */
#include "compat.h"

#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "api/match_call.h"
#include "api/view_columns.h"
#include "request/pattern_input.h"
#include "request/weights.h"
#include "runtime/arguments.h"
#include "store/catalog/locks.h"
#include "store/catalog/soundness.h"
#include "store/image/empty_graph.h"

enum
{
	VIEW_NAME,
	VIEW_GRAPH,
	VIEW_PATTERN,
	VIEW_SEMANTICS,
	VIEW_DISTINCT_SUBGRAPHS,
	VIEW_THRESHOLD,
	VIEW_WEIGHTS,
	VIEW_REPLACE,
	VIEW_COLUMNS /* not there until the extension is updated */
};

typedef struct PatternView
{
	const GraphDefinition *definition;
	const char *schema; /* of the extension, quoted */
	GmPattern pattern;
	ColumnScope scope;
	Oid result_type; /* of the keys that the matching function returns */
	bool is_weighted;
	bool shows_tables;
} PatternView;

static const char *
column_name(const PatternView *view, size_t vertex)
{
	const char *name = view->pattern.vertices.items[vertex].name;

	return name ? name : psprintf("vertex_%zu", vertex + 1);
}

/* The planner sees through both kinds of cast, so a filter on the column reaches the search. */
static void
append_key_column(StringInfo sql, PatternView *view, size_t vertex)
{
	Oid type = vertex_key_type(&view->scope, (uint32) vertex);

	if (key_class_of(type) == key_class_of(view->result_type))
		appendStringInfo(sql, "m.vertices[%zu]::%s", vertex + 1, format_type_be_qualified(type));
	else
		appendStringInfo(sql, "%s.key_as(m.vertices[%zu], NULL::%s)", view->schema, vertex + 1,
						 format_type_be_qualified(type));
	appendStringInfo(sql, " AS %s", quote_identifier(column_name(view, vertex)));
}

static void
append_columns(StringInfo sql, PatternView *view)
{
	for (size_t i = 0; i < view->pattern.vertices.count; i++)
	{
		appendStringInfoString(sql, i > 0 ? ", " : "");
		append_key_column(sql, view, i);
	}
	for (size_t i = 0; i < view->pattern.vertices.count; i++)
	{
		if (list_length(scope_tables(&view->scope, (uint32) i)) <= 1)
			continue;
		if (view->is_weighted)
			ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_COLUMN),
					errmsg("vertex \"%s\" can come from several tables", column_name(view, i)),
					errhint("In a view with a threshold or weights, give it one table's label."));
		view->shows_tables = true;
		appendStringInfo(sql, ", m.tables[%zu] AS %s", i + 1,
						 quote_identifier(psprintf("%s_table", column_name(view, i))));
	}
	if (view->is_weighted)
		appendStringInfoString(sql, ", m.score");
}

static void
append_weighting(StringInfo sql, FunctionCallInfo fcinfo)
{
	Jsonb *weights = weights_checked(optional_jsonb(fcinfo, VIEW_WEIGHTS));

	if (!PG_ARGISNULL(VIEW_THRESHOLD))
	{
		char digits[DOUBLE_SHORTEST_DECIMAL_LEN];

		double_to_shortest_decimal_buf(threshold_checked(PG_GETARG_FLOAT8(VIEW_THRESHOLD)), digits);
		appendStringInfo(sql, ", threshold => '%s'::pg_catalog.float8", digits);
	}
	if (weights)
		appendStringInfo(
			sql, ", weights => %s::pg_catalog.jsonb",
			quote_literal_cstr(JsonbToCString(NULL, &weights->root, VARSIZE(weights))));
}

static void
append_call(StringInfo sql, const PatternView *view, FunctionCallInfo fcinfo, const char *function)
{
	int semantics = choice_argument(fcinfo, VIEW_SEMANTICS, "semantics", semantics_names);
	bool distinct_subgraphs =
		DatumGetBool(required_argument(fcinfo, VIEW_DISTINCT_SUBGRAPHS, "distinct_subgraphs"));

	appendStringInfo(sql, " FROM %s.%s(%s, %s, semantics => '%s', distinct_subgraphs => %s",
					 view->schema, function, quote_literal_cstr(view->definition->name),
					 quote_literal_cstr(optional_text(fcinfo, VIEW_PATTERN)),
					 semantics_names[semantics], distinct_subgraphs ? "true" : "false");
	append_weighting(sql, fcinfo);
}

static void
append_vertex_query(StringInfo sql, PatternView *view, FunctionCallInfo fcinfo)
{
	view->result_type = key_class_type(view->definition->keys.key_class);
	append_columns(sql, view);
	append_call(sql, view, fcinfo,
				view->is_weighted    ? "smid_match"
				: view->shows_tables ? "labelled_match"
									 : "subgraph_match");
	appendStringInfo(sql, ", key_type => NULL::%s) AS m%s",
					 format_type_be_qualified(view->result_type),
					 view->is_weighted || view->shows_tables ? "" : " (vertices)");
}

static void
append_table_query(StringInfo sql, PatternView *view, FunctionCallInfo fcinfo)
{
	StringInfo declarations = makeStringInfo();

	view_columns_write(&view->scope, PG_GETARG_ARRAYTYPE_P(VIEW_COLUMNS), sql, declarations);
	append_call(sql, view, fcinfo, "match_table");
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
check_conditions(PatternView *view, GmEnv *env)
{
	ErrorContextCallback callback = {error_context_stack, explain_missing_parameter, NULL};

	if (view->pattern.written.count == 0)
		return;
	error_context_stack = &callback;
	conditions_compile(graph_open_empty(view->definition, env), &view->pattern, GetUserId(), NULL,
					   CONDITIONS_FOR_SEARCH);
	error_context_stack = callback.previous;
}

static const char *
quoted_view_name(FunctionCallInfo fcinfo)
{
	RangeVar *name = makeRangeVarFromNameList(
		textToQualifiedNameList(DatumGetTextPP(required_argument(fcinfo, VIEW_NAME, "view"))));

	RangeVarGetCreationNamespace(name);
	return quote_qualified_identifier(name->schemaname, name->relname);
}

PG_FUNCTION_INFO_V1(graphmatch_create_pattern_view);

Datum
graphmatch_create_pattern_view(PG_FUNCTION_ARGS)
{
	GraphDefinition *definition =
		graph_lock(required_text(fcinfo, VIEW_GRAPH, "graph"), AccessShareLock, false);
	PatternView view = {
		.definition = definition,
		.scope = {.definition = definition,
				  .pattern = &view.pattern,
				  .role = GetUserId(),
				  .is_for_view = true},
		.schema = quote_identifier(get_namespace_name(get_func_namespace(fcinfo->flinfo->fn_oid))),
		.is_weighted = !PG_ARGISNULL(VIEW_THRESHOLD) || !PG_ARGISNULL(VIEW_WEIGHTS),
	};
	bool replace = DatumGetBool(required_argument(fcinfo, VIEW_REPLACE, "replace"));
	StringInfo sql = makeStringInfo();
	ServerEnv server;

	graph_require_kind(definition, KIND_GRAPH);
	graph_require_sound(definition);
	pattern_from_text(server_env_capped(&server, CurrentMemoryContext),
					  required_text(fcinfo, VIEW_PATTERN, "pattern"),
					  pattern_use_for(definition->directed), &view.pattern);
	check_conditions(&view, &server.env);
	appendStringInfo(sql, "CREATE %sVIEW %s AS SELECT ", replace ? "OR REPLACE " : "",
					 quoted_view_name(fcinfo));
	if (PG_NARGS() > VIEW_COLUMNS && !PG_ARGISNULL(VIEW_COLUMNS))
		append_table_query(sql, &view, fcinfo);
	else
		append_vertex_query(sql, &view, fcinfo);
	SPI_connect();
	SPI_execute(sql->data, false, 0);
	SPI_finish();
	PG_RETURN_VOID();
}
