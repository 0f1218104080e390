/* A crew's workers read only the shared block, so no table, snapshot or role concerns them. */
#include "runtime/crew.h"

#include <sys/statvfs.h>
#include <unistd.h>

#include "access/parallel.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "optimizer/cost.h"
#include "storage/dsm_impl.h"
#include "utils/snapmgr.h"

#include "runtime/server_env.h"
#include "runtime/settings.h"

#define KEY_BLOCK 1

/* Sums have no search nodes; this is about what one takes. */
#define NANOSECONDS_PER_NODE 50

typedef struct ServerCrew
{
	GmCrew crew;
	ParallelContext *context;
} ServerCrew;

PGDLLEXPORT void graphmatch_crew_worker(dsm_segment *segment, shm_toc *contents);

/* Processes that share a processor would only evict each other's memory from its caches. */
int
workers_wanted(void)
{
	static long processors;

	if (!IsUnderPostmaster || IsInParallelMode() || !ActiveSnapshotSet())
		return 0;
	if (processors == 0)
		processors = sysconf(_SC_NPROCESSORS_ONLN);
	return processors > 1 ? (int) Min(max_parallel_workers_per_gather, processors - 1)
						  : max_parallel_workers_per_gather;
}

/* Containers often have little shared memory, and asking for more than there is fails a query. */
static bool
has_shared_room(size_t bytes)
{
	struct statvfs space;

	return dynamic_shared_memory_type != DSM_IMPL_POSIX || statvfs("/dev/shm", &space) != 0 ||
		   (double) space.f_bavail * (double) space.f_frsize > 2.0 * (double) bytes;
}

static void *
share(GmCrew *crew, size_t bytes)
{
	if (workers_wanted() == 0 || !has_shared_room(bytes))
		return NULL;
	EnterParallelMode();

	ParallelContext *context =
		CreateParallelContext("graphmatch", "graphmatch_crew_worker", (int) crew->size);

	shm_toc_estimate_chunk(&context->estimator, bytes);
	shm_toc_estimate_keys(&context->estimator, 1);
	InitializeParallelDSM(context);

	void *block = shm_toc_allocate(context->toc, bytes);

	shm_toc_insert(context->toc, KEY_BLOCK, block);
	((ServerCrew *) crew)->context = context;
	return block;
}

static void
launch(GmCrew *crew)
{
	ParallelContext *context = ((ServerCrew *) crew)->context;

	LaunchParallelWorkers(context);
	ereport(DEBUG1,
			errmsg_internal("summing with %d parallel workers", context->nworkers_launched));
}

static void
wait_for(GmCrew *crew)
{
	WaitForParallelWorkersToFinish(((ServerCrew *) crew)->context);
}

static void
dismiss(GmCrew *crew)
{
	DestroyParallelContext(((ServerCrew *) crew)->context);
	ExitParallelMode();
}

GmCrew *
crew_if_possible(void)
{
	int workers = workers_wanted();

	if (workers == 0)
		return NULL;

	ServerCrew *server = palloc0(sizeof(ServerCrew));

	server->crew = (GmCrew){.size = (uint32) workers,
							.patience = (double) parallel_search_nodes * NANOSECONDS_PER_NODE,
							.share = share,
							.launch = launch,
							.wait = wait_for,
							.dismiss = dismiss};
	return &server->crew;
}

void
graphmatch_crew_worker(dsm_segment *segment, shm_toc *contents)
{
	ServerEnv server;

	gm_crew_work(server_env_capped(&server, CurrentMemoryContext),
				 shm_toc_lookup(contents, KEY_BLOCK, false));
}
