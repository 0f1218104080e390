/* A server function for tests, which keeps a page locked so that a reader stops at it. */
#include "postgres.h"

#include "access/relation.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/wait_event.h"

PG_MODULE_MAGIC;

/* hold_page(relation regclass, block integer) waits, as wait event Extension, for a cancel. */
PG_FUNCTION_INFO_V1(hold_page);
Datum
hold_page(PG_FUNCTION_ARGS)
{
	Relation relation = relation_open(PG_GETARG_OID(0), AccessShareLock);
	Buffer buffer = ReadBuffer(relation, PG_GETARG_INT32(1));

	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	pgstat_report_wait_start(PG_WAIT_EXTENSION);
	while (!QueryCancelPending && !ProcDiePending)
		pg_usleep(10000);
	pgstat_report_wait_end();
	UnlockReleaseBuffer(buffer);
	relation_close(relation, AccessShareLock);
	PG_RETURN_VOID();
}
