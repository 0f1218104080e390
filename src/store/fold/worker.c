/*
 * There is no launcher and no shared memory, so nothing needs preloading.  Any backend that
 * suspects a backlog starts a dynamic worker, which counts the log, folds if that is due, vacuums
 * and exits.  A lost request or a killed worker loses nothing: the next reader or writer asks
 * again.
 */
#include "store/fold/worker.h"

#include "access/parallel.h"
#include "access/table.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "catalog/pg_database.h"
#include "commands/vacuum.h"
#include "common/pg_prng.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "pgstat.h"
#include "postmaster/bgworker.h"
#include "storage/bufmgr.h"
#include "storage/ipc.h"
#include "storage/latch.h"
#include "storage/lmgr.h"
#include "storage/procarray.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "runtime/server_env.h"
#include "runtime/settings.h"
#include "store/access/access.h"
#include "store/fold/fold.h"
#include "store/catalog/kind.h"
#include "store/catalog/private_schema.h"

#define MAX_REQUESTS 16
#define READER_REQUEST_INTERVAL_MS 1000
#define POLL_INTERVAL_MS 50
#define LOCK_ATTEMPTS 20

/* A shorter log is not worth the exclusive lock with which VACUUM gives pages back. */
#define MIN_LOG_BYTES_TO_TRUNCATE (1024 * 1024)

/*
 * Writers look at the backlog at random, about this often on the way to the threshold.  A look may
 * start a process, which costs as much as a hundred single-row writes; a bulk write looks often
 * enough not to be left unfolded.
 */
#define BULK_LOOKS 8
#define SINGLE_ROW_LOOKS 1
#define CHANGES_PER_UPDATE 2

/* A change to a collection makes readers assemble a whole graph, and is cheap to fold. */
#define CHANGED_GRAPH_WEIGHT 25

/* Generous and mean guesses, so that writers ask too early rather than too late. */
#define LEAST_BYTES_PER_CHANGE 10
#define MOST_BYTES_PER_FOLDED_ROW 40

/* The settings are the requester's, which may differ from the worker's. */
typedef struct FoldRequest
{
	Oid database;
	Oid view;
	int threshold;
	double scale_factor;
} FoldRequest;

static FoldRequest requests[MAX_REQUESTS];
static int request_count;

static bool is_worker;
static List *held_relations; /* that the worker has locked */

PGDLLEXPORT void graphmatch_fold_worker(Datum unused);

static void
launch_requested(XactEvent event, void *unused)
{
	if (event != XACT_EVENT_COMMIT && event != XACT_EVENT_ABORT && event != XACT_EVENT_PREPARE)
		return;
	while (request_count > 0)
	{
		BackgroundWorker worker = {
			.bgw_name = "graphmatch fold",
			.bgw_type = "graphmatch fold",
			.bgw_flags = BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION,
			.bgw_start_time = BgWorkerStart_RecoveryFinished,
			.bgw_restart_time = BGW_NEVER_RESTART,
			.bgw_library_name = "$libdir/graphmatch",
			.bgw_function_name = "graphmatch_fold_worker",
		};

		memcpy(worker.bgw_extra, &requests[--request_count], sizeof(FoldRequest));
		RegisterDynamicBackgroundWorker(&worker, NULL);
	}
}

static bool
may_request(const GraphDefinition *definition)
{
	for (int i = 0; i < request_count; i++)
		if (requests[i].view == definition->view)
			return false;
	return fold_threshold >= 0 && request_count < MAX_REQUESTS && !is_worker &&
		   !IsParallelWorker() && !RecoveryInProgress();
}

void
fold_request(const GraphDefinition *definition)
{
	static bool listening;

	if (!may_request(definition))
		return;
	if (!listening)
		RegisterXactCallback(launch_requested, NULL);
	listening = true;
	requests[request_count++] =
		(FoldRequest){MyDatabaseId, definition->view, fold_threshold, fold_scale_factor};
}

static double
changes_allowed(double size)
{
	return fold_threshold + fold_scale_factor * size;
}

static bool
fold_is_due(const GraphDefinition *definition, const LogSummary *log)
{
	double weight = definition->kind == &collection_kind ? CHANGED_GRAPH_WEIGHT : 1;

	return !log->usable || (double) log->pending * weight > changes_allowed((double) log->size);
}

void
fold_note_backlog(const GraphDefinition *definition, const LogSummary *log)
{
	static TimestampTz last_request;
	static Oid last_view;

	if (!fold_is_due(definition, log) || fold_is_running(definition) ||
		(last_view == definition->view &&
		 !TimestampDifferenceExceeds(last_request, GetCurrentTimestamp(),
									 READER_REQUEST_INTERVAL_MS)))
		return;
	last_request = GetCurrentTimestamp();
	last_view = definition->view;
	fold_request(definition);
}

/* 0 if finding out would mean waiting. */
static double
bytes_of(Oid oid)
{
	if (!ConditionalLockRelationOid(oid, AccessShareLock))
		return 0;

	Relation relation = try_table_open(oid, NoLock);
	double bytes = relation ? (double) RelationGetNumberOfBlocks(relation) * BLCKSZ : 0;

	if (relation)
		table_close(relation, NoLock);
	UnlockRelationOid(oid, AccessShareLock);
	return bytes;
}

/* Sampling needs no counter, so it works as well for many short connections as for one long one. */
void
fold_note_changes(const GraphDefinition *definition, uint64 changes)
{
	double draw = pg_prng_double(&pg_global_prng_state) /
				  (changes > CHANGES_PER_UPDATE ? BULK_LOOKS : SINGLE_ROW_LOOKS);

	if ((double) changes < draw * fold_threshold || !may_request(definition))
		return;

	double allowed = changes_allowed(bytes_of(linitial_oid(derived_relations(definition))) /
									 MOST_BYTES_PER_FOLDED_ROW);

	if ((double) changes >= draw * allowed && !fold_is_running(definition) &&
		bytes_of(definition->log) / LEAST_BYTES_PER_CHANGE > allowed)
		fold_request(definition);
}

/* DROP DATABASE and its kin lock the database, and then wait a few seconds for it to empty. */
static bool
database_is_wanted(void)
{
	LOCKTAG tag;

	SET_LOCKTAG_OBJECT(tag, InvalidOid, DatabaseRelationId, MyDatabaseId, 0);
	if (LockAcquire(&tag, RowExclusiveLock, false, true) == LOCKACQUIRE_NOT_AVAIL)
		return true;
	LockRelease(&tag, RowExclusiveLock, false);
	return false;
}

/* Writers would queue behind DDL that waits for us. */
static bool
relation_is_wanted(Oid relation)
{
	LOCKTAG tag;

	/* Reading the whole lock table is costly, and weak locks alone are not even in it. */
	SET_LOCKTAG_RELATION(tag, MyDatabaseId, relation);
	if (LockWaiterCount(&tag) == 0)
		return false;

	LockData *locks = GetLockStatusData();
	bool wanted = false;

	for (int i = 0; i < locks->nelements; i++)
		wanted |= locks->locks[i].waitLockMode == AccessExclusiveLock &&
				  memcmp(&locks->locks[i].locktag, &tag, sizeof(tag)) == 0;
	pfree(locks->locks);
	pfree(locks);
	return wanted;
}

void
fold_worker_poll(void)
{
	static TimestampTz last_poll;
	ListCell *cell;

	if (!is_worker || !INTERRUPTS_CAN_BE_PROCESSED() ||
		!TimestampDifferenceExceeds(last_poll, GetCurrentTimestamp(), POLL_INTERVAL_MS))
		return;
	last_poll = GetCurrentTimestamp();
	if (database_is_wanted())
		proc_exit(0);

	foreach (cell, held_relations)
		if (relation_is_wanted(lfirst_oid(cell)))
			proc_exit(0);
}

static bool
try_to_lock_all(List *relations, LOCKMODE mode)
{
	ListCell *cell;

	foreach (cell, relations)
		if (!ConditionalLockRelationOid(lfirst_oid(cell), mode))
			return false;
	held_relations = list_concat(held_relations, relations);
	return true;
}

static bool
try_to_lock(const GraphDefinition *definition)
{
	ListCell *cell;

	foreach (cell, definition->sources)
		if (!try_to_lock_all(((Source *) lfirst(cell))->members, AccessShareLock))
			return false;
	return try_to_lock_all(derived_relations(definition), RowExclusiveLock) && definition->current;
}

typedef enum Attempt
{
	ATTEMPT_FOLDED,
	ATTEMPT_BLOCKED,
	ATTEMPT_NOT_NEEDED
} Attempt;

static Attempt
attempt_fold(Oid view, List **derived, Oid *long_log)
{
	const char *stem = definition_stem_of_relation(view);
	GraphDefinition *definition = stem ? definition_find_stem(stem) : NULL;

	if (!definition || !definition->indexed || !fold_lock(definition, false))
		return ATTEMPT_NOT_NEEDED;
	if (!try_to_lock(definition))
		return ATTEMPT_BLOCKED;
	pgstat_report_activity(STATE_RUNNING, psprintf("folding graph \"%s\"", definition->name));

	LogSummary log = change_log_read(definition, NULL);

	if (graph_fault(definition) || !fold_is_due(definition, &log))
		return ATTEMPT_NOT_NEEDED;

	Oid user;
	int security;

	GetUserIdAndSecContext(&user, &security);
	SetUserIdAndSecContext(definition->owner, security | SECURITY_RESTRICTED_OPERATION);
	fold_run(definition, FOLD_PENDING);
	SetUserIdAndSecContext(user, security);

	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);

	*derived = derived_relations(definition);
	MemoryContextSwitchTo(caller);
	if (bytes_of(definition->log) >= MIN_LOG_BYTES_TO_TRUNCATE)
		*long_log = definition->log;
	return ATTEMPT_FOLDED;
}

/* Readers scan the whole log, dead rows included, so it should not wait for autovacuum. */
static void
vacuum_derived(Oid relation, bool truncate)
{
	VacuumStmt *statement;

	if (database_is_wanted())
		proc_exit(0);
	PortalContext =
		AllocSetContextCreate(TopMemoryContext, "graphmatch vacuum", ALLOCSET_DEFAULT_SIZES);
	MemoryContextSwitchTo(PortalContext);
	statement = makeNode(VacuumStmt);
	statement->is_vacuumcmd = true;
	statement->options = list_make2(makeDefElem("skip_locked", NULL, -1),
									makeDefElem("truncate", (Node *) makeInteger(truncate), -1));
	statement->rels = list_make1(makeVacuumRelation(NULL, relation, NIL));
	StartTransactionCommand();
	ExecVacuum(NULL, statement, true);
	CommitTransactionCommand();
	MemoryContextSwitchTo(TopMemoryContext);
	MemoryContextDelete(PortalContext);
	PortalContext = NULL;
}

static void
pause_briefly(void)
{
	WaitLatch(NULL, WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, POLL_INTERVAL_MS, PG_WAIT_EXTENSION);
	CHECK_FOR_INTERRUPTS();
}

/* Queries that began before the fold ended, its requester's among them, keep its dead rows alive.
 */
static void
let_older_snapshots_end(void)
{
	TransactionId next = ReadNextTransactionId();

	for (int i = 0;
		 i < LOCK_ATTEMPTS && TransactionIdPrecedes(GetOldestNonRemovableTransactionId(NULL), next);
		 i++)
		pause_briefly();
}

static void
connect_for(const FoldRequest *request)
{
	pqsignal(SIGTERM, die);
	BackgroundWorkerUnblockSignals();
	BackgroundWorkerInitializeConnectionByOid(request->database, InvalidOid, 0);
	is_worker = true;
	server_env_interrupt_hook = fold_worker_poll;
	fold_threshold = request->threshold;
	fold_scale_factor = request->scale_factor;
	SetConfigOption("default_transaction_isolation", "read committed", PGC_SUSET, PGC_S_OVERRIDE);
	SetConfigOption("default_transaction_read_only", "off", PGC_SUSET, PGC_S_OVERRIDE);
	SetConfigOption("search_path", "pg_catalog, pg_temp", PGC_SUSET, PGC_S_OVERRIDE);

	/* A limit meant for users' transactions would keep a large graph from ever being folded. */
	if (COMPAT_HAS_TRANSACTION_TIMEOUT)
		SetConfigOption("transaction_timeout", "0", PGC_SUSET, PGC_S_OVERRIDE);

	/* Tables are locked without waiting.  On their indexes we give up before a deadlock is looked
	 * for. */
	SetConfigOption("lock_timeout", "100ms", PGC_SUSET, PGC_S_OVERRIDE);

	/* A fold that a failover forgets is simply done again. */
	SetConfigOption("synchronous_commit", "local", PGC_SUSET, PGC_S_OVERRIDE);
}

void
graphmatch_fold_worker(Datum unused)
{
	FoldRequest request;

	memcpy(&request, MyBgworkerEntry->bgw_extra, sizeof(request));
	connect_for(&request);

	/* Requests made during a fold are dropped, so look again after each. */
	for (int blocked = 0; blocked < LOCK_ATTEMPTS;)
	{
		List *derived = NIL;
		Oid long_log = InvalidOid;
		ListCell *cell;

		SetCurrentStatementStartTimestamp();
		StartTransactionCommand();
		PushActiveSnapshot(GetTransactionSnapshot());

		Attempt attempt = attempt_fold(request.view, &derived, &long_log);

		held_relations = NIL;
		PopActiveSnapshot();
		CommitTransactionCommand();
		if (attempt == ATTEMPT_NOT_NEEDED)
			break;
		if (OidIsValid(long_log))
			let_older_snapshots_end();
		foreach (cell, derived)
			vacuum_derived(lfirst_oid(cell), lfirst_oid(cell) == long_log);
		list_free(derived);
		if (attempt == ATTEMPT_BLOCKED)
		{
			blocked++;
			pause_briefly();
		}
	}
	proc_exit(0);
}
