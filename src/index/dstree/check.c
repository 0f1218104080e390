/* dstree_check: verifies the tree's invariants with writers locked out, and then its rows. */
#include "index/checker.h"

#include "index/dstree/node.h"

typedef struct TreeCheck
{
	IndexChecker *checker;
	DsShape shape;
	uint32 limbs; /* of a signature */
	uint64 clock;
	BlockNumber table_blocks;
} TreeCheck;

static bool
has_bits_beyond_count(const DsShape *shape, Page page)
{
	GmSlices slices = dstree_slices(shape, page);
	uint64_t signature[GM_SIGNATURE_MAX_LIMBS];

	for (uint32 slot = slices.count; slot < shape->slots; slot++)
	{
		gm_slices_get(&slices, slot, signature);
		if (gm_bitset_count(signature, gm_bitset_limbs(shape->bits)) > 0)
			return true;
	}
	return false;
}

/* `parent` is NULL for the root. */
static const char *
node_fault(const TreeCheck *check, Page page, const DsNode *parent, const uint64_t *bound)
{
	const DsShape *shape = &check->shape;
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
	uint64_t signature[GM_SIGNATURE_MAX_LIMBS];

	gm_slices_union(&slices, signature);
	for (uint32 w = 0; w < check->limbs; w++)
		if (signature[w] & ~bound[w])
			return "node has bits that its parent's entry lacks";
	return NULL;
}

static void check_node(TreeCheck *check, BlockNumber from, BlockNumber block, const DsNode *parent,
					   const uint64_t *bound);

static void
check_entries(TreeCheck *check, BlockNumber block, Page page)
{
	const DsShape *shape = &check->shape;
	GmSlices slices = dstree_slices(shape, page);
	uint64_t signature[GM_SIGNATURE_MAX_LIMBS];

	for (uint32 slot = 0; slot < slices.count; slot++)
	{
		ItemPointer pointer = &dstree_pointers(shape, page)[slot];

		if (dstree_node(page)->level > 0)
		{
			gm_slices_get(&slices, slot, signature);
			if (pointer->ip_posid != gm_bitset_count(signature, check->limbs))
				index_checker_report(check->checker, block, "entry %u miscounts its bits", slot);
			check_node(check, block, dstree_child(shape, page, slot), dstree_node(page), signature);
		}
		else if (!ItemPointerIsValid(pointer) ||
				 ItemPointerGetBlockNumber(pointer) >= check->table_blocks)
			index_checker_report(check->checker, block, "entry %u points outside the table", slot);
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
	check->shape = meta->shape;
	check->limbs = gm_bitset_limbs(meta->shape.bits);
	return true;
}

static void
report_row(void *checker, BlockNumber block, const char *problem)
{
	index_checker_report(checker, block, "%s", problem);
}

static void
check_tree(IndexChecker *checker)
{
	TreeCheck check = {.checker = checker,
					   .table_blocks = RelationGetNumberOfBlocks(checker->table)};

	if (check_metapage(&check))
		check_node(&check, INDEX_META_BLOCK, DS_ROOT_BLOCK, NULL, NULL);

	/* Rows under a damaged node would only bury its report. */
	if (checker->problem_count == 0)
		dstree_check_rows(checker->table, checker->index, checker->snapshot, report_row, checker);
}

PG_FUNCTION_INFO_V1(graphmatch_dstree_check);

Datum
graphmatch_dstree_check(PG_FUNCTION_ARGS)
{
	return index_checker_run(fcinfo, &dstree_format, check_tree);
}
