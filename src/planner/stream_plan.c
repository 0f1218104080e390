/* From the chosen path of a streamed call to its plan, which stream_scan.h describes. */
#include "planner/stream_plan.h"

#include "nodes/makefuncs.h"
#include "parser/parse_relation.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"

#include "planner/stream_clause.h"
#include "planner/stream_filter.h"
#include "planner/stream_goal.h"
#include "planner/stream_node.h"

static List *
scan_columns(const StreamRelation *stream, RangeTblEntry *entry, List *clauses)
{
	int relation = (int) stream->rel->relid;
	List *names = entry->eref->colnames;
	List *targets = NIL;
	bool names_whole_row;
	List *columns;
	ListCell *cell;

	compat_expand_columns(entry, relation, &columns);
	if (stream->is_widened)
		columns = lappend(columns, makeVar(relation, (AttrNumber) (stream->function_columns + 1),
										   INT8OID, -1, InvalidOid, 0));

	const Var *array = linitial(columns);
	Oid key_type =
		list_length(columns) < list_length(names) ? get_element_type(array->vartype) : InvalidOid;

	while (list_length(columns) < list_length(names))
		columns = lappend(columns, makeVar(relation, (AttrNumber) (list_length(columns) + 1),
										   key_type, -1, array->varcollid, 0));
	columns_named((Node *) list_make2(stream->rel->reltarget->exprs, clauses), relation,
				  &names_whole_row);
	if (names_whole_row)
		columns = lappend(columns, makeWholeRowVar(entry, relation, 0, false));
	foreach (cell, columns)
	{
		int place = foreach_current_index(cell);
		char *name = place < list_length(names) ? strVal(list_nth(names, place)) : NULL;

		targets =
			lappend(targets, makeTargetEntry(lfirst(cell), (AttrNumber) (place + 1), name, false));
	}
	return targets;
}

/* A tuple fraction of 1 or more is a number of rows, from LIMIT or EXISTS. */
static int
expected_rows(const PlannerInfo *root)
{
	bool needs_all =
		root->query_pathkeys != NIL || root->parse->hasAggs || root->parse->hasWindowFuncs;

	return needs_all || root->tuple_fraction > PG_INT32_MAX ? 0 : (int) root->tuple_fraction;
}

static Plan *
plan_stream(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets, List *clauses,
			List *children)
{
	const StreamRelation *stream = rel->fdw_private;
	RangeTblEntry *entry = planner_rt_fetch(rel->relid, root);
	CustomScan *scan = makeNode(CustomScan);
	List *filters = NIL;
	List *conditions = NIL;
	ListCell *cell;

	/* scanrelid stays 0, as for a join: the executor would open any other as a table. */
	scan->scan.plan.targetlist = targets;
	scan->flags = path->flags;
	scan->methods = &stream_scan_methods;
	scan->custom_exprs = list_make1(stream->call);

	foreach (cell, clauses)
	{
		RestrictInfo *clause = lfirst(cell);
		FilterClause filter;

		if (clause->pseudoconstant)
			continue;
		if (filter_from_clause(root, clause, &stream->inlets, &filter))
		{
			scan->custom_exprs = lappend(scan->custom_exprs, clause->clause);
			filters = lappend_int(lappend_int(filters, filter.position), filter.operand);
		}
		else if (clause_reaches_search(clause, rel, &stream->inlets))
			conditions = lappend(conditions, clause->clause);
		else
			scan->scan.plan.qual = lappend(scan->scan.plan.qual, clause->clause);
	}
	scan->custom_exprs = list_concat(scan->custom_exprs, conditions);
	scan->custom_scan_tlist = scan_columns(stream, entry, scan->scan.plan.qual);
	scan->custom_private =
		list_make3(list_make5_int(stream->function_columns, stream->is_widened, stream->goal,
								  expected_rows(root), stream_is_read_whole(stream)),
				   filters, linitial_node(RangeTblFunction, entry->functions)->funccolnames);
	return &scan->scan.plan;
}

const CustomPathMethods stream_path_methods = {.CustomName = STREAM_SCAN_NAME,
											   .PlanCustomPath = plan_stream};
