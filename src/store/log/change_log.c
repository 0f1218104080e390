/* Writing and reading the change log. */
#include "store/log/change_log.h"

#include "access/heapam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "storage/predicate.h"
#include "storage/procarray.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "core/varint.h"
#include "store/fold/worker.h"
#include "store/catalog/private_schema.h"
#include "store/log/snapshot_mark.h"

#define LOG_VERSION 1

#define ROW_CHANGES 'c'
#define ROW_BASE 'b'
#define ROW_RESET 'r'

enum
{
	LOG_ID,
	LOG_CHANGES,
	LOG_FORMAT,
	LOG_CHECKSUM,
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
		"NULL::int8 AS id, NULL::int8 AS changes, NULL::int4 AS format, NULL::int4 AS checksum, NULL::\"char\" AS kind, NULL::bytea AS data");

	/* Room for the base row's next version in the first page, or VACUUM could not shorten the log.
	 */
	private_ddl(psprintf("ALTER MATERIALIZED VIEW %s SET (fillfactor = 90)",
						 private_relation_name("log", definition->stem)));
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

static HeapTuple
form_row(const GraphDefinition *definition, Relation log, char kind, uint64 id, uint64 changes,
		 GmBytes batch)
{
	bytea *data = palloc(VARHDRSZ + batch.length);
	Datum values[LOG_COLUMN_COUNT] = {
		Int64GetDatum((int64) id),
		Int64GetDatum((int64) changes),
		Int32GetDatum(log_format(definition)),
		UInt32GetDatum(derived_checksum(id, 0, batch.data, batch.length)),
		CharGetDatum(kind),
		PointerGetDatum(data)};
	bool nulls[LOG_COLUMN_COUNT] = {0};

	SET_VARSIZE(data, VARHDRSZ + batch.length);
	memcpy(VARDATA(data), batch.data, batch.length);

	HeapTuple tuple = heap_form_tuple(RelationGetDescr(log), values, nulls);

	pfree(data);
	return tuple;
}

/* Without a log there is no base row either, so no reader trusts the derived state. */
static bool
insert_row(const GraphDefinition *definition, char kind, uint64 changes, GmBytes batch,
		   CommandId command)
{
	Relation log =
		OidIsValid(definition->log) ? try_table_open(definition->log, RowExclusiveLock) : NULL;

	if (!log)
		return false;

	HeapTuple tuple = form_row(definition, log, kind, change_log_new_id(), changes, batch);

	heap_insert(log, tuple, command, 0, NULL);
	heap_freetuple(tuple);
	table_close(log, NoLock);
	return true;
}

void
change_log_append(const GraphDefinition *definition, GmBytes batch, uint64 changes,
				  CommandId command)
{
	if (insert_row(definition, ROW_CHANGES, changes, batch, command))
		fold_note_changes(definition, changes);
}

void
change_log_append_reset(const GraphDefinition *definition)
{
	insert_row(definition, ROW_RESET, 1, gm_bytes_of(""), GetCurrentCommandId(true));
}

static char
kind_of(Relation log, HeapTuple tuple)
{
	bool is_null;

	return DatumGetChar(heap_getattr(tuple, LOG_KIND + 1, RelationGetDescr(log), &is_null));
}

void
change_log_restart(const GraphDefinition *definition, uint64 base, uint64 size)
{
	Relation log = derived_open(definition, "log", RowExclusiveLock);
	TableScanDesc scan = table_beginscan(log, GetActiveSnapshot(), 0, NULL);
	HeapTuple base_row = form_row(definition, log, ROW_BASE, base, size, gm_bytes_of(""));
	bool had_base = false;
	HeapTuple tuple;

	while ((tuple = heap_getnext(scan, ForwardScanDirection)))
	{
		bool is_base = kind_of(log, tuple) == ROW_BASE;

		if (is_base)
			CatalogTupleUpdate(log, &tuple->t_self, base_row);
		else
			simple_heap_delete(log, &tuple->t_self);
		had_base |= is_base;
		fold_worker_poll();
	}
	table_endscan(scan);
	if (!had_base)
		simple_heap_insert(log, base_row);
	table_close(log, NoLock);
}

/* The end of the batch, with room after it for a number and `following` bytes. */
static inline uint8 *
make_room(StringInfo batch, size_t following)
{
	if (batch->len + GM_VARINT_MAX_BYTES + following >= (size_t) batch->maxlen)
		enlargeStringInfo(batch, (int) (GM_VARINT_MAX_BYTES + following));
	return (uint8 *) batch->data + batch->len;
}

static inline void
write_number(StringInfo batch, uint32 number)
{
	const uint8 *end = gm_varint_write(make_room(batch, 0), number);

	batch->len = (int) (end - (uint8 *) batch->data);
}

static inline void
write_word(StringInfo batch, GmBytes word)
{
	const uint8 *end = gm_counted_write(make_room(batch, word.length), word);

	batch->len = (int) (end - (uint8 *) batch->data);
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
		write_number(batch, (uint32) row->vertex.element_count);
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

static uint32
read_number(BatchReader *reader)
{
	uint32 number;

	require(reader, gm_varint_read(&reader->at, reader->end, &number));
	return number;
}

static GmBytes
read_word(BatchReader *reader)
{
	GmBytes word;

	require(reader, gm_counted_read(&reader->at, reader->end, &word));
	return word;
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
visit_batch(const GraphDefinition *definition, const Datum *values, const LogVisitor *visitor)
{
	bytea *data = DatumGetByteaPP(values[LOG_DATA]);
	BatchReader reader = {definition, (unsigned char *) VARDATA_ANY(data),
						  (unsigned char *) VARDATA_ANY(data) + VARSIZE_ANY_EXHDR(data)};

	require(&reader, DatumGetUInt32(values[LOG_CHECKSUM]) ==
						 derived_checksum(DatumGetInt64(values[LOG_ID]), 0, reader.at,
										  reader.end - reader.at));
	while (reader.at < reader.end)
	{
		uint32 type = read_number(&reader);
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

		if (HeapTupleHasNulls(tuple) ||
			(kind == ROW_BASE ? summary.base != 0 : kind != ROW_CHANGES && !is_reset))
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

		visit_batch(definition, values, visitor);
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

/* A snapshot that missed a reset also keeps VACUUM from removing it after a fold. */
static List *
missed_resets(const GraphDefinition *definition)
{
	Relation log = derived_open(definition, "log", AccessShareLock);
	TableScanDesc scan = table_beginscan_strat(log, SnapshotAny, 0, NULL, false, false);
	List *resets = NIL;
	HeapTuple tuple;

	while ((tuple = heap_getnext(scan, ForwardScanDirection)))
	{
		TransactionId writer = HeapTupleHeaderGetXmin(tuple->t_data);

		if (!snapshot_misses(writer) || kind_of(log, tuple) != ROW_RESET ||
			TransactionIdIsInProgress(writer) || !TransactionIdDidCommit(writer))
			continue;

		MemoryContext caller = MemoryContextSwitchTo(definition->context);

		resets = list_append_unique_int(resets, (int) writer);
		MemoryContextSwitchTo(caller);
	}
	table_endscan(scan);
	table_close(log, NoLock);
	return resets;
}

/* The DDL behind a reset outdates the definition, so one look at the log serves while that lasts.
 */
bool
change_log_hides_reset(GraphDefinition *definition)
{
	ListCell *cell;

	if (!definition->knows_resets)
		definition->resets = missed_resets(definition);
	definition->knows_resets = true;
	foreach (cell, definition->resets)
		if (snapshot_misses((TransactionId) lfirst_int(cell)))
			return true;
	return false;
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
