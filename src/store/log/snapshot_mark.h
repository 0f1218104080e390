/* Tells cheaply that a snapshot sees exactly what an earlier one saw. */
#ifndef GM_STORE_LOG_SNAPSHOT_MARK_H
#define GM_STORE_LOG_SNAPSHOT_MARK_H

#include "compat.h"

typedef struct SnapshotMark
{
	TransactionId xmax;
	uint64 running;    /* a hash of the transactions in progress */
	TransactionId own; /* these three only once the transaction has written */
	CommandId command;
	uint64 rollbacks;
} SnapshotMark;

/* Both concern the active snapshot. */
extern SnapshotMark snapshot_mark(void);
extern bool snapshot_mark_is_current(const SnapshotMark *mark);

/* Whether this is another transaction, that had not ended when the active snapshot was taken. */
extern bool snapshot_misses(TransactionId transaction);

#endif
