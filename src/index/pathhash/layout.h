/* Where a pathhash index keeps what: the metapage and the directory, which list its extents. */
#ifndef GM_INDEX_PATHHASH_LAYOUT_H
#define GM_INDEX_PATHHASH_LAYOUT_H

#include "index/pathhash/extent.h"

#include "core/dictionary.h"

#define PH_BATCH_PAGES 8

typedef struct PhMeta
{
	IndexMetaHeader header;
	uint64 last_stamp;
	PhExtent newest;    /* the segment written last; the directory is the end of its bytes */
	PhExtent reserved;  /* being written by a merge, or left by one that failed */
	uint32 older_count; /* of the other segments, which the directory lists */
	uint16 batch_count;
	uint16 last_batch_is_open;
	PhExtent batches[FLEXIBLE_ARRAY_MEMBER]; /* oldest first */
} PhMeta;

#define PH_META_SIZE(batches) (sizeof(PhMeta) + (batches) * sizeof(PhExtent))
#define PH_MAX_BATCHES ((INDEX_PAGE_BODY_SIZE - sizeof(PhMeta)) / sizeof(PhExtent))

/* In a batch, each row is this and then its graph value, without padding. */
typedef struct pg_attribute_packed() PhRowHeader
{
	uint64 id;
	uint16 length; /* 0 for NULL */
}
PhRowHeader;

#define PH_MAX_BATCH_ROW Min(PH_BATCH_PAGES *PH_PAGE_PAYLOAD - sizeof(PhRowHeader), PG_UINT16_MAX)

/* What the index consisted of at one moment. */
typedef struct PhLayout
{
	PhMeta *meta;
	PhExtent *segments; /* largest first */
	uint32 segment_count;
} PhLayout;

/* Pins and locks the metapage, and checks it. */
extern Buffer pathhash_lock_meta(Relation index, int lock_mode);

static inline PhMeta *
pathhash_meta(Page page)
{
	return index_page_body(page);
}

/* Allocates in the current context.  `snapshot` is that of a search, and NULL for anybody else. */
extern PhLayout pathhash_read_layout(Relation index, Snapshot snapshot);
extern void pathhash_free_layout(PhLayout *layout);

/* The segments and then the batches, by number; NULL after the last. */
extern const PhExtent *pathhash_extent(const PhLayout *layout, uint32 number);

/* Stamps a new extent in the first gap that is large enough.  `meta` is the copy being logged. */
extern PhExtent pathhash_allocate(Relation index, PhMeta *meta, uint32 pages);

/* A document's id is its row's TID, in an order that is the table's. */
static inline uint64
pathhash_id_of(ItemPointer row)
{
	return (uint64) ItemPointerGetBlockNumber(row) << 16 | ItemPointerGetOffsetNumber(row);
}

static inline ItemPointerData
pathhash_row_of(uint64 id)
{
	ItemPointerData row;

	ItemPointerSet(&row, (BlockNumber) (id >> 16), (OffsetNumber) id);
	return row;
}

#endif
