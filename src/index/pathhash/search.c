/* Searches each extent that the index had when the search began. */
#include "index/pathhash/search.h"

#include "pgstat.h"

#include "runtime/settings.h"

/* Small extents are merged away the soonest.  After each restart, four times more is copied. */
#define FIRST_COPY_BYTES ((size_t) 1 << 17)

typedef struct Attempt
{
	PhReader reader;
	sigjmp_buf on_reuse;
	PhLayout layout;
	char **copies;
	size_t copy_bytes;
} Attempt;

static bool
search_row(void *query, uint64 id, GmBytes graph)
{
	return gm_query_graph(query, id, graph);
}

/* However long the search then takes, nothing can happen to these.  The batches come first. */
static void
copy_small_extents(Attempt *attempt, GmEnv *env, uint32 count, uint32 lowest)
{
	PhReader *reader = &attempt->reader;
	size_t left = attempt->copy_bytes;

	reader->copy = NULL;
	for (uint32 i = count; i-- > lowest;)
	{
		reader->extent = *pathhash_extent(&attempt->layout, i);
		if (reader->extent.length > left)
			continue;
		left -= reader->extent.length;
		attempt->copies[i] = GM_NEW(env, char, reader->extent.length);
		pathhash_read(reader, 0, attempt->copies[i], reader->extent.length);
	}
}

static void
search_extents(Attempt *attempt, GmSmallQuery *query, uint32 count)
{
	PhReader *reader = &attempt->reader;
	bool more = true;

	for (uint32 i = 0; i < count && more; i++)
	{
		reader->extent = *pathhash_extent(&attempt->layout, i);
		reader->copy = attempt->copies[i];
		more = i < attempt->layout.segment_count
				   ? gm_query_segment(query, pathhash_open_segment(reader, query->env))
				   : pathhash_visit_batch(reader, query->env, search_row, query);
	}
}

/* Returns false if a merge overtook it. */
static pg_noinline bool
try_search(Attempt *attempt, GmSmallQuery *query, uint32 count, bool first)
{
	attempt->reader.on_reuse = &attempt->on_reuse;
	if (sigsetjmp(attempt->on_reuse, 0) != 0)
		return false;
	copy_small_extents(attempt, query->env, count, first ? attempt->layout.segment_count : 0);
	search_extents(attempt, query, count);
	return true;
}

static void
name_index(void *index)
{
	if (geterrcode() == ERRCODE_DATA_CORRUPTED)
		errcontext("while searching index \"%s\"", RelationGetRelationName((Relation) index));
}

void
pathhash_search(Relation index, Snapshot snapshot, GmSmallQuery *query,
				void (*forget)(GmSmallQuery *query))
{
	ErrorContextCallback context = {error_context_stack, name_index, index};
	Attempt attempt = {.reader = {.index = index, .snapshot = snapshot}};
	uint64 max_distance = query->max_distance;
	size_t copy_bytes = FIRST_COPY_BYTES;

	pgstat_count_index_scan(index);
	error_context_stack = &context;
	for (bool first = true, done = false; !done; first = false)
	{
		attempt.layout = pathhash_read_layout(index, snapshot);

		uint32 count = attempt.layout.segment_count + attempt.layout.meta->batch_count;

		attempt.copies = palloc0(count * sizeof(char *));
		attempt.copy_bytes = copy_bytes = Min(copy_bytes, (size_t) search_memory_kb * 1024 / 2);
		done = try_search(&attempt, query, count, first);
		for (uint32 i = 0; i < count; i++)
			gm_free(query->env, attempt.copies[i]);
		pfree(attempt.copies);
		pathhash_free_layout(&attempt.layout);
		if (!done)
		{
			elog(DEBUG1, "a merge overtook a search of index \"%s\"",
				 RelationGetRelationName(index));
			forget(query);
			query->max_distance = max_distance;
			copy_bytes *= 4;
		}
	}
	pathhash_reader_close(&attempt.reader);
	gm_free(query->env, attempt.reader.segment.list.items);
	gm_free(query->env, attempt.reader.segment.records.items);
	error_context_stack = context.previous;
}
