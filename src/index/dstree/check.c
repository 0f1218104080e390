/*
 * dstree_check: verifies the tree's invariants, and that every visible row has its entry.
 *
 * Entries are remembered in a Bloom filter of maintenance_work_mem.  Rows that it lacks are then
 * looked for among the leaves, to tell a wrong signature, which has a block, from a lost entry.
 */
#include "index/checker.h"

#include "common/pg_prng.h"
#include "lib/bloomfilter.h"
#include "miscadmin.h"

#include "index/dstree/keys.h"
#include "index/dstree/walk.h"

#define MAX_MISSING 32

typedef struct TreeCheck
{
	IndexChecker *checker;
	DsCache cache;
	uint64 clock;
	bloom_filter *entries;
	DsReader *reader;
	GmEntries entry; /* room for one */
	ItemPointerData missing[MAX_MISSING];
	uint64 missing_count;
} TreeCheck;

static size_t
entry_size(const TreeCheck *check)
{
	return check->entry.words * sizeof(uint64_t) + sizeof(ItemPointerData);
}

static bool
has_bits_beyond_count(const DsShape *shape, Page page)
{
	GmSlices slices = dstree_slices(shape, page);
	uint64_t signature[GM_SIGNATURE_MAX_WORDS];

	for (uint32 slot = slices.count; slot < shape->slots; slot++)
	{
		gm_slices_get(&slices, slot, signature);
		if (gm_signature_size(signature, gm_signature_words(shape->bits)) > 0)
			return true;
	}
	return false;
}

/* `parent` is NULL for the root. */
static const char *
node_fault(const TreeCheck *check, Page page, const DsNode *parent, const uint64_t *bound)
{
	const DsShape *shape = &check->cache.shape;
	const DsNode *node = dstree_node(page);
	const char *fault = dstree_node_fault(shape, page);

	if (fault)
		return fault;
	if (node->children > check->clock)
		return "node is newer than the metapage knows";
	if (has_bits_beyond_count(shape, page))
		return "an unused slot has bits set";
	if (parent == NULL)
		return NULL;
	if (node->level != parent->level - 1)
		return "node is not one level below its parent";
	if (node->born > parent->children || node->split > parent->children)
		return "node is newer than its parent knows";

	GmSlices slices = dstree_slices(shape, page);
	uint64_t signature[GM_SIGNATURE_MAX_WORDS];

	gm_slices_union(&slices, signature);
	for (uint32 w = 0; w < check->entry.words; w++)
		if (signature[w] & ~bound[w])
			return "node has bits that its parent's entry lacks";
	return NULL;
}

static void check_node(TreeCheck *check, BlockNumber from, BlockNumber block, const DsNode *parent,
					   const uint64_t *bound);

static void
check_entries(TreeCheck *check, BlockNumber block, Page page)
{
	const DsShape *shape = &check->cache.shape;
	GmSlices slices = dstree_slices(shape, page);
	BlockNumber table_blocks = RelationGetNumberOfBlocks(check->checker->table);
	uint64_t signature[GM_SIGNATURE_MAX_WORDS];

	for (uint32 slot = 0; slot < slices.count; slot++)
	{
		ItemPointer pointer = &dstree_pointers(shape, page)[slot];

		if (dstree_node(page)->level > 0)
		{
			gm_slices_get(&slices, slot, signature);
			if (pointer->ip_posid != gm_signature_size(signature, check->entry.words))
				index_checker_report(check->checker, block, "entry %u miscounts its bits", slot);
			check_node(check, block, dstree_child(shape, page, slot), dstree_node(page), signature);
		}
		else if (!ItemPointerIsValid(pointer) || ItemPointerGetBlockNumber(pointer) >= table_blocks)
			index_checker_report(check->checker, block, "entry %u points outside the table", slot);
		else
		{
			gm_slices_get(&slices, slot, check->entry.data);
			*dstree_entry_pointer(&check->entry, 0) = *pointer;
			bloom_add_element(check->entries, (unsigned char *) check->entry.data,
							  entry_size(check));
		}
	}
}

static void
check_node(TreeCheck *check, BlockNumber from, BlockNumber block, const DsNode *parent,
		   const uint64_t *bound)
{
	Page page = palloc(BLCKSZ);

	if (index_checker_read(check->checker, from, block, DS_PAGE_NODE, page))
	{
		const char *fault = node_fault(check, page, parent, bound);

		if (fault)
			index_checker_report(check->checker, block, "%s", fault);
		else
			check_entries(check, block, page);
	}
	pfree(page);
}

static void
check_row(Relation index, ItemPointer row, Datum *values, bool *nulls, bool alive, void *state)
{
	TreeCheck *check = state;

	if (nulls[0])
		return;
	dstree_read_value(check->reader, values[0]);
	dstree_sign(check->reader, &check->cache, check->entry.data);
	*dstree_entry_pointer(&check->entry, 0) = *row;
	if (bloom_lacks_element(check->entries, (unsigned char *) check->entry.data,
							entry_size(check)) &&
		check->missing_count++ < MAX_MISSING)
		check->missing[check->missing_count - 1] = *row;
}

static void
report_missing_rows(TreeCheck *check)
{
	uint64 count = Min(check->missing_count, MAX_MISSING);
	BlockNumber blocks[MAX_MISSING];
	GmProbe everything = {0};
	DsWalk walk;
	Buffer buffer;

	for (uint64 i = 0; i < count; i++)
		blocks[i] = InvalidBlockNumber;
	dstree_walk_begin(&walk, check->checker->index, &everything, BUFFER_LOCK_SHARE, NULL);
	while (BufferIsValid(buffer = dstree_walk_next(&walk)))
	{
		Page page = BufferGetPage(buffer);
		const DsNode *node = dstree_node(page);

		for (uint32 slot = 0; node->level == 0 && slot < node->count; slot++)
			for (uint64 i = 0; i < count; i++)
				if (ItemPointerEquals(&dstree_pointers(&walk.shape, page)[slot],
									  &check->missing[i]))
					blocks[i] = walk.current.block;
		UnlockReleaseBuffer(buffer);
	}
	dstree_walk_end(&walk);

	for (uint64 i = 0; i < count; i++)
		index_checker_report(check->checker, blocks[i], "row (%u,%u) %s",
							 ItemPointerGetBlockNumber(&check->missing[i]),
							 ItemPointerGetOffsetNumber(&check->missing[i]),
							 blocks[i] == InvalidBlockNumber ? "has no entry"
															 : "has a wrong signature");
	if (check->missing_count > count)
		index_checker_report(check->checker, InvalidBlockNumber,
							 UINT64_FORMAT " more rows have no right entry",
							 check->missing_count - count);
}

static bool
check_metapage(TreeCheck *check)
{
	PGAlignedBlock page;

	if (!index_checker_read(check->checker, INDEX_META_BLOCK, INDEX_META_BLOCK, INDEX_PAGE_META,
							page.data))
		return false;

	const DsMeta *meta = index_page_body(page.data);
	const char *fault =
		meta->header.version == dstree_format.version ? dstree_meta_fault(meta) : NULL;

	if (fault)
	{
		index_checker_report(check->checker, INDEX_META_BLOCK, "%s", fault);
		return false;
	}

	/* Another version is an error, as for any reader. */
	UnlockReleaseBuffer(
		index_meta_read(&dstree_format, check->checker->index, sizeof(DsMeta), BUFFER_LOCK_SHARE));
	check->clock = meta->clock;
	check->cache.shape = meta->shape;
	gm_codebook_init(&check->cache.codebook, &meta->ranking);
	return true;
}

static void
check_tree(IndexChecker *checker)
{
	TreeCheck *check = palloc0(sizeof(TreeCheck));

	check->checker = checker;
	if (!check_metapage(check))
		return;
	check->reader = dstree_reader_create(checker->index);
	check->entry.words = gm_signature_words(check->cache.shape.bits);
	check->entry.data = palloc(entry_size(check));
	check->entries = bloom_create((int64) checker->block_count * check->cache.shape.capacities[0],
								  maintenance_work_mem, pg_prng_uint64(&pg_global_prng_state));
	check_node(check, INDEX_META_BLOCK, DS_ROOT_BLOCK, NULL, NULL);

	/* Rows under a damaged node would only bury its report. */
	if (checker->problem_count == 0)
		index_checker_scan_table(checker, check_row, check);
	if (check->missing_count > 0)
		report_missing_rows(check);
	bloom_free(check->entries);
}

PG_FUNCTION_INFO_V1(graphmatch_dstree_check);

Datum
graphmatch_dstree_check(PG_FUNCTION_ARGS)
{
	return index_checker_run(fcinfo, &dstree_format, check_tree);
}
