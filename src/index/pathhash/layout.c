/* Reading the metapage and the directory, and finding room between the extents that they list. */
#include "index/pathhash/layout.h"

#include "core/assertion.h"

/* Writers extend the file up to an extent and lock its pages, so they must be able to trust it. */
static void
require_extent(Relation index, const PhExtent *extent, uint32 pages)
{
	if (extent->start == INDEX_META_BLOCK || (uint64) extent->start + pages > MaxBlockNumber ||
		extent->pages != pages || pathhash_pages_for(extent->length) > pages)
		index_corrupt(index, INDEX_META_BLOCK, "an extent is out of bounds");
}

Buffer
pathhash_lock_meta(Relation index, int lock_mode)
{
	Buffer buffer = index_meta_read(&pathhash_format, index, sizeof(PhMeta), lock_mode);
	const PhMeta *meta = pathhash_meta(BufferGetPage(buffer));

	if (index_page_size(BufferGetPage(buffer)) != PH_META_SIZE(meta->batch_count) ||
		(uint64) meta->older_count * sizeof(PhExtent) > meta->newest.length ||
		(meta->older_count > 0 && meta->newest.stamp == 0) ||
		meta->last_batch_is_open > Min(meta->batch_count, 1) ||
		(meta->reserved.stamp != 0 && meta->reserved.pages > pathhash_pages_for(PG_UINT32_MAX)))
		index_corrupt(index, INDEX_META_BLOCK, "metapage has impossible counts");
	for (uint32 i = 0; i < meta->batch_count; i++)
		require_extent(index, &meta->batches[i], PH_BATCH_PAGES);
	return buffer;
}

static int
compare_sizes(const void *a, const void *b)
{
	const PhExtent *first = a;
	const PhExtent *second = b;

	if (first->documents != second->documents)
		return first->documents > second->documents ? -1 : 1;
	return (first->stamp > second->stamp) - (first->stamp < second->stamp);
}

/* The caller has the metapage locked, so the directory cannot be merged away. */
static PhLayout
layout_of(Relation index, const PhMeta *meta)
{
	size_t directory = meta->older_count * sizeof(PhExtent);
	PhLayout layout = {palloc(PH_META_SIZE(meta->batch_count)),
					   palloc(directory + sizeof(PhExtent)), meta->older_count};

	memcpy(layout.meta, meta, PH_META_SIZE(meta->batch_count));
	if (meta->newest.stamp != 0)
	{
		PhPins pins = {0};
		PhFault fault =
			pathhash_copy_extent(index, NULL, &pins, &meta->newest, meta->newest.length - directory,
								 layout.segments, directory);

		pathhash_unpin(&pins);
		if (fault.problem)
			index_corrupt(index, fault.block, "%s", fault.problem);
		layout.segments[layout.segment_count++] = meta->newest;
	}
	qsort(layout.segments, layout.segment_count, sizeof(PhExtent), compare_sizes);
	for (uint32 i = 0; i < layout.segment_count; i++)
		require_extent(index, &layout.segments[i], pathhash_pages_for(layout.segments[i].length));
	return layout;
}

PhLayout
pathhash_read_layout(Relation index, Snapshot snapshot)
{
	Buffer buffer = pathhash_lock_meta(index, BUFFER_LOCK_SHARE);

	/* A merge that drops dead rows also changes this page. */
	compat_test_for_old_snapshot(snapshot, index, BufferGetPage(buffer));

	PhLayout layout = layout_of(index, pathhash_meta(BufferGetPage(buffer)));

	UnlockReleaseBuffer(buffer);
	return layout;
}

void
pathhash_free_layout(PhLayout *layout)
{
	pfree(layout->meta);
	pfree(layout->segments);
}

const PhExtent *
pathhash_extent(const PhLayout *layout, uint32 number)
{
	if (number < layout->segment_count)
		return &layout->segments[number];
	number -= layout->segment_count;
	return number < layout->meta->batch_count ? &layout->meta->batches[number] : NULL;
}

static int
compare_starts(const void *a, const void *b)
{
	BlockNumber first = ((const PhExtent *) a)->start;
	BlockNumber second = ((const PhExtent *) b)->start;

	return (first > second) - (first < second);
}

PhExtent
pathhash_allocate(Relation index, PhMeta *meta, uint32 pages)
{
	GM_ASSERT(pages > 0);

	PhLayout layout = layout_of(index, meta);
	uint32 count = layout.segment_count + meta->batch_count;
	PhExtent *taken = palloc((count + 1) * sizeof(PhExtent));
	uint64 start = INDEX_META_BLOCK + 1;

	for (uint32 i = 0; i < count; i++)
		taken[i] = *pathhash_extent(&layout, i);
	if (meta->reserved.stamp != 0)
		taken[count++] = meta->reserved;
	qsort(taken, count, sizeof(PhExtent), compare_starts);
	for (uint32 i = 0; i < count && taken[i].start < start + pages; i++)
		start = (uint64) taken[i].start + taken[i].pages;
	if (start + pages > MaxBlockNumber)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("index \"%s\" cannot grow any larger", RelationGetRelationName(index)));
	pfree(taken);
	pathhash_free_layout(&layout);
	return (PhExtent){++meta->last_stamp, (BlockNumber) start, pages, 0, 0};
}
