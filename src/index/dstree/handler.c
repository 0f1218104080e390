/*
 * The dstree access method: a balanced tree that finds the sets holding enough of some elements.
 *
 * Each element maps to one bit, and a row's signature is the OR of its elements' bits.  A leaf
 * entry is one row's signature; an inner entry is the OR of all signatures below it.  A scan turns
 * its keys into weighted bits and thresholds, and descends only into entries whose bits reach
 * every threshold.  An entry has at least the bits of each row below it, so no row is missed.
 * Elements share bits, so the executor rechecks every row.
 *
 * This file has the scan, the cost estimate and the table of callbacks.  README.md describes the
 * pages, the locks and the races.
 */
#include "index/dstree/callbacks.h"

#include "access/relscan.h"
#include "catalog/pg_type.h"
#include "commands/progress.h"
#include "optimizer/optimizer.h"
#include "pgstat.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "index/dstree/keys.h"
#include "index/dstree/options.h"

/* Pinning, locking and testing a node costs about as much as this many operator calls. */
#define OPERATORS_PER_PAGE 20

/* The share of the pages that a scan is taken to read when its arguments are not known yet. */
#define UNKNOWN_PAGE_SHARE 0.25

static char *
build_phase_name(int64 phase)
{
	switch (phase)
	{
		case PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE:
			return "initializing";
		case DS_PHASE_RANK:
			return "ranking elements";
		case DS_PHASE_SCAN:
			return "scanning table";
		case DS_PHASE_WRITE:
			return "clustering signatures";
		default:
			return NULL;
	}
}

static bool
accepts_type(Oid type)
{
	return type == ANYARRAYOID || type == BYTEAOID ||
		   (type_is_array(type) && element_type_is_indexable(get_element_type(type)));
}

static bool
validate_class(Oid opclass)
{
	IndexClassRules rules = {&dstree_format, DS_STRATEGIES, 0, accepts_type};

	return index_validate_class(&rules, opclass);
}

static IndexScanDesc
begin_scan(Relation index, int key_count, int ordering_count)
{
	IndexScanDesc scan = RelationGetIndexScan(index, key_count, ordering_count);

	scan->opaque = AllocSetContextCreate(CurrentMemoryContext, "dstree scan", ALLOCSET_SMALL_SIZES);
	return scan;
}

static void
rescan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey orderings, int ordering_count)
{
	index_store_scan_keys(scan, keys, orderings);
}

static void
end_scan(IndexScanDesc scan)
{
	MemoryContextDelete(scan->opaque);
}

typedef struct BitmapReceiver
{
	TIDBitmap *bitmap;
	int64 count;
} BitmapReceiver;

/* Elements share bits, so every row is rechecked. */
static bool
add_to_bitmap(const ItemPointerData *rows, int count, void *state)
{
	BitmapReceiver *receiver = state;

	tbm_add_tuples(receiver->bitmap, (ItemPointer) rows, count, true);
	receiver->count += count;
	return true;
}

static int64
get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap)
{
	MemoryContext caller = MemoryContextSwitchTo(scan->opaque);
	ServerEnv server;
	GmEnv *env = server_env_uncapped(&server, scan->opaque);
	GmProbe probe = {0};
	BitmapReceiver receiver = {bitmap, 0};

	for (ScanKey key = scan->keyData; key < scan->keyData + scan->numberOfKeys; key++)
	{
		if (key->sk_flags & SK_ISNULL)
			probe.impossible = true;
		else
			dstree_probe_add_key(env, &probe, scan->indexRelation, key->sk_strategy,
								 key->sk_argument);
	}
	pgstat_count_index_scan(scan->indexRelation);
	compat_explain_index_search(scan);
	dstree_search(scan->indexRelation, scan->xs_snapshot, &probe, add_to_bitmap, &receiver);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(scan->opaque);
	return receiver.count;
}

/* Adds the clause to the probe if its argument is known; returns whether it is. */
static bool
add_known_clause(PlannerInfo *root, GmEnv *env, GmProbe *probe, Relation index, Expr *clause)
{
	if (!IsA(clause, OpExpr))
		return false;

	OpExpr *operation = (OpExpr *) clause;
	Node *argument = estimate_expression_value(root, lsecond(operation->args));

	if (!IsA(argument, Const))
		return false;
	if (((Const *) argument)->constisnull)
		probe->impossible = true;
	else
		dstree_probe_add_key(env, probe, index,
							 get_op_opfamily_strategy(operation->opno, index->rd_opfamily[0]),
							 ((Const *) argument)->constvalue);
	return true;
}

/* How well the tree prunes depends on the data and the query both, so the tree itself is asked. */
static double
estimate_page_share(PlannerInfo *root, IndexPath *path)
{
	if (path->indexinfo->hypothetical)
		return UNKNOWN_PAGE_SHARE;

	Relation index = index_open(path->indexinfo->indexoid, NoLock);
	ServerEnv server;
	GmEnv *env = server_env_uncapped(&server, CurrentMemoryContext);
	GmProbe probe = {0};
	double share = 1;
	ListCell *cell;

	foreach (cell, get_quals_from_indexclauses(path->indexclauses))
		if (!add_known_clause(root, env, &probe, index, lfirst_node(RestrictInfo, cell)->clause))
			share = UNKNOWN_PAGE_SHARE;
	if (!gm_probe_passes_all(&probe))
		share = Min(share, dstree_estimate(index, &probe).pages / Max(path->indexinfo->pages, 1));
	gm_probe_free(env, &probe);
	index_close(index, NoLock);
	return share;
}

static void
estimate_costs(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup_cost,
			   Cost *total_cost, Selectivity *selectivity, double *correlation, double *pages)
{
	GenericCosts costs = index_estimate_costs(root, path, loop_count,
											  estimate_page_share(root, path), OPERATORS_PER_PAGE);

	*startup_cost = costs.indexStartupCost;
	*total_cost = costs.indexTotalCost;
	*selectivity = costs.indexSelectivity;
	*correlation = 0;
	*pages = costs.numIndexPages;
}

PG_FUNCTION_INFO_V1(graphmatch_dstree_handler);

Datum
graphmatch_dstree_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *routine = index_method_routine(DS_STRATEGIES);

	routine->ambuild = dstree_build;
	routine->ambuildempty = dstree_build_empty;
	routine->ambuildphasename = build_phase_name;
	routine->aminsert = dstree_insert;
	routine->ambulkdelete = dstree_bulk_delete;
	routine->amvacuumcleanup = dstree_vacuum_cleanup;
	routine->amcostestimate = estimate_costs;
	routine->amoptions = dstree_parse_options;
	routine->amvalidate = validate_class;
	routine->ambeginscan = begin_scan;
	routine->amrescan = rescan;
	routine->amgetbitmap = get_bitmap;
	routine->amendscan = end_scan;
	PG_RETURN_POINTER(routine);
}
