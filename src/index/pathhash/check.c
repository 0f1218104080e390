/*
 * A segment is a function of its rows, so the check is to build it again.  pathhash_check first
 * reads every page's frame, and afterwards looks for each row of the table.
 */
#include "index/pathhash/check.h"

#include "utils/memutils.h"

#include "core/sort.h"
#include "index/checker.h"
#include "index/pathhash/merge.h"
#include "index/pathhash/reader.h"
#include "runtime/server_env.h"

typedef struct Verification
{
	ServerEnv server; /* for one extent; its failures come to on_failure */
	PhReader reader;
	GmSegmentBuilder builder;
	GmEnv *env;
	GmU64Vector fingerprints;
	IndexChecker *checker; /* NULL to raise the first problem as an error */
	sigjmp_buf on_failure;
	const char *failure;
	bool overtaken;
} Verification;

uint64
pathhash_row_fingerprint(uint64 id, GmBytes graph)
{
	return gm_hash_combine(gm_hash_bytes(graph.data, graph.length), id);
}

static void
report(Verification *check, size_t offset, const char *problem)
{
	BlockNumber block = check->reader.extent.start + (BlockNumber) (offset / PH_PAGE_PAYLOAD);

	if (!check->checker)
		index_corrupt(check->reader.index, block, "%s", problem);
	index_checker_report(check->checker, block, "%s", problem);
}

static void
escape(GmEnv *env, GmFailure failure, const char *message)
{
	Verification *check = (Verification *) env;

	check->failure = message;
	siglongjmp(check->on_failure, 1);
}

static bool
note_row(void *state, uint64 id, GmBytes graph)
{
	Verification *check = state;

	if (graph.data)
		gm_small_open(&check->server.env, &check->builder.graph, graph);
	GM_PUSH(check->env, check->fingerprints, pathhash_row_fingerprint(id, graph));
	return true;
}

static bool
add_document(void *state, const GmDocument *document)
{
	Verification *check = state;
	uint64 id = gm_segment_id(&check->reader.segment, document->number);

	gm_segment_add(&check->builder, id, document->graph);
	return id == GM_DELETED_ID || note_row(check, id, document->graph);
}

static void
compare_part(Verification *check, size_t start, GmBytes part)
{
	for (size_t done = 0, take; done < part.length; done += take)
	{
		char stored[PH_PAGE_PAYLOAD];

		take = Min(part.length - done, PH_PAGE_PAYLOAD - (start + done) % PH_PAGE_PAYLOAD);
		pathhash_read(&check->reader, start + done, stored, take);
		if (memcmp(stored, part.data + done, take) != 0)
			report(check, start + done, "page differs from what the segment's graphs give");
	}
}

static void
verify_segment(Verification *check)
{
	GmSegment *segment = pathhash_open_segment(&check->reader, &check->server.env);
	uint64_t *all = GM_NEW(segment->env, uint64_t, segment->limbs);
	GmBytes parts[GM_SEGMENT_PARTS];
	size_t start = 0;

	gm_segment_all(segment, all);
	gm_segment_visit(segment, all, add_document, check);
	gm_segment_finish(&check->builder, parts);
	if (check->builder.header.end != segment->header.end ||
		segment->header.document_count != check->reader.extent.documents)
	{
		report(check, segment->header.records, "segment's size differs from what its graphs give");
		return;
	}

	/* The ids were taken as they are, and VACUUM may be changing them. */
	for (int i = 0; i < GM_SEGMENT_PARTS; start += TYPEALIGN(sizeof(uint64), parts[i++].length))
		if (start != segment->header.ids)
			compare_part(check, start, parts[i]);
}

static pg_noinline void
verify_extent(Verification *check, bool is_batch)
{
	GmEnv *env = server_env_uncapped(&check->server, check->server.context);

	env->fail = escape;
	gm_segment_builder_open(&check->builder, env);
	check->failure = NULL;
	if (sigsetjmp(check->on_failure, 0) != 0)
	{
		check->overtaken = check->failure == NULL;
		if (check->failure)
			report(check, 0, check->failure);
	}
	else if (is_batch)
		pathhash_visit_batch(&check->reader, &check->server.env, note_row, check);
	else
		verify_segment(check);
	pathhash_reader_close(&check->reader);
	MemoryContextReset(check->server.context);
}

/* Returns false if a merge overtook it. */
static bool
verify_extents(Relation index, GmEnv *env, const PhLayout *layout, IndexChecker *checker,
			   GmU64Vector *fingerprints)
{
	Verification check = {.env = env, .checker = checker};
	const PhExtent *extent;

	check.server.context =
		AllocSetContextCreate(CurrentMemoryContext, "pathhash check", ALLOCSET_DEFAULT_SIZES);
	for (uint32 i = 0; !check.overtaken && (extent = pathhash_extent(layout, i)); i++)
	{
		check.reader = (PhReader){.index = index, .extent = *extent, .on_reuse = &check.on_failure};
		verify_extent(&check, i >= layout->segment_count);
	}
	MemoryContextDelete(check.server.context);
	gm_sort_u64s(env, check.fingerprints.items, check.fingerprints.count);
	*fingerprints = check.fingerprints;
	return !check.overtaken;
}

GmU64Vector
pathhash_verify(Relation index, GmEnv *env)
{
	for (;;)
	{
		PhLayout layout = pathhash_read_layout(index, NULL);
		GmU64Vector fingerprints = {0};

		if (verify_extents(index, env, &layout, NULL, &fingerprints))
			return fingerprints;
		gm_free(env, fingerprints.items);
	}
}

static void
check_frames(IndexChecker *checker, const PhExtent *extent)
{
	for (uint32 i = 0; i < pathhash_pages_for(extent->length); i++)
	{
		PGAlignedBlock page;
		size_t payload = Min(extent->length - i * PH_PAGE_PAYLOAD, PH_PAGE_PAYLOAD);
		const char *fault;

		if (index_checker_read(checker, INDEX_META_BLOCK, extent->start + i, PH_PAGE_DATA,
							   page.data) &&
			(fault = pathhash_page_fault(page.data, extent->stamp, payload)))
			index_checker_report(checker, extent->start + i, "%s", fault);
	}
}

typedef struct TableCheck
{
	IndexChecker *checker;
	GmU64Vector fingerprints;
} TableCheck;

static void
check_row(Relation index, ItemPointer row, Datum *values, bool *nulls, bool alive, void *state)
{
	TableCheck *check = state;
	struct varlena *value = nulls[0] ? NULL : PG_DETOAST_DATUM_PACKED(values[0]);
	uint64 fingerprint = pathhash_row_fingerprint(
		pathhash_id_of(row), value ? graph_bytes(PointerGetDatum(value)) : (GmBytes){NULL, 0});

	if (!gm_u64s_contain(check->fingerprints.items, check->fingerprints.count, fingerprint))
		index_checker_report(check->checker, InvalidBlockNumber,
							 "row (%u,%u) of the table is not in the index as it is in the table",
							 ItemPointerGetBlockNumber(row), ItemPointerGetOffsetNumber(row));
	if (value && PointerGetDatum(value) != values[0])
		pfree(value);
}

static void
check_index(IndexChecker *checker)
{
	Buffer buffer = pathhash_lock_meta(checker->index, BUFFER_LOCK_SHARE);
	PhExtent newest = pathhash_meta(BufferGetPage(buffer))->newest;
	const PhExtent *extent;
	ServerEnv server;

	/* The newest segment's pages hold the directory, which leads to the rest. */
	UnlockReleaseBuffer(buffer);
	checker->unreached_is_free = true;
	check_frames(checker, &newest);
	if (checker->problem_count > 0)
		return;

	PhLayout layout = pathhash_read_layout(checker->index, NULL);

	for (uint32 i = 0; (extent = pathhash_extent(&layout, i)); i++)
		if (extent->stamp != newest.stamp)
			check_frames(checker, extent);
	if (checker->problem_count > 0)
		return;

	GmEnv *env = server_env_uncapped(&server, CurrentMemoryContext);
	TableCheck table = {checker, {0}};

	verify_extents(checker->index, env, &layout, checker, &table.fingerprints);
	if (checker->problem_count == 0)
		index_scan_visible_rows(checker->table, checker->index, checker->snapshot, check_row,
								&table);
}

PG_FUNCTION_INFO_V1(graphmatch_pathhash_check);

Datum
graphmatch_pathhash_check(PG_FUNCTION_ARGS)
{
	return index_checker_run(fcinfo, &pathhash_format, check_index);
}
