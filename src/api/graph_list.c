/*
 * The view graphmatch_graphs.  Its figures come from functions of their own, so that a query locks
 * and reads only the graphs whose figures it asks for.
 */
#include "compat.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/builtins.h"

#include "runtime/arguments.h"
#include "store/catalog/definition_cache.h"
#include "store/ddl/report.h"

enum
{
	LIST_NAME,
	LIST_KIND,
	LIST_DIRECTED,
	LIST_INDEXED,
	LIST_OWNER,
	LIST_FIGURES,
	LIST_COLUMN_COUNT = LIST_FIGURES + 5
};

/* A figure of -1 is not known. */
static void
put_figures(const int64 *figures, int count, Datum *values, bool *nulls)
{
	for (int i = 0; i < count; i++)
	{
		values[i] = Int64GetDatum(figures[i]);
		nulls[i] = figures[i] < 0;
	}
}

PG_FUNCTION_INFO_V1(graphmatch_list_graphs);

/* Until ALTER EXTENSION UPDATE, the view of version 0.1.0 calls this for the figures too. */
Datum
graphmatch_list_graphs(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	List *definitions = definitions_all();
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	foreach (cell, definitions)
	{
		const GraphDefinition *definition = lfirst(cell);
		Datum values[LIST_COLUMN_COUNT] = {
			CStringGetTextDatum(definition->name),
			CStringGetTextDatum(kind_names[definition->kind]), BoolGetDatum(definition->directed),
			BoolGetDatum(definition->indexed), ObjectIdGetDatum(definition->owner)};
		bool nulls[LIST_COLUMN_COUNT] = {0};

		if (result->setDesc->natts > LIST_FIGURES)
		{
			GraphCounts counts = graph_counts(definition->name);
			int64 figures[] = {counts.graphs, counts.vertices, counts.edges,
							   graph_pending_changes(definition->name),
							   graph_stored_bytes(definition->name)};

			put_figures(figures, lengthof(figures), values + LIST_FIGURES, nulls + LIST_FIGURES);
		}
		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
	return 0;
}

PG_FUNCTION_INFO_V1(graphmatch_graph_counts);

Datum
graphmatch_graph_counts(PG_FUNCTION_ARGS)
{
	GraphCounts counts = graph_counts(required_text(fcinfo, 0, "name"));
	int64 figures[] = {counts.graphs, counts.vertices, counts.edges};
	Datum values[lengthof(figures)];
	bool nulls[lengthof(figures)];
	TupleDesc columns;

	get_call_result_type(fcinfo, NULL, &columns);
	put_figures(figures, lengthof(figures), values, nulls);
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values, nulls));
}

static Datum
return_figure(FunctionCallInfo fcinfo, int64 figure)
{
	Datum value;

	put_figures(&figure, 1, &value, &fcinfo->isnull);
	return value;
}

PG_FUNCTION_INFO_V1(graphmatch_pending_changes);

Datum
graphmatch_pending_changes(PG_FUNCTION_ARGS)
{
	return return_figure(fcinfo, graph_pending_changes(required_text(fcinfo, 0, "name")));
}

PG_FUNCTION_INFO_V1(graphmatch_stored_bytes);

Datum
graphmatch_stored_bytes(PG_FUNCTION_ARGS)
{
	return return_figure(fcinfo, graph_stored_bytes(required_text(fcinfo, 0, "name")));
}
