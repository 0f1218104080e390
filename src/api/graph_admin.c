/* create_graph, drop_graph, refresh_graph, check_graph and the graphmatch_graphs view. */
#include "compat.h"

#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/fmgrprotos.h"

#include "cluster/upkeep.h"
#include "runtime/arguments.h"
#include "store/catalog/kind.h"
#include "store/ddl/lifecycle.h"
#include "store/catalog/private_schema.h"
#include "store/image/summary_stored.h"

enum
{
	CREATE_NAME,
	CREATE_VERTICES,
	CREATE_EDGES,
	CREATE_DIRECTED,
	CREATE_VERTEX_ID,
	CREATE_SOURCE,
	CREATE_TARGET,
	CREATE_VERTEX_LABEL,
	CREATE_EDGE_LABEL,
	CREATE_ELEMENTS,
	CREATE_INDEXED
};

enum
{
	LIST_NAME,
	LIST_KIND,
	LIST_DIRECTED,
	LIST_INDEXED,
	LIST_OWNER,
	LIST_GRAPHS,
	LIST_VERTICES,
	LIST_EDGES,
	LIST_PENDING_CHANGES,
	LIST_BYTES,
	LIST_COLUMN_COUNT
};

static void
refuse_without_table(FunctionCallInfo fcinfo, int column, const char *column_name, int table,
					 const char *table_name)
{
	if (!PG_ARGISNULL(column) && PG_ARGISNULL(table))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s names a column of %s, which is not given", column_name, table_name),
				errhint("Name the table with %s => '...'.", table_name));
}

PG_FUNCTION_INFO_V1(graphmatch_create_graph);

Datum
graphmatch_create_graph(PG_FUNCTION_ARGS)
{
	GraphDefinition draft = {
		.name = required_text(fcinfo, CREATE_NAME, "name"),
		.kind = &large_graph_kind,
		.directed = DatumGetBool(required_argument(fcinfo, CREATE_DIRECTED, "directed")),
		.indexed = DatumGetBool(required_argument(fcinfo, CREATE_INDEXED, "indexed")),
	};
	Source vertices = {.relation = PG_ARGISNULL(CREATE_VERTICES) ? InvalidOid
																 : PG_GETARG_OID(CREATE_VERTICES)};
	Source edges = {.source_table = vertices.relation, .target_table = vertices.relation};

	refuse_without_table(fcinfo, CREATE_VERTEX_LABEL, "vertex_label", CREATE_VERTICES, "vertices");
	refuse_without_table(fcinfo, CREATE_ELEMENTS, "elements", CREATE_VERTICES, "vertices");
	refuse_without_table(fcinfo, CREATE_EDGE_LABEL, "edge_label", CREATE_EDGES, "edges");
	if (!PG_ARGISNULL(CREATE_VERTICES))
	{
		vertices.columns[COLUMN_VERTEX_ID] = required_name(fcinfo, CREATE_VERTEX_ID, "vertex_id");
		vertices.columns[COLUMN_LABEL] = optional_name(fcinfo, CREATE_VERTEX_LABEL);
		vertices.columns[COLUMN_ELEMENTS] = optional_name(fcinfo, CREATE_ELEMENTS);
		draft.sources = lappend(draft.sources, &vertices);
	}
	if (!PG_ARGISNULL(CREATE_EDGES))
	{
		edges.relation = PG_GETARG_OID(CREATE_EDGES);
		edges.columns[COLUMN_SOURCE] = required_name(fcinfo, CREATE_SOURCE, "source");
		edges.columns[COLUMN_TARGET] = required_name(fcinfo, CREATE_TARGET, "target");
		edges.columns[COLUMN_LABEL] = optional_name(fcinfo, CREATE_EDGE_LABEL);
		draft.sources = lappend(draft.sources, &edges);
	}
	graph_create(&draft);
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(graphmatch_drop_graph);

Datum
graphmatch_drop_graph(PG_FUNCTION_ARGS)
{
	const char *name = required_text(fcinfo, 0, "name");

	placement_drop(name);
	graph_drop(name, DatumGetBool(required_argument(fcinfo, 1, "if_exists")));
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(graphmatch_refresh_graph);

Datum
graphmatch_refresh_graph(PG_FUNCTION_ARGS)
{
	const char *name = required_text(fcinfo, 0, "name");

	if (!PG_ARGISNULL(1))
		summary_choose_labels(name, PG_GETARG_DATUM(1));

	GraphDefinition *definition = graph_lock(name, AccessShareLock, false);

	if (is_distributed(definition))
		cluster_refresh(definition);
	else
		graph_refresh(name);
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(graphmatch_check_graph);

Datum
graphmatch_check_graph(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	const char *name = required_text(fcinfo, 0, "name");
	GraphDefinition *definition = graph_lock(name, AccessShareLock, false);
	List *problems = is_distributed(definition) ? cluster_check(definition) : graph_check(name);
	ListCell *cell;

	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	foreach (cell, problems)
		tuplestore_putvalues(result->setResult, result->setDesc,
							 &(Datum){CStringGetTextDatum(lfirst(cell))}, &(bool){false});
	return 0;
}

static int64
stored_bytes(const GraphDefinition *definition)
{
	List *relations = derived_relations(definition);
	int64 bytes = 0;
	ListCell *cell;

	foreach (cell, relations)
		bytes += DatumGetInt64(
			DirectFunctionCall1(pg_total_relation_size, ObjectIdGetDatum(lfirst_oid(cell))));
	return bytes;
}

/* Leaves -1 in the figures that the caller may not know, and in all of them for a broken graph. */
static void
measure(GraphDefinition *definition, int64 *figures)
{
	GraphCounts counts;

	if (!definition->indexed || !OidIsValid(definition->log) || graph_fault(definition) ||
		!graph_is_readable(definition))
		return;
	if (graph_count(definition, &counts))
	{
		figures[LIST_GRAPHS] = counts.graphs;
		figures[LIST_VERTICES] = counts.vertices;
		figures[LIST_EDGES] = counts.edges;
	}
	if (graph_is_filtered(definition))
		return;
	figures[LIST_PENDING_CHANGES] = graph_pending_changes(definition);
	figures[LIST_BYTES] = stored_bytes(definition);
}

PG_FUNCTION_INFO_V1(graphmatch_list_graphs);

Datum
graphmatch_list_graphs(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	List *definitions = definitions_all();
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	foreach (cell, definitions)
	{
		GraphDefinition *definition =
			graph_lock(((GraphDefinition *) lfirst(cell))->name, AccessShareLock, true);

		if (!definition)
			continue;

		Datum values[LIST_COLUMN_COUNT] = {
			CStringGetTextDatum(definition->name), CStringGetTextDatum(definition->kind->name),
			BoolGetDatum(definition->directed), BoolGetDatum(definition->indexed),
			ObjectIdGetDatum(definition->owner)};
		bool nulls[LIST_COLUMN_COUNT] = {0};
		int64 figures[LIST_COLUMN_COUNT];

		memset(figures, -1, sizeof(figures));
		measure(definition, figures);
		for (int column = LIST_GRAPHS; column < LIST_COLUMN_COUNT; column++)
		{
			values[column] = Int64GetDatum(figures[column]);
			nulls[column] = figures[column] < 0;
		}
		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
	return 0;
}
