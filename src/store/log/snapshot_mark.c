/* Tells cheaply that a snapshot sees exactly what an earlier one saw. */
#include "store/log/snapshot_mark.h"

#include "access/xact.h"
#include "utils/snapmgr.h"

#include "core/hash.h"

/* Rolling back to a savepoint hides rows without changing the snapshot. */
static uint64 rollback_count;

static void
count_rollback(SubXactEvent event, SubTransactionId subtransaction, SubTransactionId parent,
			   void *unused)
{
	rollback_count += event == SUBXACT_EVENT_ABORT_SUB;
}

SnapshotMark
snapshot_mark(void)
{
	static bool listening;
	Snapshot snapshot = GetActiveSnapshot();
	SnapshotMark mark = {.xmax = snapshot->xmax, .own = GetTopTransactionIdIfAny()};

	if (!listening)
		RegisterSubXactCallback(count_rollback, NULL);
	listening = true;
	for (uint32 i = 0; i < snapshot->xcnt; i++)
		mark.running += gm_hash_u64(snapshot->xip[i]);

	/* A standby lists every transaction among the subtransactions. */
	for (int32 i = 0; snapshot->takenDuringRecovery && i < snapshot->subxcnt; i++)
		mark.running += gm_hash_u64(snapshot->subxip[i]);
	if (TransactionIdIsValid(mark.own))
	{
		mark.command = snapshot->curcid;
		mark.rollbacks = rollback_count;
	}
	return mark;
}

bool
snapshot_misses(TransactionId transaction)
{
	return TransactionIdIsNormal(transaction) &&
		   XidInMVCCSnapshot(transaction, GetActiveSnapshot()) &&
		   !TransactionIdIsCurrentTransactionId(transaction);
}

bool
snapshot_mark_is_current(const SnapshotMark *mark)
{
	SnapshotMark now = snapshot_mark();

	return mark->xmax == now.xmax && mark->running == now.running && mark->own == now.own &&
		   mark->command == now.command && mark->rollbacks == now.rollbacks;
}
