/*
 * The row trigger alone keeps the log right.  The statement triggers let it gather a statement's
 * changes into page-sized batches, which is what makes bulk writes cheap.  A row with no statement
 * around it, as from logical replication, is logged at once.
 */
#include "store/capture.h"

#include "access/xact.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "executor/spi.h"
#include "storage/predicate.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "store/change_log.h"
#include "store/fold_worker.h"

#define BATCH_BYTES 7800

typedef struct Batch
{
	const GraphDefinition *definition;
	Oid relation; /* that the statement names */
	SubTransactionId subtransaction;
	CommandId command;
	StringInfoData data;
	uint64 changes;
	int last_change; /* where it starts in `data` */
} Batch;

typedef struct CapturedSource
{
	RowReader reader;
	int attributes[COLUMN_ROLE_COUNT];
} CapturedSource;

/* Kept for the length of a statement by each trigger on each table. */
typedef struct Capture
{
	const GraphDefinition *definition;
	List *sources;
	bool was_reset;
} Capture;

/* Of the statements under way, outermost first; in TopTransactionContext. */
static List *open_batches;

static void
flush(Batch *batch)
{
	if (batch->changes > 0)
		change_log_append(batch->definition, (GmBytes){batch->data.data, batch->data.len},
						  batch->changes, batch->command);
	batch->changes = 0;
	batch->data.len = 0;
}

static void
close_batch(int index, bool keep)
{
	Batch *batch = list_nth(open_batches, index);

	open_batches = list_delete_nth_cell(open_batches, index);
	if (keep)
		flush(batch);
	pfree(batch->data.data);
	pfree(batch);
}

/* Statements normally close their batches; this is for when the closing trigger did not fire. */
static void
close_batches_since(SubTransactionId subtransaction, bool keep)
{
	while (open_batches != NIL && ((Batch *) llast(open_batches))->subtransaction >= subtransaction)
		close_batch(list_length(open_batches) - 1, keep);
}

static void
at_transaction_event(XactEvent event, void *unused)
{
	if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE)
		close_batches_since(InvalidSubTransactionId, true);
	open_batches = NIL;
}

static void
at_subtransaction_event(SubXactEvent event, SubTransactionId subtransaction,
						SubTransactionId parent, void *unused)
{
	if (event == SUBXACT_EVENT_PRE_COMMIT_SUB || event == SUBXACT_EVENT_ABORT_SUB)
		close_batches_since(subtransaction, event == SUBXACT_EVENT_PRE_COMMIT_SUB);
}

static void
begin_statement(const GraphDefinition *definition, Oid relation)
{
	static bool listening;
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);
	Batch *batch = palloc0(sizeof(Batch));

	if (!listening)
	{
		RegisterXactCallback(at_transaction_event, NULL);
		RegisterSubXactCallback(at_subtransaction_event, NULL);
		listening = true;
	}
	batch->definition = definition;
	batch->relation = relation;
	batch->subtransaction = GetCurrentSubTransactionId();
	batch->command = GetActiveSnapshot()->curcid;
	initStringInfo(&batch->data);
	open_batches = lappend(open_batches, batch);
	MemoryContextSwitchTo(caller);
}

/* The innermost statement of this subtransaction on the graph, or on one relation of it, or -1. */
static int
find_batch(const GraphDefinition *definition, Oid relation)
{
	for (int i = list_length(open_batches) - 1; i >= 0; i--)
	{
		const Batch *batch = list_nth(open_batches, i);

		if (batch->subtransaction != GetCurrentSubTransactionId())
			break;
		if (batch->definition->view == definition->view &&
			(!OidIsValid(relation) || batch->relation == relation))
			return i;
	}
	return -1;
}

bool
capture_is_under_way(const GraphDefinition *definition, CommandId command)
{
	ListCell *cell;

	foreach (cell, open_batches)
		if (((Batch *) lfirst(cell))->definition->view == definition->view &&
			((Batch *) lfirst(cell))->command < command)
			return true;
	return false;
}

static Capture *
prepare_capture(const TriggerData *trigger)
{
	Capture *capture = palloc0(sizeof(Capture));
	ListCell *cell;

	capture->definition = trigger->tg_trigger->tgnargs == 1
							  ? definition_find_stem(trigger->tg_trigger->tgargs[0])
							  : NULL;
	if (!capture->definition || !capture->definition->indexed)
		return capture;
	foreach (cell, capture->definition->sources)
	{
		const Source *source = lfirst(cell);

		if (!list_member_oid(source->members, RelationGetRelid(trigger->tg_relation)))
			continue;

		CapturedSource *captured = palloc0(sizeof(CapturedSource));

		capture->sources = lappend(capture->sources, captured);
		if (capture->definition->fault || !TRIGGER_FIRED_FOR_ROW(trigger->tg_event))
			continue;
		row_reader_init(&captured->reader, capture->definition, source);
		for (int role = 0; role < COLUMN_ROLE_COUNT; role++)
			if (source->columns[role])
				captured->attributes[role] =
					SPI_fnumber(RelationGetDescr(trigger->tg_relation), source->columns[role]);
	}
	return capture;
}

/* False if the row is no part of the graph. */
static bool
read_slot(CapturedSource *captured, TupleTableSlot *slot, SourceRow *row)
{
	Datum values[COLUMN_ROLE_COUNT] = {0};
	bool nulls[COLUMN_ROLE_COUNT] = {0};

	for (int role = 0; role < COLUMN_ROLE_COUNT; role++)
		if (captured->attributes[role] > 0)
			values[role] = slot_getattr(slot, captured->attributes[role], &nulls[role]);
	return row_reader_read(&captured->reader, values, nulls, row);
}

static bool
same_word(GmBytes a, GmBytes b)
{
	return (a.data == NULL) == (b.data == NULL) && gm_bytes_compare(a, b) == 0;
}

static bool
same_row(const SourceRow *a, const SourceRow *b)
{
	bool same = same_word(a->graph_id, b->graph_id) && same_word(a->vertex.key, b->vertex.key) &&
				same_word(a->edge.source, b->edge.source) &&
				same_word(a->edge.target, b->edge.target) &&
				same_word(a->edge.label, b->edge.label) &&
				a->vertex.element_count == b->vertex.element_count;

	for (size_t i = 0; same && i < a->vertex.element_count; i++)
		same = same_word(a->vertex.elements[i], b->vertex.elements[i]);
	return same;
}

static void
add_change(Batch *batch, const SourceRow *row, bool added)
{
	int start = batch->data.len;

	if (row->graph_id.data)
	{
		/* The rows of one graph tend to come together, and naming it once is enough. */
		change_encode(&batch->data, CHANGE_GRAPH, row);
		if (batch->changes > 0 && batch->data.len - start == start - batch->last_change &&
			memcmp(batch->data.data + start, batch->data.data + batch->last_change,
				   start - batch->last_change) == 0)
		{
			batch->data.len = start;
			return;
		}
	}
	else if (row->vertex.key.data)
		change_encode(&batch->data, added ? CHANGE_ADD_VERTEX : CHANGE_REMOVE_VERTEX, row);
	else
		change_encode(&batch->data, added ? CHANGE_ADD_EDGE : CHANGE_REMOVE_EDGE, row);
	batch->last_change = start;
	batch->changes++;
	if (batch->data.len >= BATCH_BYTES)
		flush(batch);
}

static void
capture_source(CapturedSource *captured, const TriggerData *trigger, Batch *batch)
{
	SourceRow row;
	SourceRow new_row;
	bool has_row = read_slot(captured, trigger->tg_trigslot, &row);
	bool has_new_row = TRIGGER_FIRED_BY_UPDATE(trigger->tg_event) &&
					   read_slot(captured, trigger->tg_newslot, &new_row);

	if (has_row && has_new_row && same_row(&row, &new_row))
		return;
	if (has_row)
		add_change(batch, &row, TRIGGER_FIRED_BY_INSERT(trigger->tg_event));
	if (has_new_row)
		add_change(batch, &new_row, true);
}

static void
capture_row(Capture *capture, const TriggerData *trigger)
{
	/* A serializable reader that came after the row was written must find it logged, or be found
	 * here. */
	bool serializable = IsolationIsSerializable();
	int open = serializable ? -1 : find_batch(capture->definition, InvalidOid);
	Batch single = {.definition = capture->definition};
	Batch *batch = open >= 0 ? list_nth(open_batches, open) : &single;
	ListCell *cell;

	if (open < 0)
	{
		initStringInfo(&single.data);
		single.command = GetCurrentCommandId(true);
	}
	foreach (cell, capture->sources)
		capture_source(lfirst(cell), trigger, batch);
	flush(&single);
	if (serializable)
		CheckForSerializableConflictIn(trigger->tg_relation, NULL, InvalidBlockNumber);
}

/* A batch that nothing closes would make the statement seem to run until the transaction ends. */
static bool
end_will_fire(const TriggerData *begin)
{
	const TriggerDesc *triggers = begin->tg_relation->trigdesc;

	for (int i = 0; i < triggers->numtriggers; i++)
	{
		const Trigger *trigger = &triggers->triggers[i];

		if (trigger->tgfoid == begin->tg_trigger->tgfoid && TRIGGER_FOR_AFTER(trigger->tgtype) &&
			!TRIGGER_FOR_ROW(trigger->tgtype) && trigger->tgnargs == 1 &&
			strcmp(trigger->tgargs[0], begin->tg_trigger->tgargs[0]) == 0)
			return trigger->tgenabled == TRIGGER_FIRES_ALWAYS;
	}
	return false;
}

PG_FUNCTION_INFO_V1(graphmatch_capture);

Datum
graphmatch_capture(PG_FUNCTION_ARGS)
{
	if (!CALLED_AS_TRIGGER(fcinfo))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("function must be called as a trigger"));

	const TriggerData *trigger = (TriggerData *) fcinfo->context;
	Oid relation = RelationGetRelid(trigger->tg_relation);
	Capture *capture = fcinfo->flinfo->fn_extra;

	if (!capture)
	{
		MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);

		fcinfo->flinfo->fn_extra = capture = prepare_capture(trigger);
		MemoryContextSwitchTo(caller);
	}
	if (capture->sources == NIL)
		return PointerGetDatum(NULL);
	if (TRIGGER_FIRED_BY_TRUNCATE(trigger->tg_event) || capture->definition->fault)
	{
		if (!capture->was_reset)
			change_log_append_reset(capture->definition);
		if (!capture->definition->fault)
			fold_request(capture->definition);
		capture->was_reset = true;
	}
	else if (TRIGGER_FIRED_FOR_ROW(trigger->tg_event))
		capture_row(capture, trigger);
	else if (TRIGGER_FIRED_BEFORE(trigger->tg_event))
	{
		if (end_will_fire(trigger))
			begin_statement(capture->definition, relation);
	}
	else if (find_batch(capture->definition, relation) >= 0)
		close_batch(find_batch(capture->definition, relation), true);
	return PointerGetDatum(NULL);
}
