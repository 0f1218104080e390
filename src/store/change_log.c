/* Writing and reading the change log. */
#include "store/change_log.h"

#include "access/heapam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/predicate.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "store/fold_worker.h"
#include "store/private_schema.h"

#define LOG_VERSION 1

#define ROW_CHANGES 'c'
#define ROW_BASE 'b'
#define ROW_RESET 'r'

enum
{
	LOG_ID,
	LOG_CHANGES,
	LOG_FORMAT,
	LOG_KIND,
	LOG_DATA,
	LOG_COLUMN_COUNT
};

typedef struct BatchReader
{
	const GraphDefinition *definition;
	const unsigned char *at;
	const unsigned char *end;
} BatchReader;

void
change_log_create(const GraphDefinition *definition)
{
	derived_create(
		definition, "log",
		"NULL::int8 AS id, NULL::int8 AS changes, NULL::int4 AS format, NULL::\"char\" AS kind, NULL::bytea AS data");
}

static int32
log_format(const GraphDefinition *definition)
{
	return LOG_VERSION | definition->keys.key_class << 8 | definition->graph_ids.key_class << 10 |
		   (definition->revision & 0x7ffff) << 12;
}

/* Consecutive numbers from a random start, so that no counter is shared between writers. */
uint64
change_log_new_id(void)
{
	static uint64 last;

	while (last == 0 || last == PG_UINT64_MAX)
		if (!pg_strong_random(&last, sizeof(last)))
			ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR),
					errmsg("could not generate a random number"));
	return ++last;
}

static void
insert_row(const GraphDefinition *definition, char kind, uint64 id, uint64 changes, GmBytes batch,
		   CommandId command)
{
	/* Without a log there is no base row either, so no reader trusts the derived state. */
	Relation log =
		OidIsValid(definition->log) ? try_table_open(definition->log, RowExclusiveLock) : NULL;

	if (!log)
		return;

	bytea *data = palloc(VARHDRSZ + batch.length);
	Datum values[LOG_COLUMN_COUNT] = {Int64GetDatum((int64) id), Int64GetDatum((int64) changes),
									  Int32GetDatum(log_format(definition)), CharGetDatum(kind),
									  PointerGetDatum(data)};
	bool nulls[LOG_COLUMN_COUNT] = {0};

	SET_VARSIZE(data, VARHDRSZ + batch.length);
	memcpy(VARDATA(data), batch.data, batch.length);

	HeapTuple tuple = heap_form_tuple(RelationGetDescr(log), values, nulls);

	heap_insert(log, tuple, command, 0, NULL);
	heap_freetuple(tuple);
	pfree(data);
	table_close(log, NoLock);
}

void
change_log_append(const GraphDefinition *definition, GmBytes batch, uint64 changes,
				  CommandId command)
{
	insert_row(definition, ROW_CHANGES, change_log_new_id(), changes, batch, command);
	fold_note_changes(definition, changes);
}

void
change_log_append_reset(const GraphDefinition *definition)
{
	insert_row(definition, ROW_RESET, change_log_new_id(), 1, gm_bytes_of(""),
			   GetCurrentCommandId(true));
	fold_request(definition);
}

void
change_log_restart(const GraphDefinition *definition, uint64 base, uint64 size)
{
	Relation log = derived_open(definition, "log", RowExclusiveLock);

	derived_delete_all(log);
	table_close(log, NoLock);
	insert_row(definition, ROW_BASE, base, size, gm_bytes_of(""), GetCurrentCommandId(true));
}

/* Seven bits to a byte, lowest first. */
static void
write_number(StringInfo batch, uint64 number)
{
	for (; number >= 0x80; number >>= 7)
		appendStringInfoCharMacro(batch, (char) (number | 0x80));
	appendStringInfoCharMacro(batch, (char) number);
}

/* The length plus one, or 0 for NULL, then the bytes. */
static void
write_word(StringInfo batch, GmBytes word)
{
	write_number(batch, word.data ? word.length + 1 : 0);
	if (word.data)
		appendBinaryStringInfoNT(batch, word.data, (int) word.length);
}

void
change_encode(StringInfo batch, ChangeType type, const SourceRow *row)
{
	write_number(batch, type);
	if (type == CHANGE_GRAPH)
		write_word(batch, row->graph_id);
	else if (type == CHANGE_ADD_EDGE || type == CHANGE_REMOVE_EDGE)
	{
		write_word(batch, row->edge.source);
		write_word(batch, row->edge.target);
		write_word(batch, row->edge.label);
	}
	else
	{
		write_word(batch, row->vertex.key);
		write_word(batch, row->vertex.label);
		write_number(batch, row->vertex.element_count);
		for (size_t i = 0; i < row->vertex.element_count; i++)
			write_word(batch, row->vertex.elements[i]);
	}
}

static void
require(const BatchReader *reader, bool condition)
{
	if (!condition)
		derived_report_damage(reader->definition, "A row of the change log is malformed.");
}

static uint64
read_number(BatchReader *reader)
{
	uint64 number = 0;

	for (int shift = 0;; shift += 7)
	{
		require(reader, reader->at < reader->end && shift < 35);
		number |= (uint64) (*reader->at & 0x7f) << shift;
		if (*reader->at++ < 0x80)
			return number;
	}
}

static GmBytes
read_word(BatchReader *reader)
{
	uint64 length = read_number(reader);

	if (length-- == 0)
		return (GmBytes){NULL, 0};
	require(reader, length <= (uint64) (reader->end - reader->at));
	reader->at += length;
	return (GmBytes){(const char *) reader->at - length, length};
}

static GmBytes
read_key(BatchReader *reader, const KeyFormat *format)
{
	GmBytes key = read_word(reader);

	require(reader,
			key.data && (key_width(format) ? key.length == key_width(format)
										   : !format->tagged || key.length >= sizeof(uint16)));
	return key;
}

static void
read_vertex(BatchReader *reader, GmVertexRow *vertex)
{
	vertex->key = read_key(reader, &reader->definition->keys);
	vertex->label = read_word(reader);
	vertex->element_count = read_number(reader);
	require(reader, vertex->element_count <= (uint64) (reader->end - reader->at));

	GmBytes *elements =
		MemoryContextAllocHuge(CurrentMemoryContext, vertex->element_count * sizeof(GmBytes));

	for (size_t i = 0; i < vertex->element_count; i++)
		elements[i] = read_word(reader);
	vertex->elements = elements;
}

static void
visit_batch(const GraphDefinition *definition, Datum value, const LogVisitor *visitor)
{
	bytea *data = DatumGetByteaPP(value);
	BatchReader reader = {definition, (unsigned char *) VARDATA_ANY(data),
						  (unsigned char *) VARDATA_ANY(data) + VARSIZE_ANY_EXHDR(data)};

	while (reader.at < reader.end)
	{
		uint64 type = read_number(&reader);
		SourceRow row = {0};

		require(&reader, type >= CHANGE_ADD_VERTEX && type <= CHANGE_GRAPH);
		if (type == CHANGE_GRAPH)
			row.graph_id = read_key(&reader, &definition->graph_ids);
		else if (type == CHANGE_ADD_EDGE || type == CHANGE_REMOVE_EDGE)
		{
			row.edge.source = read_key(&reader, &definition->keys);
			row.edge.target = read_key(&reader, &definition->keys);
			row.edge.label = read_word(&reader);
		}
		else
			read_vertex(&reader, &row.vertex);
		visitor->visit(visitor->state, (ChangeType) type, &row);
	}
}

LogSummary
change_log_read(const GraphDefinition *definition, const LogVisitor *visitor)
{
	Relation log = derived_open(definition, "log", AccessShareLock);
	TableScanDesc scan = table_beginscan_strat(log, GetActiveSnapshot(), 0, NULL, false, false);
	MemoryContext batch_context =
		AllocSetContextCreate(CurrentMemoryContext, "graphmatch log batch", ALLOCSET_DEFAULT_SIZES);
	LogSummary summary = {0};
	bool was_reset = false;
	HeapTuple tuple;

	while ((tuple = heap_getnext(scan, ForwardScanDirection)))
	{
		Datum values[LOG_COLUMN_COUNT];
		bool nulls[LOG_COLUMN_COUNT];

		heap_deform_tuple(tuple, RelationGetDescr(log), values, nulls);

		char kind = DatumGetChar(values[LOG_KIND]);
		bool is_reset =
			kind == ROW_RESET || DatumGetInt32(values[LOG_FORMAT]) != log_format(definition);

		if (HeapTupleHasNulls(tuple) || (kind == ROW_BASE && summary.base != 0))
			derived_report_damage(definition, "A row of the change log is malformed.");
		was_reset |= is_reset;
		if (kind == ROW_BASE)
		{
			summary.base = DatumGetInt64(values[LOG_ID]);
			summary.size = DatumGetInt64(values[LOG_CHANGES]);
			continue;
		}
		summary.pending += DatumGetInt64(values[LOG_CHANGES]);
		if (!visitor ||
			(visitor->wants &&
			 !visitor->wants(visitor->state, DatumGetInt64(values[LOG_ID]), is_reset)) ||
			is_reset || !visitor->visit)
			continue;

		MemoryContext caller = MemoryContextSwitchTo(batch_context);

		visit_batch(definition, values[LOG_DATA], visitor);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(batch_context);
	}
	MemoryContextDelete(batch_context);
	table_endscan(scan);
	table_close(log, NoLock);
	summary.usable = summary.base != 0 && !was_reset;
	fold_note_backlog(definition, &summary);
	return summary;
}

/*
 * Locks on the sources catch later writers.  An earlier writer that the snapshot cannot see has
 * left an invisible row in the log, and is reported as if we had met its row in a source.
 */
void
change_log_record_serializable_read(const GraphDefinition *definition)
{
	Snapshot snapshot = GetActiveSnapshot();
	ListCell *source;
	ListCell *member;

	if (definition->sources == NIL)
		return;
	foreach (source, definition->sources)
		foreach (member, ((Source *) lfirst(source))->members)
		{
			Relation relation = table_open(lfirst_oid(member), NoLock);

			PredicateLockRelation(relation, snapshot);
			table_close(relation, NoLock);
		}

	Relation any_source = table_open(((Source *) linitial(definition->sources))->relation, NoLock);
	Relation log = derived_open(definition, "log", AccessShareLock);
	HeapScanDesc scan =
		(HeapScanDesc) table_beginscan_strat(log, SnapshotAny, 0, NULL, false, false);
	HeapTuple tuple;

	while ((tuple = heap_getnext((TableScanDesc) scan, ForwardScanDirection)))
	{
		LockBuffer(scan->rs_cbuf, BUFFER_LOCK_SHARE);
		if (!HeapTupleSatisfiesVisibility(tuple, snapshot, scan->rs_cbuf))
			HeapCheckForSerializableConflictOut(false, any_source, tuple, scan->rs_cbuf, snapshot);
		LockBuffer(scan->rs_cbuf, BUFFER_LOCK_UNLOCK);
	}
	table_endscan((TableScanDesc) scan);
	table_close(log, NoLock);
	table_close(any_source, NoLock);
}
