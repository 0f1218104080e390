/*
 * Pages of the extension's indexes: their frame, the metapage, allocation and reuse.
 *
 * A page is PostgreSQL's header, a body that ends at pd_lower, and an IndexPageTail.  The gap
 * after the body is not logged, so a writer must call index_page_set_size before it finishes a
 * generic WAL record.  Block 0 is the metapage, whose body starts with an IndexMetaHeader.
 */
#ifndef GM_INDEX_PAGE_H
#define GM_INDEX_PAGE_H

#include "compat.h"

#include "access/generic_xlog.h"
#include "storage/bufmgr.h"
#include "storage/bufpage.h"
#include "utils/rel.h"

#include "core/assertion.h"

/* What tells one access method's pages from another's. */
typedef struct IndexFormat
{
	const char *name; /* of the access method */
	uint16 page_id;   /* in the last two bytes of each page, for tools such as pg_filedump */
	uint32 version;
} IndexFormat;

typedef struct IndexPageTail
{
	BlockNumber next; /* the access method's to use; InvalidBlockNumber at first */
	uint16 type;
	uint16 page_id;
} IndexPageTail;

typedef struct IndexMetaHeader
{
	uint32 magic;
	uint32 version;
} IndexMetaHeader;

#define INDEX_META_BLOCK 0

#define INDEX_PAGE_META 1
#define INDEX_PAGE_FREE 2
#define INDEX_PAGE_FIRST_OWN_TYPE 3 /* an access method numbers its types from here */

#define INDEX_PAGE_BODY_SIZE                                                                       \
	(BLCKSZ - MAXALIGN(SizeOfPageHeaderData) - MAXALIGN(sizeof(IndexPageTail)))

static inline IndexPageTail *
index_page_tail(Page page)
{
	return (IndexPageTail *) (page + BLCKSZ - MAXALIGN(sizeof(IndexPageTail)));
}

/* Aligned to 8 bytes. */
static inline void *
index_page_body(Page page)
{
	return PageGetContents(page);
}

static inline size_t
index_page_size(Page page)
{
	return ((PageHeader) page)->pd_lower - MAXALIGN(SizeOfPageHeaderData);
}

static inline void
index_page_set_size(Page page, size_t body_size)
{
	GM_ASSERT(body_size <= INDEX_PAGE_BODY_SIZE);
	((PageHeader) page)->pd_lower = (LocationIndex) (MAXALIGN(SizeOfPageHeaderData) + body_size);
}

/* Both return the body, zeroed; that of the metapage has its header filled in. */
extern void *index_page_init(const IndexFormat *format, Page page, uint16 type, size_t body_size);
extern void *index_meta_init(const IndexFormat *format, Page page, size_t body_size);

/* Raises SQLSTATE XX002 with the index's name, the block, and the rest as its detail. */
extern _Noreturn void index_corrupt(Relation index, BlockNumber block, const char *detail, ...)
	pg_attribute_printf(3, 4);

/* What is wrong with the page's frame, or NULL.  Type 0 accepts any type. */
extern const char *index_page_fault(const IndexFormat *format, Page page, uint16 type);

/* Pins and locks a block (BUFFER_LOCK_SHARE or _EXCLUSIVE); a fault in its frame is an error. */
extern Buffer index_page_read(const IndexFormat *format, Relation index, BlockNumber block,
							  uint16 type, int lock_mode);

/* The same for the metapage, whose version and least body size are checked as well. */
extern Buffer index_meta_read(const IndexFormat *format, Relation index, size_t body_size,
							  int lock_mode);

/*
 * Returns a free or new page, locked exclusively.  The caller registers it with
 * GENERIC_XLOG_FULL_IMAGE and initialises it in the record that links it in; after a crash or an
 * error before that, index_reclaim_pages finds it again.
 */
extern Buffer index_page_allocate(Relation index);

/*
 * Frees a page, in the WAL record that unlinks it; body and link stay as they are.  It may be
 * reused as soon as index_reclaim_pages has run.  Generic WAL raises no conflict on a standby, so
 * a reader must either hold a lock that the unlinking record takes, or be able to tell a reused
 * page.
 */
static inline void
index_page_mark_free(Page page)
{
	index_page_tail(page)->type = INDEX_PAGE_FREE;
}

static inline bool
index_page_is_free(Page page)
{
	return PageIsNew(page) || index_page_tail(page)->type == INDEX_PAGE_FREE;
}

/*
 * For builds, while nobody else can see the index: stores and logs a page made in private memory.
 * `block` is an existing one, or P_NEW to append.  Returns its number.
 */
extern BlockNumber index_page_write(Relation index, ForkNumber fork, BlockNumber block, Page image);

/* Adds pages of zeroes until the block exists. */
extern void index_page_extend_to(Relation index, BlockNumber block);

#endif
