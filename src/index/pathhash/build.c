/* CREATE INDEX: one pass over the table, and a segment each time the memory is full. */
#include "index/pathhash/callbacks.h"

#include "access/tableam.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "index/pathhash/merge.h"
#include "index/pathhash/reader.h"
#include "runtime/server_env.h"

typedef struct Build
{
	ServerEnv server;
	GmSegmentBuilder builder;
	MemoryContext row_context;
	double rows;
} Build;

static void
write_meta(Relation index, ForkNumber fork)
{
	PGAlignedBlock page;

	index_meta_init(&pathhash_format, page.data, PH_META_SIZE(0));
	index_page_write(index, fork, P_NEW, page.data);
}

static void
start_segment(Build *build, MemoryContext context)
{
	MemoryContextReset(context);
	gm_segment_builder_open(&build->builder, server_env_uncapped(&build->server, context));
}

static void
add_row(Relation index, ItemPointer row, Datum *values, bool *nulls, bool alive, void *state)
{
	Build *build = state;
	MemoryContext caller = MemoryContextSwitchTo(build->row_context);

	gm_segment_add(&build->builder, pathhash_id_of(row),
				   nulls[0] ? (GmBytes){NULL, 0} : graph_bytes(values[0]));
	build->rows++;
	if (gm_segment_is_full(&build->builder, (size_t) maintenance_work_mem * 1024))
	{
		pathhash_publish(index, &build->builder, NULL, 0);
		start_segment(build, build->server.context);
		index_report_tuples((int64) build->rows);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextReset(build->row_context);
}

IndexBuildResult *
pathhash_build(Relation table, Relation index, IndexInfo *info)
{
	IndexBuildResult *result = palloc0(sizeof(IndexBuildResult));
	Build build = {.row_context = AllocSetContextCreate(CurrentMemoryContext, "pathhash build row",
														ALLOCSET_DEFAULT_SIZES)};

	index_require_empty(index);
	write_meta(index, MAIN_FORKNUM);
	start_segment(&build, AllocSetContextCreate(CurrentMemoryContext, "pathhash build",
												ALLOCSET_DEFAULT_SIZES));
	index_report_phase(PH_PHASE_SCAN, 0);
	result->heap_tuples =
		table_index_build_scan(table, index, info, true, true, add_row, &build, NULL);
	result->index_tuples = build.rows;
	index_report_phase(PH_PHASE_WRITE, (int64) build.rows);
	if (build.builder.ids.count > 0)
		pathhash_publish(index, &build.builder, NULL, 0);
	index_report_tuples((int64) build.rows);
	MemoryContextDelete(build.server.context);
	MemoryContextDelete(build.row_context);
	return result;
}

void
pathhash_build_empty(Relation index)
{
	write_meta(index, INIT_FORKNUM);
}
