/* graph_tables and graph_mappings: a graph's sources as rows. */
#include "compat.h"

#include "funcapi.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "runtime/arguments.h"
#include "store/catalog/locks.h"
#include "store/catalog/row_filter.h"

/* These give 0 for what is absent. */
static Datum
text_datum(const char *string)
{
	return string ? CStringGetTextDatum(string) : 0;
}

static Datum
name_datum(const char *name)
{
	return name ? DirectFunctionCall1(namein, CStringGetDatum(name)) : 0;
}

/* Several columns show as a row of their names. */
static Datum
column_datum(const Source *source, ColumnRole role)
{
	return name_datum(list_length(source->columns[role]) > 1
						  ? psprintf("(%s)", column_list_sql(source->columns[role]))
						  : source_column(source, role));
}

static Datum
array_datum(const Source *source, ColumnRole role)
{
	ArrayBuildState *array = NULL;
	ListCell *cell;

	foreach (cell, source->columns[role])
		array =
			accumArrayResult(array, name_datum(lfirst(cell)), false, NAMEOID, CurrentMemoryContext);
	return array ? makeArrayResult(array, CurrentMemoryContext) : 0;
}

/* Views may depend on graph_tables, so its columns stay those of version 0.1.0. */
static Datum
list_sources(FunctionCallInfo fcinfo, bool in_full)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	GraphDefinition *definition = graph_lock(optional_text(fcinfo, 0), AccessShareLock, false);
	Datum (*key_datum)(const Source *, ColumnRole) = in_full ? array_datum : column_datum;
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	foreach (cell, definition->sources)
	{
		const Source *source = lfirst(cell);
		Datum values[] = {text_datum(source_kind_names[source_kind(source)]),
						  ObjectIdGetDatum(source->relation),
						  text_datum(source->label),
						  column_datum(source, COLUMN_LABEL),
						  key_datum(source, COLUMN_VERTEX_ID),
						  column_datum(source, COLUMN_ELEMENTS),
						  key_datum(source, COLUMN_SOURCE),
						  ObjectIdGetDatum(source->source_table),
						  key_datum(source, COLUMN_TARGET),
						  ObjectIdGetDatum(source->target_table),
						  in_full ? text_datum(row_filter_text(source))
								  : column_datum(source, COLUMN_GRAPH_ID)};
		bool nulls[lengthof(values)];

		for (size_t i = 0; i < lengthof(values); i++)
			nulls[i] = values[i] == 0;
		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
	return 0;
}

PG_FUNCTION_INFO_V1(graphmatch_graph_tables);

Datum
graphmatch_graph_tables(PG_FUNCTION_ARGS)
{
	return list_sources(fcinfo, false);
}

PG_FUNCTION_INFO_V1(graphmatch_graph_mappings);

Datum
graphmatch_graph_mappings(PG_FUNCTION_ARGS)
{
	return list_sources(fcinfo, true);
}
