/* Reading the metapage, and reading and changing single nodes. */
#include "index/dstree/node.h"

#include "storage/lmgr.h"

#include "core/assertion.h"

StaticAssertDecl(sizeof(DsMeta) <= INDEX_PAGE_BODY_SIZE, "dstree needs blocks of 8 kB or more");

const IndexFormat dstree_format = {.name = "dstree", .page_id = 0xFF8D, .version = 1};

static size_t
node_size(uint32 bits, uint32 slots)
{
	return sizeof(DsNode) + (size_t) bits * (slots / 8) + slots * sizeof(ItemPointerData);
}

uint16
dstree_slots_in_page(uint32 bits)
{
	size_t bytes_for_eight = node_size(bits, 8) - sizeof(DsNode);

	return Min((INDEX_PAGE_BODY_SIZE - sizeof(DsNode)) / bytes_for_eight * 8, GM_SLICES_MAX_SLOTS);
}

const char *
dstree_meta_fault(const DsMeta *meta)
{
	const DsShape *shape = &meta->shape;

	if (!gm_ranking_is_valid(&meta->ranking) || meta->ranking.bits > DS_MAX_BITS ||
		meta->ranking.bits % DS_MIN_BITS != 0)
		return "element ranking is out of bounds";
	if (shape->parts < 1 || shape->parts > GM_SET_ROLES ||
		shape->bits != shape->parts * meta->ranking.bits ||
		shape->slots != dstree_slots_in_page(shape->bits))
		return "signature width and page layout disagree";
	for (int level = 0; level < DS_MAX_LEVELS; level++)
		if (shape->capacities[level] < DS_MIN_CAPACITY || shape->capacities[level] > shape->slots)
			return "node capacity is out of bounds";
	return NULL;
}

const DsCache *
dstree_cache(Relation index)
{
	if (index->rd_amcache == NULL)
	{
		Buffer buffer = index_meta_read(&dstree_format, index, sizeof(DsMeta), BUFFER_LOCK_SHARE);
		const DsMeta *meta = index_page_body(BufferGetPage(buffer));
		const char *fault = dstree_meta_fault(meta);

		if (fault)
			index_corrupt(index, INDEX_META_BLOCK, "%s", fault);

		DsCache *cache = MemoryContextAlloc(index->rd_indexcxt, sizeof(DsCache));

		cache->shape = meta->shape;
		gm_codebook_init(&cache->codebook, &meta->ranking);
		UnlockReleaseBuffer(buffer);
		index->rd_amcache = cache;
	}
	return index->rd_amcache;
}

uint64
dstree_rows_since_build(Relation index)
{
	Buffer buffer = index_meta_read(&dstree_format, index, sizeof(DsMeta), BUFFER_LOCK_SHARE);
	const DsMeta *meta = index_page_body(BufferGetPage(buffer));

	/* The clock counts splits, and each makes room for half a leaf. */
	uint64 rows = meta->clock * meta->shape.capacities[0] / 2;

	UnlockReleaseBuffer(buffer);
	return rows;
}

void
dstree_node_init(const DsShape *shape, Page page, uint16 level, uint64 clock)
{
	GM_ASSERT(level < DS_MAX_LEVELS);

	DsNode *node =
		index_page_init(&dstree_format, page, DS_PAGE_NODE, node_size(shape->bits, shape->slots));

	*node = (DsNode){.born = clock, .children = clock, .level = level};
}

const char *
dstree_node_fault(const DsShape *shape, Page page)
{
	const DsNode *node = dstree_node(page);
	uint16 type = index_page_tail(page)->type;

	if (type != DS_PAGE_NODE && (type != INDEX_PAGE_FREE || node->count != 0))
		return "page is not a node";
	if (index_page_size(page) != node_size(shape->bits, shape->slots))
		return "node has a wrong size";
	if (node->level >= DS_MAX_LEVELS || node->count > shape->capacities[node->level])
		return "node has more entries or levels than it can have";
	return NULL;
}

void
dstree_node_verify(Relation index, const DsShape *shape, Buffer buffer)
{
	Page page = BufferGetPage(buffer);
	const char *fault = index_page_fault(&dstree_format, page, 0);

	if (fault == NULL)
		fault = dstree_node_fault(shape, page);
	if (fault)
		index_corrupt(index, BufferGetBlockNumber(buffer), "%s", fault);
}

Buffer
dstree_node_read(Relation index, const DsShape *shape, BlockNumber block, int lock_mode)
{
	Buffer buffer = index_page_read(&dstree_format, index, block, 0, lock_mode);

	dstree_node_verify(index, shape, buffer);
	return buffer;
}

void
dstree_node_append(const DsShape *shape, Page page, const uint64_t *signature,
				   const ItemPointerData *pointer)
{
	GM_ASSERT(dstree_node(page)->count < shape->capacities[dstree_node(page)->level]);

	GmSlices slices = dstree_slices(shape, page);
	uint32 slot = dstree_node(page)->count++;

	gm_slices_add(&slices, slot, signature);
	dstree_pointers(shape, page)[slot] = *pointer;
}

void
dstree_node_remove(const DsShape *shape, Page page, uint32 slot)
{
	GM_ASSERT(slot < dstree_node(page)->count);

	GmSlices slices = dstree_slices(shape, page);
	ItemPointerData *pointers = dstree_pointers(shape, page);
	uint32 last = --dstree_node(page)->count;
	uint64_t signature[GM_SIGNATURE_MAX_LIMBS];

	gm_slices_get(&slices, last, signature);
	gm_slices_clear(&slices, slot);
	gm_slices_add(&slices, slot, signature);
	gm_slices_clear(&slices, last);
	pointers[slot] = pointers[last];
	memset(&pointers[last], 0, sizeof(ItemPointerData));
}

void
dstree_node_set_child(const DsShape *shape, Page page, uint32 slot, BlockNumber child,
					  const uint64_t *signature)
{
	GM_ASSERT(dstree_node(page)->level > 0);
	GM_ASSERT(slot <= dstree_node(page)->count &&
			  slot < shape->capacities[dstree_node(page)->level]);

	GmSlices slices = dstree_slices(shape, page);
	ItemPointer pointer = &dstree_pointers(shape, page)[slot];

	if (slot == slices.count)
		dstree_node(page)->count++;
	gm_slices_clear(&slices, slot);
	gm_slices_add(&slices, slot, signature);
	BlockIdSet(&pointer->ip_blkid, child);
	pointer->ip_posid = gm_bitset_count(signature, gm_bitset_limbs(shape->bits));
}

void
dstree_node_link(const DsShape *shape, Page page, uint32 slot, BlockNumber child, Page child_page)
{
	GmSlices slices = dstree_slices(shape, child_page);
	uint64_t signature[GM_SIGNATURE_MAX_LIMBS];

	gm_slices_union(&slices, signature);
	dstree_node_set_child(shape, page, slot, child, signature);
}

bool
dstree_structure_is_locked(Relation index, LOCKMODE mode)
{
	LOCKTAG tag;

	SET_LOCKTAG_PAGE(tag, index->rd_lockInfo.lockRelId.dbId, index->rd_lockInfo.lockRelId.relId,
					 INDEX_META_BLOCK);
	return compat_lock_held_by_me(&tag, mode);
}

void
dstree_lock_structure(Relation index, LOCKMODE mode)
{
	LockPage(index, INDEX_META_BLOCK, mode);
}

void
dstree_unlock_structure(Relation index, LOCKMODE mode)
{
	UnlockPage(index, INDEX_META_BLOCK, mode);
}
