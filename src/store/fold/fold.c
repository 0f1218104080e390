/*
 * A fold deletes exactly the log rows that its snapshot sees, in the transaction that stores what
 * that snapshot sees of the tables.  Any reader therefore sees the old state with those rows or the
 * new state without them, and changes committed meanwhile stay in the log for both.
 */
#include "store/fold/fold.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "storage/lock.h"
#include "utils/fmgroids.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "store/log/capture.h"
#include "store/log/change_log.h"
#include "store/fold/worker.h"
#include "store/catalog/kind.h"
#include "store/log/snapshot_mark.h"

static LOCKTAG
fold_lock_tag(const GraphDefinition *definition)
{
	LOCKTAG tag;

	SET_LOCKTAG_OBJECT(tag, MyDatabaseId, RelationRelationId, definition->view, 0);
	return tag;
}

bool
fold_lock(const GraphDefinition *definition, bool wait)
{
	LOCKTAG tag = fold_lock_tag(definition);

	return LockAcquire(&tag, ExclusiveLock, false, !wait) != LOCKACQUIRE_NOT_AVAIL;
}

bool
fold_is_running(const GraphDefinition *definition)
{
	LOCKTAG tag = fold_lock_tag(definition);

	/* This counts holders too.  Trying the lock instead could turn a starting worker away. */
	return LockWaiterCount(&tag) > 0;
}

/* Under REPEATABLE READ the transaction's snapshot may be behind what has been committed. */
typedef struct Lag
{
	bool missed_commit;
	bool missed_fold; /* or a rewrite, which leaves the table empty to older snapshots */
} Lag;

static Lag
measure_lag(const GraphDefinition *definition, const LogSummary *seen)
{
	if (!IsolationUsesXactSnapshot())
		return (Lag){false, false};

	SnapshotMark ours = snapshot_mark();
	bool missed_rewrite = seen->base != 0 && graph_was_rewritten(definition);

	PushActiveSnapshot(GetLatestSnapshot());

	Lag lag = {!snapshot_mark_is_current(&ours),
			   missed_rewrite || change_log_read(definition, NULL).base != seen->base};

	PopActiveSnapshot();
	return lag;
}

/*
 * ATTACH PARTITION and INHERIT do not wait for our locks.  Their commit shows in snapshots before
 * it outdates our caches, so we could consume its reset and yet scan without the new table.  The
 * lock on that table is released only after the caches have been told.
 */
static void
await_new_members(const Source *source)
{
	Relation catalog = table_open(InheritsRelationId, AccessShareLock);
	ListCell *member;

	foreach (member, source->members)
	{
		ScanKeyData key;
		HeapTuple tuple;

		ScanKeyInit(&key, Anum_pg_inherits_inhparent, BTEqualStrategyNumber, F_OIDEQ,
					ObjectIdGetDatum(lfirst_oid(member)));

		SysScanDesc scan =
			systable_beginscan(catalog, InheritsParentIndexId, true, GetActiveSnapshot(), 1, &key);

		while ((tuple = systable_getnext(scan)))
			LockRelationOid(((Form_pg_inherits) GETSTRUCT(tuple))->inhrelid, AccessShareLock);
		systable_endscan(scan);
	}
	table_close(catalog, AccessShareLock);
}

bool
fold_run(const GraphDefinition *definition, FoldMode mode)
{
	fold_lock(definition, true);
	if (capture_is_under_way(definition, InvalidCommandId))
		return false;
	CommandCounterIncrement();
	PushCopiedSnapshot(GetTransactionSnapshot());
	for (int i = 0; i < list_length(definition->sources); i++)
		await_new_members(list_nth(definition->sources, i));

	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "graphmatch fold", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	LogSummary log = change_log_read(definition, NULL);
	Lag lag = measure_lag(definition, &log);

	if (!lag.missed_fold)
	{
		Fold fold = {definition,         change_log_new_id(),
					 mode == FOLD_FRESH, mode != FOLD_PENDING || !log.usable,
					 log.size,           mode == FOLD_RECONCILE && log.usable ? log.base : 0};

		definition->kind->fold(&fold);
		change_log_restart(definition, fold.base, fold.size);

		/* What was committed before the log could take it is in neither the log nor our state. */
		if (lag.missed_commit && (log.base == 0 || mode == FOLD_FRESH))
		{
			change_log_append_reset(definition);
			fold_request(definition);
		}
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	PopActiveSnapshot();
	CommandCounterIncrement();
	return !lag.missed_fold;
}
