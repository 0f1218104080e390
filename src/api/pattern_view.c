/* create_pattern_view: the matches of a pattern as a view with typed columns. */
#include "compat.h"

#include "catalog/namespace.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "api/match_call.h"
#include "api/view/retype.h"
#include "api/view/query.h"
#include "request/weights.h"
#include "runtime/arguments.h"
#include "store/catalog/locks.h"
#include "store/catalog/soundness.h"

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

static PatternView
read_arguments(FunctionCallInfo fcinfo)
{
	PatternView view = {
		.schema = get_func_namespace(fcinfo->flinfo->fn_oid),
		.graph = required_text(fcinfo, VIEW_GRAPH, "graph"),
		.pattern = required_text(fcinfo, VIEW_PATTERN, "pattern"),
		.semantics =
			semantics_names[choice_argument(fcinfo, VIEW_SEMANTICS, "semantics", semantics_names)],
		.distinct_subgraphs =
			DatumGetBool(required_argument(fcinfo, VIEW_DISTINCT_SUBGRAPHS, "distinct_subgraphs")),
		.has_threshold = !PG_ARGISNULL(VIEW_THRESHOLD),
		.weights = weights_checked(optional_jsonb(fcinfo, VIEW_WEIGHTS)),
	};

	if (view.has_threshold)
		view.threshold = threshold_checked(PG_GETARG_FLOAT8(VIEW_THRESHOLD));
	if (PG_NARGS() > VIEW_COLUMNS && !PG_ARGISNULL(VIEW_COLUMNS))
		view.columns = view_columns_from_entries(PG_GETARG_ARRAYTYPE_P(VIEW_COLUMNS));
	return view;
}

PG_FUNCTION_INFO_V1(graphmatch_create_pattern_view);

Datum
graphmatch_create_pattern_view(PG_FUNCTION_ARGS)
{
	PatternView view = read_arguments(fcinfo);
	bool replace = DatumGetBool(required_argument(fcinfo, VIEW_REPLACE, "replace"));
	RangeVar *name = makeRangeVarFromNameList(
		textToQualifiedNameList(DatumGetTextPP(required_argument(fcinfo, VIEW_NAME, "view"))));
	Oid existing = InvalidOid;

	/* A reader locks the view first and the tables later, and so must we. */
	RangeVarGetAndCheckCreationNamespace(name, replace ? AccessExclusiveLock : NoLock,
										 replace ? &existing : NULL);

	GraphDefinition *definition = graph_lock(view.graph, AccessShareLock, false);

	graph_require_kind(definition, KIND_GRAPH);
	graph_require_sound(definition);

	const char *query = view_query(&view, definition, GetUserId());

	if (OidIsValid(existing) && get_rel_relkind(existing) == RELKIND_VIEW)
		view_retype(existing, query);
	SPI_connect();
	SPI_execute(psprintf("CREATE %sVIEW %s AS %s", replace ? "OR REPLACE " : "",
						 quote_qualified_identifier(name->schemaname, name->relname), query),
				false, 0);
	SPI_finish();
	PG_RETURN_VOID();
}
