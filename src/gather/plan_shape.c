/* Asks the planner rather than the catalogs, so that views, partitions and partial indexes count.
 */
#include "gather/plan_shape.h"

#include "nodes/nodeFuncs.h"

static bool
has_keys(Node *node, void *unused)
{
	if (node && IsA(node, ScalarArrayOpExpr))
	{
		const Param *array = lsecond(((ScalarArrayOpExpr *) node)->args);

		if (IsA(array, Param) && array->paramkind == PARAM_EXTERN && array->paramid == 1)
			return true;
	}
	return node && expression_tree_walker(node, has_keys, unused);
}

static bool
add_columns(Node *node, void *columns)
{
	if (node && IsA(node, Var) && ((Var *) node)->varno == INDEX_VAR)
		*(uint64 *) columns |= UINT64CONST(1) << (((Var *) node)->varattno - 1);
	return node && expression_tree_walker(node, add_columns, columns);
}

/* An index whose earlier columns are left open is read from end to end. */
static void
add_index_scan(PlanShape *shape, List *conditions)
{
	uint64 tested = 0;
	uint64 keyed = 0;
	ListCell *cell;

	foreach (cell, conditions)
		add_columns(lfirst(cell), has_keys(lfirst(cell), NULL) ? &keyed : &tested);
	if (keyed != 0 && ((keyed - 1) & ~tested) == 0)
		shape->seeking_scans++;
	else if (keyed != 0)
		shape->sifting_scans++;
}

static void
add_plan(PlanShape *shape, const Plan *plan)
{
	ListCell *cell;

	if (!plan)
		return;

	List *children = IsA(plan, Append)         ? ((Append *) plan)->appendplans
					 : IsA(plan, MergeAppend)  ? ((MergeAppend *) plan)->mergeplans
					 : IsA(plan, BitmapAnd)    ? ((BitmapAnd *) plan)->bitmapplans
					 : IsA(plan, BitmapOr)     ? ((BitmapOr *) plan)->bitmapplans
					 : IsA(plan, SubqueryScan) ? list_make1(((SubqueryScan *) plan)->subplan)
											   : list_make2(plan->lefttree, plan->righttree);

	add_index_scan(shape, IsA(plan, IndexScan)         ? ((IndexScan *) plan)->indexqual
						  : IsA(plan, IndexOnlyScan)   ? ((IndexOnlyScan *) plan)->indexqual
						  : IsA(plan, BitmapIndexScan) ? ((BitmapIndexScan *) plan)->indexqual
													   : NIL);
	shape->sifting_scans += has_keys((Node *) plan->qual, NULL);
	shape->is_remote |= IsA(plan, ForeignScan) || IsA(plan, CustomScan);
	foreach (cell, children)
		add_plan(shape, lfirst(cell));
}

static void
inspect(void *state, const PlannedStmt *statement)
{
	PlanShape *shape = state;
	ListCell *cell;

	*shape = (PlanShape){statement->planTree->plan_rows, .cost = statement->planTree->total_cost};
	add_plan(shape, statement->planTree);
	foreach (cell, statement->subplans)
		add_plan(shape, lfirst(cell));
}

PlanShape
plan_shape(const TableQuery *query)
{
	PlanShape shape;

	table_query_plan(query, inspect, &shape);
	return shape;
}
