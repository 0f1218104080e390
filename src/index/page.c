/* Framing, reading, allocating and bulk writing of index pages. */
#include "index/page.h"

#include "access/xloginsert.h"
#include "miscadmin.h"
#include "storage/indexfsm.h"
#include "storage/lmgr.h"

#include "core/assertion.h"

#define META_MAGIC(format) (0x474D0000u | (format)->page_id)

void *
index_page_init(const IndexFormat *format, Page page, uint16 type, size_t body_size)
{
	GM_ASSERT(type >= INDEX_PAGE_META && type != INDEX_PAGE_FREE);

	PageInit(page, BLCKSZ, sizeof(IndexPageTail));
	*index_page_tail(page) = (IndexPageTail){InvalidBlockNumber, type, format->page_id};
	index_page_set_size(page, body_size);
	return index_page_body(page);
}

void *
index_meta_init(const IndexFormat *format, Page page, size_t body_size)
{
	GM_ASSERT(body_size >= sizeof(IndexMetaHeader));

	IndexMetaHeader *header = index_page_init(format, page, INDEX_PAGE_META, body_size);

	*header = (IndexMetaHeader){META_MAGIC(format), format->version};
	return header;
}

void
index_corrupt(Relation index, BlockNumber block, const char *detail, ...)
{
	char text[256];
	va_list arguments;

	va_start(arguments, detail);
	vsnprintf(text, sizeof(text), detail, arguments);
	va_end(arguments);
	ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
			errmsg("index \"%s\" is damaged at block %u", RelationGetRelationName(index), block),
			errdetail_internal("%s", text), errhint("Rebuild it with REINDEX."));
	pg_unreachable();
}

const char *
index_page_fault(const IndexFormat *format, Page page, uint16 type)
{
	PageHeader header = (PageHeader) page;

	if (PageIsNew(page))
		return "page is all zeroes";
	if (header->pd_special != (char *) index_page_tail(page) - page ||
		header->pd_lower < MAXALIGN(SizeOfPageHeaderData) || header->pd_lower > header->pd_special)
		return "page header is out of bounds";
	if (index_page_tail(page)->page_id != format->page_id)
		return "page belongs to another kind of relation";
	if (type != 0 && index_page_tail(page)->type != type)
		return "page is not of the expected type";
	return NULL;
}

Buffer
index_page_read(const IndexFormat *format, Relation index, BlockNumber block, uint16 type,
				int lock_mode)
{
	GM_ASSERT(lock_mode == BUFFER_LOCK_SHARE || lock_mode == BUFFER_LOCK_EXCLUSIVE);

	/* This number would extend the relation. */
	if (block == P_NEW)
		index_corrupt(index, block, "a link leads nowhere");

	Buffer buffer = ReadBuffer(index, block);

	LockBuffer(buffer, lock_mode);

	const char *fault = index_page_fault(format, BufferGetPage(buffer), type);

	if (fault)
		index_corrupt(index, block, "%s", fault);
	return buffer;
}

Buffer
index_meta_read(const IndexFormat *format, Relation index, size_t body_size, int lock_mode)
{
	Buffer buffer = index_page_read(format, index, INDEX_META_BLOCK, INDEX_PAGE_META, lock_mode);
	Page page = BufferGetPage(buffer);
	const IndexMetaHeader *header = index_page_body(page);

	if (header->magic != META_MAGIC(format))
		index_corrupt(index, INDEX_META_BLOCK, "metapage has a wrong magic number");
	if (header->version != format->version)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("index \"%s\" has %s format version %u, but this library reads version %u",
					   RelationGetRelationName(index), format->name, header->version,
					   format->version),
				errhint("Rebuild it with REINDEX."));
	if (index_page_size(page) < body_size)
		index_corrupt(index, INDEX_META_BLOCK, "metapage is too short");
	return buffer;
}

static Buffer
extend(Relation index, ForkNumber fork)
{
	bool shared = !RELATION_IS_LOCAL(index);

	if (shared)
		LockRelationForExtension(index, ExclusiveLock);

	Buffer buffer = ReadBufferExtended(index, fork, P_NEW, RBM_NORMAL, NULL);

	/* Locked before VACUUM can count the page, or it would offer it to somebody else. */
	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	if (shared)
		UnlockRelationForExtension(index, ExclusiveLock);
	return buffer;
}

Buffer
index_page_allocate(Relation index)
{
	BlockNumber block;

	/* The free space map is only a hint, and the caller may hold locks: check, and never wait. */
	while ((block = GetFreeIndexPage(index)) != InvalidBlockNumber)
	{
		Buffer buffer = ReadBuffer(index, block);

		if (ConditionalLockBuffer(buffer))
		{
			if (index_page_is_free(BufferGetPage(buffer)))
				return buffer;
			LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
		}
		ReleaseBuffer(buffer);
	}
	return extend(index, MAIN_FORKNUM);
}

BlockNumber
index_page_write(Relation index, ForkNumber fork, BlockNumber block, Page image)
{
	Buffer buffer = block == P_NEW
						? extend(index, fork)
						: ReadBufferExtended(index, fork, block, RBM_ZERO_AND_LOCK, NULL);

	START_CRIT_SECTION();
	memcpy(BufferGetPage(buffer), image, BLCKSZ);
	MarkBufferDirty(buffer);
	if (fork == INIT_FORKNUM || RelationNeedsWAL(index))
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();
	block = BufferGetBlockNumber(buffer);
	UnlockReleaseBuffer(buffer);
	return block;
}

void
index_page_extend_to(Relation index, BlockNumber block)
{
	for (BlockNumber count = RelationGetNumberOfBlocks(index); count <= block;)
	{
		Buffer buffer = extend(index, MAIN_FORKNUM);

		count = BufferGetBlockNumber(buffer) + 1;
		UnlockReleaseBuffer(buffer);
	}
}
