/*
 * The commonest groups of a search are those of one integer key, with or without a count.  For
 * them this adds a path that merges the search's partial groups.  It stands in for the aggregate
 * as a foreign scan does: the count is one of its columns, and HAVING is its qual.
 */
#include "planner/group_path.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "optimizer/tlist.h"
#include "utils/selfuncs.h"
#include "utils/typcache.h"

#include "planner/group_merge.h"
#include "planner/stream_relation.h"
#include "planner/stream_rewrite.h"
#include "store/catalog/keys.h"

/* In operators' costs. */
#define ROW_WORK 1
#define GROUP_WORK 1

/* All that may be read of a group. */
typedef struct GroupColumns
{
	Expr *key;
	Expr *count; /* NULL until it is met */
} GroupColumns;

/* A path's custom_private. */
enum
{
	PATH_COLUMNS,
	PATH_PLACES,
	PATH_HAVING
};

static create_upper_paths_hook_type next_upper_hook;

static bool
reads_more(Node *node, void *context)
{
	GroupColumns *columns = context;

	if (!node || equal(node, columns->key))
		return false;
	if (!columns->count && sum_behind_count(node))
		columns->count = (Expr *) node;
	if (equal(node, columns->count))
		return false;
	return IsA(node, Var) || IsA(node, Aggref) || IsA(node, GroupingFunc) ||
		   IsA(node, PlaceHolderVar) || expression_tree_walker(node, reads_more, context);
}

/* -1 if it is not there. */
static int
place_in(const PathTarget *target, const Expr *expression)
{
	ListCell *cell;

	foreach (cell, target->exprs)
		if (equal(lfirst(cell), expression))
			return foreach_current_index(cell);
	return -1;
}

/* -1 unless the expression is count(*) of the search alone. */
static int
place_of_count(const PathTarget *input, const Expr *count, const StreamRelation *stream)
{
	const Aggref *sum = sum_behind_count((const Node *) count);
	const Var *summed = (Var *) linitial_node(TargetEntry, sum->args)->expr;

	return !sum->aggfilter && IsA(summed, Var) && stream->is_widened &&
				   summed->varattno == stream->function_columns + 1
			   ? place_in(input, (const Expr *) summed)
			   : -1;
}

static Plan *
plan_merge(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets, List *clauses,
		   List *children)
{
	CustomScan *scan = makeNode(CustomScan);

	scan->scan.plan.targetlist = targets;
	scan->scan.plan.qual = list_nth(path->custom_private, PATH_HAVING);
	scan->flags = path->flags;
	scan->methods = &group_merge_methods;
	scan->custom_plans = children;
	scan->custom_scan_tlist = add_to_flat_tlist(NIL, list_nth(path->custom_private, PATH_COLUMNS));
	scan->custom_private = list_nth(path->custom_private, PATH_PLACES);
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {.CustomName = GROUP_MERGE_NAME,
											   .PlanCustomPath = plan_merge};

static void
add_merge_path(const StreamRelation *stream, Path *input, RelOptInfo *output, PathTarget *target,
			   List *grouping, List *having)
{
	PlannerInfo *root = stream->root;
	SortGroupClause *order = linitial(grouping);
	GroupColumns columns = {(Expr *) get_sortgroupclause_expr(order, root->processed_tlist), NULL};
	Oid type = exprType((Node *) columns.key);

	if (key_class_of(type) != KEY_INTEGER || input->param_info ||
		reads_more((Node *) list_make2(target->exprs, having), &columns))
		return;

	const TypeCacheEntry *operators = lookup_type_cache(type, TYPECACHE_EQ_OPR | TYPECACHE_LT_OPR);
	int key_place = place_in(input->pathtarget, columns.key);
	int count_place = columns.count ? place_of_count(input->pathtarget, columns.count, stream) : -1;
	double groups = estimate_num_groups(root, list_make1(columns.key), input->rows, NULL, NULL);

	if (order->eqop != operators->eq_opr || key_place < 0 || (columns.count && count_place < 0) ||
		2 * groups > (double) group_merge_capacity())
		return;

	CustomPath *custom = makeNode(CustomPath);
	Path *path = &custom->path;
	QualCost having_cost;

	cost_qual_eval(&having_cost, having, root);
	path->pathtype = T_CustomScan;
	path->parent = output;
	path->pathtarget = target;
	path->parallel_safe = output->consider_parallel && input->parallel_safe;
	path->rows = clamp_row_est(groups * clauselist_selectivity(root, having, 0, JOIN_INNER, NULL));
	path->startup_cost = input->total_cost + input->rows * ROW_WORK * cpu_operator_cost +
						 having_cost.startup + target->cost.startup;
	path->total_cost = path->startup_cost + groups * GROUP_WORK * cpu_operator_cost +
					   groups * having_cost.per_tuple + path->rows * target->cost.per_tuple;
	if (order->sortop == operators->lt_opr && !order->nulls_first)
		path->pathkeys = make_pathkeys_for_sortclauses(root, grouping, root->processed_tlist);
	custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	custom->methods = &path_methods;
	custom->custom_paths = list_make1(input);
	custom->custom_private =
		list_make3(columns.count ? list_make2(columns.key, columns.count) : list_make1(columns.key),
				   list_make2_int(key_place, count_place), having);
	add_path(output, path);
}

static void
add_group_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output,
				void *extra)
{
	const Query *query = root->parse;
	bool finishes_groups =
		stage == UPPERREL_GROUP_AGG && !query->groupingSets && list_length(query->groupClause) == 1;
	bool finishes_distinct = stage == UPPERREL_DISTINCT && !IS_UPPER_REL(input) &&
							 list_length(query->distinctClause) == 1;
	const StreamRelation *stream =
		finishes_groups || finishes_distinct ? grouping_search(root) : NULL;
	Path *rows = stream ? input->cheapest_total_path : NULL;

	if (stream && finishes_groups)
		add_merge_path(stream, rows, output, output->reltarget, query->groupClause,
					   (List *) query->havingQual);
	else if (stream)
		add_merge_path(stream, rows, output, rows->pathtarget, query->distinctClause, NIL);
	if (next_upper_hook)
		next_upper_hook(root, stage, input, output, extra);
}

void
group_paths_install(void)
{
	next_upper_hook = create_upper_paths_hook;
	create_upper_paths_hook = add_group_paths;
	RegisterCustomScanMethods(&group_merge_methods);
}
