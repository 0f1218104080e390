/* Extents: strings of bytes in runs of stamped pages, and reading them. */
#ifndef GM_INDEX_PATHHASH_EXTENT_H
#define GM_INDEX_PATHHASH_EXTENT_H

#include "index/page.h"

#include "utils/snapshot.h"

#define PH_PAGE_DATA INDEX_PAGE_FIRST_OWN_TYPE

/* The body of a data page is its extent's stamp, and then this much of the extent's bytes. */
#define PH_PAGE_PAYLOAD (INDEX_PAGE_BODY_SIZE - sizeof(uint64))

/* A run of blocks that holds one string of bytes: a segment, or a batch of inserted rows. */
typedef struct PhExtent
{
	uint64 stamp; /* no other extent of this index ever has it; 0 for none */
	BlockNumber start;
	uint32 pages;
	uint32 length;
	uint32 documents;
} PhExtent;

extern const IndexFormat pathhash_format;

static inline uint32
pathhash_pages_for(size_t length)
{
	return (uint32) ((length + PH_PAGE_PAYLOAD - 1) / PH_PAGE_PAYLOAD);
}

#define PH_CACHED_PINS 4

typedef struct PhPin
{
	BlockNumber block;
	Buffer buffer;
} PhPin;

/* The pages that were read last, in order of use, and still pinned.  All zeroes holds none. */
typedef struct PhPins
{
	PhPin items[PH_CACHED_PINS];
} PhPins;

extern void pathhash_unpin(PhPins *pins);

/* A page that does not hold what its extent should.  `problem` is NULL if there is none. */
typedef struct PhFault
{
	BlockNumber block;
	const char *problem;
} PhFault;

/* What keeps a page from holding the first `payload` bytes of its share of an extent, or NULL. */
extern const char *pathhash_page_fault(Page page, uint64 stamp, size_t payload);

/* Reports the index as damaged unless these bytes lie within the extent. */
static inline void
pathhash_require_range(Relation index, const PhExtent *extent, size_t offset, size_t length)
{
	if (offset + length > extent->length || extent->start == INDEX_META_BLOCK)
		index_corrupt(index, extent->start, "a link leads out of its extent");
}

/*
 * Copies bytes of an extent, up to the first faulty page.  That is damage only if the index still
 * lists the extent.  `snapshot` is that of a search, and NULL for anybody else.
 */
extern PhFault pathhash_copy_extent(Relation index, Snapshot snapshot, PhPins *pins,
									const PhExtent *extent, size_t offset, void *data,
									size_t length);

#endif
