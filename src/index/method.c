/* Routine defaults, operator class validation, page reclaiming, progress and costs. */
#include "index/method.h"

#include <math.h>

#include "access/amvalidate.h"
#include "access/htup_details.h"
#include "access/relscan.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "commands/progress.h"
#include "commands/vacuum.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "pgstat.h"
#include "storage/indexfsm.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/regproc.h"
#include "utils/spccache.h"
#include "utils/syscache.h"

IndexAmRoutine *
index_method_routine(uint16 strategies)
{
	IndexAmRoutine *routine = makeNode(IndexAmRoutine);

	routine->amstrategies = strategies;
	routine->amparallelvacuumoptions =
		VACUUM_OPTION_PARALLEL_BULKDEL | VACUUM_OPTION_PARALLEL_CLEANUP;
	routine->amkeytype = InvalidOid;
	return routine;
}

static const char *
operator_fault(const IndexClassRules *rules, Form_pg_amop member)
{
	if (member->amopstrategy < 1 || member->amopstrategy > rules->strategies)
		return "has an invalid strategy number";

	bool ordering = (rules->ordering_strategies >> member->amopstrategy) & 1;

	if (ordering != (member->amoppurpose == AMOP_ORDER))
		return ordering ? "must be declared FOR ORDER BY" : "cannot be used for ORDER BY";
	if (!check_amop_signature(member->amopopr, ordering ? FLOAT8OID : BOOLOID, member->amoplefttype,
							  member->amoprighttype))
		return "has a wrong signature";
	return NULL;
}

static void
report_invalid(const IndexClassRules *rules, Form_pg_opclass form, const char *fault)
{
	ereport(INFO, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
			errmsg("operator class \"%s\" of access method %s is invalid: %s",
				   NameStr(form->opcname), rules->format->name, fault));
}

bool
index_validate_class(const IndexClassRules *rules, Oid opclass)
{
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(opclass));

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator class %u", opclass);

	Form_pg_opclass form = (Form_pg_opclass) GETSTRUCT(tuple);
	CatCList *operators = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(form->opcfamily));
	CatCList *functions = SearchSysCacheList1(AMPROCNUM, ObjectIdGetDatum(form->opcfamily));
	List *faults = NIL;
	ListCell *cell;

	if (!rules->accepts_type(form->opcintype))
		faults =
			lappend(faults, psprintf("type %s cannot be indexed", format_type_be(form->opcintype)));
	if (functions->n_members > 0)
		faults = lappend(faults, pstrdup("it takes no support functions"));
	for (int i = 0; i < operators->n_members; i++)
	{
		Form_pg_amop member = (Form_pg_amop) GETSTRUCT(&operators->members[i]->tuple);
		const char *fault = operator_fault(rules, member);

		if (fault)
			faults = lappend(faults,
							 psprintf("operator %s %s", format_operator(member->amopopr), fault));
	}
	foreach (cell, faults)
		report_invalid(rules, form, lfirst(cell));
	ReleaseCatCacheList(functions);
	ReleaseCatCacheList(operators);
	ReleaseSysCache(tuple);
	return faults == NIL;
}

void
index_store_scan_keys(IndexScanDesc scan, ScanKey keys, ScanKey orderings)
{
	if (keys && scan->numberOfKeys > 0)
		memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
	if (orderings && scan->numberOfOrderBys > 0)
		memmove(scan->orderByData, orderings, scan->numberOfOrderBys * sizeof(ScanKeyData));
}

void
index_reclaim_pages(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
					void (*visit)(Page page, BlockNumber block, void *state), void *state)
{
	Relation index = info->index;

	/* Under this lock, a page that is being added is either not counted or locked already. */
	LockRelationForExtension(index, ExclusiveLock);
	stats->num_pages = RelationGetNumberOfBlocks(index);
	UnlockRelationForExtension(index, ExclusiveLock);

	stats->pages_free = 0;
	for (BlockNumber block = INDEX_META_BLOCK + 1; block < stats->num_pages; block++)
	{
		compat_vacuum_delay_point();

		Buffer buffer = ReadBufferExtended(index, MAIN_FORKNUM, block, RBM_NORMAL, info->strategy);

		LockBuffer(buffer, BUFFER_LOCK_SHARE);

		bool is_free = index_page_is_free(BufferGetPage(buffer));

		if (!is_free)
			visit(BufferGetPage(buffer), block, state);
		UnlockReleaseBuffer(buffer);
		if (is_free)
		{
			RecordFreeIndexPage(index, block);
			stats->pages_free++;
		}
	}
	stats->pages_deleted = stats->pages_free;
	IndexFreeSpaceMapVacuum(index);
}

void
index_report_phase(int64 phase, int64 tuples_total)
{
	const int fields[] = {PROGRESS_CREATEIDX_SUBPHASE, PROGRESS_CREATEIDX_TUPLES_TOTAL,
						  PROGRESS_CREATEIDX_TUPLES_DONE};
	const int64 values[] = {phase, tuples_total, 0};

	pgstat_progress_update_multi_param(lengthof(fields), fields, values);
}

void
index_report_tuples(int64 tuples_done)
{
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, tuples_done);
}

void
index_require_empty(Relation index)
{
	if (RelationGetNumberOfBlocks(index) != 0)
		elog(ERROR, "index \"%s\" already contains data", RelationGetRelationName(index));
}

GenericCosts
index_estimate_costs(PlannerInfo *root, IndexPath *path, double loop_count, double page_share,
					 double operators_per_page)
{
	IndexOptInfo *index = path->indexinfo;
	GenericCosts costs = {0};
	double random_cost;
	double sequential_cost;

	/* The generic estimate covers the matching entries, their pages, and the clauses' arguments. */
	genericcostestimate(root, path, loop_count, &costs);
	get_tablespace_page_costs(index->reltablespace, &random_cost, &sequential_cost);

	double pages = Max(ceil(page_share * index->pages), costs.numIndexPages);
	double fetched = pages;

	if (loop_count > 1)
		fetched =
			index_pages_fetched(pages * loop_count, index->pages, index->pages, root) / loop_count;

	/* A build lays pages out in the order in which scans visit them. */
	costs.indexTotalCost += Max(fetched - costs.numIndexPages, 0) * sequential_cost +
							pages * operators_per_page * cpu_operator_cost;
	costs.numIndexPages = pages;
	return costs;
}
