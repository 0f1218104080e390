/*
 * The pathhash access method: an inverted index from the features of small graphs to rows.
 *
 * A feature is a hashed label, path, star or cycle.  A graph can contain another only if it has
 * each of the other's features at least as often.  So a search intersects the posting lists of the
 * query's features, and runs the matcher on the graphs that remain, of which the index has copies.
 *
 * As in a log-structured merge tree, the lists are in immutable segments.  An insert appends its
 * row to a batch, which searches read whole.  A full batch is merged with the smaller segments
 * into a new one, so there are few segments, and a search asks each in turn.
 *
 * This file has the cost estimate and the table of callbacks.  README.md describes the pages, the
 * locks and the races.
 */
#include "index/pathhash/callbacks.h"

#include "access/reloptions.h"
#include "commands/progress.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "index/pathhash/layout.h"

/* In operator calls: finding the query's features, and going through a page of lists or graphs. */
#define OPERATORS_TO_START 400
#define OPERATORS_PER_PAGE 20

/* The shares of the pages that are read for any key, and to order by distance. */
#define KEY_PAGE_SHARE 0.005
#define ORDERING_PAGE_SHARE 0.05

/* There are no parameters. */
static bytea *
parse_options(Datum options, bool validate)
{
	if (validate && untransformRelOptions(options) != NIL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("pathhash indexes take no storage parameters"));
	return NULL;
}

static char *
build_phase_name(int64 phase)
{
	return phase == PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE ? "initializing"
		   : phase == PH_PHASE_SCAN                        ? "scanning table"
		   : phase == PH_PHASE_WRITE                       ? "writing last segment"
														   : NULL;
}

static bool
accepts_type(Oid type)
{
	Oid input;
	Oid parameter;

	getTypeInputInfo(type, &input, &parameter);
	return strcmp(get_func_name(input), "graph_in") == 0;
}

static bool
validate_class(Oid opclass)
{
	IndexClassRules rules = {&pathhash_format, PH_STRATEGIES, 1 << PH_STRATEGY_DISTANCE,
							 accepts_type};

	return index_validate_class(&rules, opclass);
}

static bool
report_property(Oid index, int column, IndexAMProperty property, const char *name, bool *result,
				bool *is_null)
{
	if (property != AMPROP_DISTANCE_ORDERABLE || column == 0)
		return false;
	*result = true;
	return true;
}

/*
 * A scan orders by one distance.  The executor could settle its ties by further ones, but its queue
 * takes two rows as equal from their first NULL distance on.  So the path promises only the first,
 * and the planner sorts by the rest.  No other callback gets to see the path.
 */
static void
keep_first_ordering(IndexPath *path)
{
	if (list_length(path->indexorderbys) <= 1)
		return;
	path->indexorderbys = list_make1(linitial(path->indexorderbys));
	path->indexorderbycols = list_make1_int(linitial_int(path->indexorderbycols));
	path->path.pathkeys = list_make1(linitial(path->path.pathkeys));
}

/* The keys' whole search, and an ordered scan's first round, come before the first row. */
static void
estimate_costs(PlannerInfo *root, IndexPath *path, double loop_count, Cost *startup_cost,
			   Cost *total_cost, Selectivity *selectivity, double *correlation, double *pages)
{
	keep_first_ordering(path);

	bool lists_all = path->indexclauses == NIL;
	double share = path->indexorderbys != NIL || lists_all ? ORDERING_PAGE_SHARE : KEY_PAGE_SHARE;
	GenericCosts costs = index_estimate_costs(root, path, loop_count, share, OPERATORS_PER_PAGE);

	/*
	 * A query that needs no column gets an index-only path from any index.  That would trust the
	 * visibility map about rows that VACUUM removed after the scan found them, since it holds no
	 * pin.
	 */
	path->path.pathtype = T_IndexScan;
	*total_cost = costs.indexTotalCost + OPERATORS_TO_START * cpu_operator_cost;
	*startup_cost = lists_all ? *total_cost * share : *total_cost;
	*selectivity = costs.indexSelectivity;
	*correlation = 0;
	*pages = costs.numIndexPages;
}

PG_FUNCTION_INFO_V1(graphmatch_pathhash_handler);

Datum
graphmatch_pathhash_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *routine = index_method_routine(PH_STRATEGIES);

	routine->amcanorderbyop = true;
	routine->amoptionalkey = true;
	routine->amusemaintenanceworkmem = true;
	routine->ambuild = pathhash_build;
	routine->ambuildempty = pathhash_build_empty;
	routine->ambuildphasename = build_phase_name;
	routine->aminsert = pathhash_insert;
	routine->ambulkdelete = pathhash_bulk_delete;
	routine->amvacuumcleanup = pathhash_vacuum_cleanup;
	routine->amcostestimate = estimate_costs;
	routine->amoptions = parse_options;
	routine->amproperty = report_property;
	routine->amvalidate = validate_class;
	routine->ambeginscan = pathhash_begin_scan;
	routine->amrescan = pathhash_rescan;
	routine->amgettuple = pathhash_get_tuple;
	routine->amgetbitmap = pathhash_get_bitmap;
	routine->amendscan = pathhash_end_scan;
	PG_RETURN_POINTER(routine);
}
