/* Decodes source rows, and scans a source with a query so that views and policies apply. */
#include "store/source/rows.h"

#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "nodes/params.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "store/fold/worker.h"
#include "store/catalog/private_schema.h"

/* Resetting a memory context after each row would cost more than reading the row. */
#define ROWS_PER_RESET 64

typedef struct RowReceiver
{
	DestReceiver receiver;
	const SourceScan *scan;
	RowReader reader;
	MemoryContext row_context;
	uint64 rows;
} RowReceiver;

void
row_reader_init(RowReader *reader, const GraphDefinition *definition, const Source *source)
{
	reader->definition = definition;
	reader->source = source;
	if (source->columns[COLUMN_LABEL])
		word_reader_init(&reader->label, source->types[COLUMN_LABEL]);
	if (source->columns[COLUMN_ELEMENTS])
	{
		word_reader_init(&reader->element, source->types[COLUMN_ELEMENTS]);
		get_typlenbyvalalign(source->types[COLUMN_ELEMENTS], &reader->element_length,
							 &reader->element_by_value, &reader->element_alignment);
	}
}

static void
read_elements(RowReader *reader, Datum value, GmVertexRow *vertex)
{
	ArrayType *array = DatumGetArrayTypeP(value);
	Datum *items;
	bool *nulls;
	int count;

	deconstruct_array(array, ARR_ELEMTYPE(array), reader->element_length, reader->element_by_value,
					  reader->element_alignment, &items, &nulls, &count);

	GmBytes *words = MemoryContextAllocHuge(CurrentMemoryContext, count * sizeof(GmBytes));

	vertex->elements = words;
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!nulls[i])
			words[vertex->element_count++] = word_from_datum(&reader->element, items[i]);
	}
}

bool
row_reader_read(RowReader *reader, const Datum *values, const bool *nulls, SourceRow *row)
{
	const GraphDefinition *definition = reader->definition;
	const Source *source = reader->source;
	GmBytes keys[COLUMN_LABEL] = {{0}};
	GmBytes label = source->label ? gm_bytes_of(source->label) : (GmBytes){NULL, 0};

	for (int role = 0; role < COLUMN_LABEL; role++)
	{
		if (!source->columns[role])
			continue;
		if (nulls[role])
			return false;
		keys[role] =
			key_from_datum(role == COLUMN_GRAPH_ID ? &definition->graph_ids : &definition->keys,
						   source->tables[role], values[role], source->types[role]);
	}
	if (source->columns[COLUMN_LABEL] && !nulls[COLUMN_LABEL])
		label = word_from_datum(&reader->label, values[COLUMN_LABEL]);
	row->graph_id = keys[COLUMN_GRAPH_ID];
	row->vertex = (GmVertexRow){keys[COLUMN_VERTEX_ID], label, NULL, 0};
	row->edge = (GmEdgeRow){keys[COLUMN_SOURCE], keys[COLUMN_TARGET], label};
	if (source->columns[COLUMN_ELEMENTS] && !nulls[COLUMN_ELEMENTS])
		read_elements(reader, values[COLUMN_ELEMENTS], &row->vertex);
	return true;
}

void
source_report_repeated_key(const GraphDefinition *definition, GmBytes key)
{
	ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
			errmsg("graph \"%s\" has two vertices with key %s", definition->name,
				   key_to_cstring(&definition->keys, key)));
}

static bool
receive_row(TupleTableSlot *slot, DestReceiver *destination)
{
	RowReceiver *receiver = (RowReceiver *) destination;
	MemoryContext caller = MemoryContextSwitchTo(receiver->row_context);
	Datum values[COLUMN_ROLE_COUNT] = {0};
	bool nulls[COLUMN_ROLE_COUNT] = {0};
	SourceRow row = {0};

	slot_getallattrs(slot);
	for (int role = 0, column = 0; role < COLUMN_ROLE_COUNT; role++)
		if (receiver->reader.source->columns[role])
		{
			values[role] = slot->tts_values[column];
			nulls[role] = slot->tts_isnull[column++];
		}
	if (row_reader_read(&receiver->reader, values, nulls, &row))
		receiver->scan->visit(receiver->scan->state, &row);
	MemoryContextSwitchTo(caller);
	if (++receiver->rows % ROWS_PER_RESET == 0 || row.vertex.element_count > 1000)
	{
		MemoryContextReset(receiver->row_context);
		fold_worker_poll();
	}
	return true;
}

static void
start_receiving(DestReceiver *destination, int operation, TupleDesc description)
{
}

static void
stop_receiving(DestReceiver *destination)
{
}

static char *
scan_query(const GraphDefinition *definition, const Source *source, const SourceScan *scan)
{
	StringInfo query = makeStringInfo();
	const char *graph_id = source->columns[COLUMN_GRAPH_ID];

	for (int role = 0; role < COLUMN_ROLE_COUNT; role++)
		if (source->columns[role])
			appendStringInfo(query, "%s s.%s", query->len == 0 ? "SELECT" : ",",
							 quote_identifier(source->columns[role]));
	appendStringInfo(query, " FROM %s s", relation_qualified_name(source->relation));
	if (scan->graph_ids)
		appendStringInfo(query, " WHERE s.%s::pg_catalog.%s OPERATOR(pg_catalog.=) ANY ($1)",
						 quote_identifier(graph_id),
						 definition->graph_ids.key_class == KEY_TEXT ? "text"
						 : source->types[COLUMN_GRAPH_ID] == UUIDOID ? "uuid"
						 : source->types[COLUMN_GRAPH_ID] == INT8OID ? "int8"
						 : source->types[COLUMN_GRAPH_ID] == INT4OID ? "int4"
																	 : "int2");
	if (scan->ordered)
		appendStringInfo(query, " ORDER BY s.%s%s", quote_identifier(graph_id),
						 definition->graph_ids.key_class == KEY_TEXT ? " COLLATE pg_catalog.\"C\""
																	 : "");
	return query->data;
}

static ParamListInfo
graph_id_parameter(const KeyFormat *format, const SourceScan *scan)
{
	Oid type = format->key_class == KEY_TEXT ? TEXTOID : format->type;
	ArrayBuildState *ids = initArrayResult(type, CurrentMemoryContext, false);
	ParamListInfo parameters = makeParamList(1);

	for (int i = 0; i < scan->graph_id_count; i++)
		accumArrayResult(ids, key_to_datum(format, scan->graph_ids[i], type), false, type,
						 CurrentMemoryContext);
	parameters->params[0] = (ParamExternData){makeArrayResult(ids, CurrentMemoryContext), false,
											  PARAM_FLAG_CONST, get_array_type(type)};
	return parameters;
}

void
source_scan(const GraphDefinition *definition, const Source *source, const SourceScan *scan)
{
	RowReceiver receiver = {
		.receiver = {receive_row, start_receiving, stop_receiving, stop_receiving, DestNone},
		.scan = scan};
	SPIExecuteOptions options = {.read_only = true, .dest = &receiver.receiver};
	int level = NewGUCNestLevel();
	Oid user;
	int security;

	GetUserIdAndSecContext(&user, &security);
	if (scan->as_table_owner)
	{
		SetUserIdAndSecContext(relation_owner(source->relation),
							   security | SECURITY_LOCAL_USERID_CHANGE |
								   SECURITY_RESTRICTED_OPERATION | SECURITY_NOFORCE_RLS);
		set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
						  GUC_ACTION_SAVE, true, 0, false);
	}
	set_config_option("jit", "off", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
	SPI_connect();
	receiver.row_context = AllocSetContextCreate(CurrentMemoryContext, "graphmatch source row", 0,
												 65536, ALLOCSET_DEFAULT_MAXSIZE);
	row_reader_init(&receiver.reader, definition, source);
	if (scan->graph_ids)
		options.params = graph_id_parameter(&definition->graph_ids, scan);

	SPIPlanPtr plan = SPI_prepare(scan_query(definition, source, scan), options.params ? 1 : 0,
								  options.params ? &options.params->params[0].ptype : NULL);

	if (!plan || SPI_execute_plan_extended(plan, &options) < 0)
		elog(ERROR, "could not scan relation %u", source->relation);
	SPI_finish();
	AtEOXact_GUC(false, level);
	SetUserIdAndSecContext(user, security);
}
