/* The parts of an index access method that do not depend on what it stores. */
#ifndef GM_INDEX_METHOD_H
#define GM_INDEX_METHOD_H

#include "index/page.h"

#include "access/amapi.h"
#include "nodes/pathnodes.h"
#include "utils/selfuncs.h"

/*
 * A routine for a single-column index without order, uniqueness, support functions or searches for
 * NULL, that may be vacuumed in parallel.  The caller fills in its callbacks and whatever differs.
 */
extern IndexAmRoutine *index_method_routine(uint16 strategies);

/* What a valid operator class of an access method looks like. */
typedef struct IndexClassRules
{
	const IndexFormat *format;
	uint16 strategies;          /* numbered from 1 */
	uint32 ordering_strategies; /* bit n: strategy n is for ORDER BY, and returns float8 */
	bool (*accepts_type)(Oid type);
} IndexClassRules;

/* The body of amvalidate, for a method without support functions.  Reports at level INFO. */
extern bool index_validate_class(const IndexClassRules *rules, Oid opclass);

/* Copies the keys of amrescan into the scan. */
extern void index_store_scan_keys(IndexScanDesc scan, ScanKey keys, ScanKey orderings);

/*
 * The end of amvacuumcleanup: reads every page, offers the free ones for reuse, and fills in the
 * page counts of `stats`.  `visit` sees each page in use under a share lock.
 */
extern void index_reclaim_pages(IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
								void (*visit)(Page page, BlockNumber block, void *state),
								void *state);

/* Shows the phase (2 and up, as ambuildphasename names them) in pg_stat_progress_create_index. */
extern void index_report_phase(int64 phase, int64 tuples_total);
extern void index_report_tuples(int64 tuples_done);

/* Refuses to build into a relation that has pages already. */
extern void index_require_empty(Relation index);

/*
 * The cost of a scan that reads `page_share` of the index's pages and spends `operators_per_page`
 * times cpu_operator_cost on each; the selectivity is that of the clauses.
 */
extern GenericCosts index_estimate_costs(PlannerInfo *root, IndexPath *path, double loop_count,
										 double page_share, double operators_per_page);

#endif
