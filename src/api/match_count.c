/*
 * subgraph_count.  No estimate tells a long count from a short one, so it starts alone, and if it
 * is still running after a while it starts again in slices, with parallel workers.
 */
#include "api/match_call.h"

#include "access/parallel.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "runtime/crew.h"
#include "runtime/settings.h"

enum
{
	KEY_SHARED = 1,
	KEY_GRAPH,
	KEY_PATTERN,
	KEY_BIND
};

typedef struct SharedCount
{
	StreamShare share;
	GmSemantics semantics;
	bool distinct_subgraphs;
	pg_atomic_uint64 total;
} SharedCount;

/* One more than bigint holds. */
#define TOO_MANY ((uint64) PG_INT64_MAX + 1)

PGDLLEXPORT void graphmatch_count_worker(dsm_segment *segment, shm_toc *contents);

static MatchCall *
open_call(const MatchRequest *request, GraphMemo *memo)
{
	MatchCall *call = match_call_prepare(request, NULL, memo);

	match_call_gather(call);
	call->spec.goal = GM_FOR_COUNTS;
	match_call_start(call, 0);
	return call;
}

static void
count_slices(MatchCall *call, SharedCount *shared)
{
	call->share = &shared->share;
	while (pg_atomic_read_u64(&shared->total) < TOO_MANY && match_call_next_slice(call))
	{
		uint64 count = gm_match_count(call->match, TOO_MANY);
		uint64 seen = pg_atomic_read_u64(&shared->total);

		while (!pg_atomic_compare_exchange_u64(&shared->total, &seen, gm_count_add(seen, count)))
			CHECK_FOR_INTERRUPTS();
	}
}

void
graphmatch_count_worker(dsm_segment *segment, shm_toc *contents)
{
	SharedCount *shared = shm_toc_lookup(contents, KEY_SHARED, false);
	MatchRequest request = {
		.graph = shm_toc_lookup(contents, KEY_GRAPH, false),
		.pattern = shm_toc_lookup(contents, KEY_PATTERN, false),
		.bind = shm_toc_lookup(contents, KEY_BIND, true),
		.semantics = shared->semantics,
		.distinct_subgraphs = shared->distinct_subgraphs,
		.max_matches = NO_LIMIT,
		.top_k = NO_LIMIT,
		.threshold = 1,
	};

	count_slices(open_call(&request, NULL), shared);
}

static uint64
count_in_parallel(MatchCall *call, const MatchRequest *request)
{
	SharedCount initial = {.semantics = request->semantics,
						   .distinct_subgraphs = request->distinct_subgraphs};
	GmBytes chunks[] = {
		[KEY_SHARED] = {(const char *) &initial, sizeof(initial)},
		[KEY_GRAPH] = {request->graph, strlen(request->graph) + 1},
		[KEY_PATTERN] = {request->pattern, strlen(request->pattern) + 1},
		[KEY_BIND] = {(const char *) request->bind, request->bind ? VARSIZE(request->bind) : 0},
	};

	int workers = workers_wanted();

	EnterParallelMode();

	ParallelContext *context =
		CreateParallelContext("graphmatch", "graphmatch_count_worker", workers);

	for (size_t key = KEY_SHARED; key < lengthof(chunks); key++)
		shm_toc_estimate_chunk(&context->estimator, chunks[key].length);
	shm_toc_estimate_keys(&context->estimator, lengthof(chunks));
	InitializeParallelDSM(context);
	for (size_t key = KEY_SHARED; key < lengthof(chunks); key++)
		if (chunks[key].data)
			shm_toc_insert(context->toc, key,
						   memcpy(shm_toc_allocate(context->toc, chunks[key].length),
								  chunks[key].data, chunks[key].length));

	SharedCount *shared = shm_toc_lookup(context->toc, KEY_SHARED, false);

	stream_share_init(&shared->share);
	pg_atomic_init_u64(&shared->total, 0);
	LaunchParallelWorkers(context);
	ereport(DEBUG1,
			errmsg_internal("counting with %d parallel workers", context->nworkers_launched));
	count_slices(call, shared);
	WaitForParallelWorkersToFinish(context);

	uint64 total = pg_atomic_read_u64(&shared->total);

	DestroyParallelContext(context);
	ExitParallelMode();
	return total;
}

/*
 * Workers cannot be stopped at a limit, would each rebuild an image that is not stored, and read as
 * the current user.
 */
static bool
may_use_workers(const MatchCall *call, const MatchRequest *request)
{
	return workers_wanted() > 0 && graph_is_stored(call->open) && call->role == GetUserId() &&
		   request->max_matches == NO_LIMIT;
}

PG_FUNCTION_INFO_V1(graphmatch_subgraph_count);

Datum
graphmatch_subgraph_count(PG_FUNCTION_ARGS)
{
	static const MatchSignature signature = {
		.semantics = 2, .distinct_subgraphs = 3, .bind = 4, .max_matches = 5};
	MatchRequest request;
	uint64_t count;

	if (!match_request_decode(fcinfo, &signature, &request))
		PG_RETURN_INT64(0);

	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "graphmatch count", ALLOCSET_DEFAULT_SIZES));

	/* An expression of PL/pgSQL has no statement, and outlasts the settings that policies read. */
	MatchCall *call =
		open_call(&request, statement_of(fcinfo->flinfo) ? match_call_memo(fcinfo->flinfo) : NULL);

	if (!gm_match_try_count(call->match, Min(request.max_matches, TOO_MANY),
							may_use_workers(call, &request) ? (uint64) parallel_search_nodes
															: GM_COUNT_MAX,
							&count))
		count = count_in_parallel(call, &request);
	MemoryContextDelete(MemoryContextSwitchTo(caller));
	PG_RETURN_INT64(match_count_checked(count));
}
