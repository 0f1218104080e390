/*
 * What a query needs of a search: each row, the number of rows that look alike, or one of them.
 *
 * Rows that agree on the columns that are read go the same way through every join and test, unless
 * some function is volatile.  So all that matters is what becomes of duplicates in the end.
 */
#include "planner/stream_goal.h"

#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "planner/stream_clause.h"

/* The tuple fractions with which the server plans the subqueries of EXISTS, and of ANY and ALL. */
#define EXISTS_FRACTION 1.0
#define ANY_FRACTION 0.5

bool
aggregate_ignores_duplicates(const Aggref *aggregate)
{
	if (aggregate->aggdistinct != NIL)
		return true;

	HeapTuple row = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(aggregate->aggfnoid));

	if (!HeapTupleIsValid(row))
		elog(ERROR, "cache lookup failed for aggregate %u", aggregate->aggfnoid);

	/* As min, max, bool_and and bool_or do, it returns the first value in some order. */
	bool takes_first = OidIsValid(((Form_pg_aggregate) GETSTRUCT(row))->aggsortop);
	const char *name =
		aggregate->aggfnoid < FirstGenbkiObjectId ? get_func_name(aggregate->aggfnoid) : "";

	ReleaseSysCache(row);
	return takes_first || strcmp(name, "bit_and") == 0 || strcmp(name, "bit_or") == 0 ||
		   strcmp(name, "any_value") == 0;
}

/* The server's own test does not look into a subquery once that has been planned. */
static bool
has_volatile_subplan(Node *node, void *context)
{
	const PlannerGlobal *plan = context;
	ListCell *cell;

	if (node && IsA(node, Query))
		return query_tree_walker((Query *) node, has_volatile_subplan, context, 0);
	if (node && IsA(node, SubPlan))
		foreach (cell, plan->subroots)
			for (const PlannerInfo *above = lfirst(cell); above; above = above->parent_root)
				if (above == list_nth(plan->subroots, ((SubPlan *) node)->plan_id - 1) &&
					contain_volatile_functions((Node *) lfirst_node(PlannerInfo, cell)->parse))
					return true;
	return expression_tree_walker(node, has_volatile_subplan, context);
}

static bool
is_volatile(const PlannerInfo *root, bool with_output)
{
	const Query *query = root->parse;
	Query part = {.type = T_Query,
				  .rtable = query->rtable,
				  .jointree = query->jointree,
				  .targetList = with_output ? query->targetList : NIL,
				  .havingQual = with_output ? query->havingQual : NULL};

	return contain_volatile_functions((Node *) &part) ||
		   contain_volatile_functions((Node *) root->append_rel_list) ||
		   (root->glob->subroots != NIL && has_volatile_subplan((Node *) &part, root->glob));
}

static bool
is_inside_semijoin(const PlannerInfo *root, const RelOptInfo *rel)
{
	ListCell *cell;

	foreach (cell, root->join_info_list)
	{
		const SpecialJoinInfo *join = lfirst(cell);

		if ((join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI) &&
			bms_is_subset(rel->top_parent_relids ? rel->top_parent_relids : rel->relids,
						  join->syn_righthand))
			return true;
	}
	return false;
}

static bool
keeps_duplicates(const Node *node)
{
	const SetOperationStmt *operation = (const SetOperationStmt *) node;

	check_stack_depth();
	return IsA(node, SetOperationStmt) && (operation->all || keeps_duplicates(operation->larg) ||
										   keeps_duplicates(operation->rarg));
}

/*
 * The server does not tell a subquery what it is for, but that shows.  A sub-select is planned
 * before its parent has relations, and one in FROM or in a set operation afterwards.  Only the
 * hashed form that the planner makes of an EXISTS has columns without names.
 */
static bool
is_read_as_set(const PlannerInfo *root)
{
	const PlannerInfo *parent = root->parent_root;
	const Query *query = root->parse;

	if (!parent || query->commandType != CMD_SELECT || query->limitCount || query->limitOffset)
		return false;
	if (parent->simple_rel_array)
		return parent->parse->setOperations && !keeps_duplicates(parent->parse->setOperations);

	const TargetEntry *first = query->targetList ? linitial(query->targetList) : NULL;

	return root->tuple_fraction == EXISTS_FRACTION || root->tuple_fraction == ANY_FRACTION ||
		   (first && !first->resjunk && !first->resname);
}

typedef struct Aggregation
{
	const StreamRelation *stream;
	GmGoal goal;
} Aggregation;

/* Only stream_rewrite.c can have named the count, and it multiplies by it. */
static bool
needs_rows(Node *node, void *context)
{
	Aggregation *aggregation = context;
	const StreamRelation *stream = aggregation->stream;
	const Aggref *aggregate = (Aggref *) node;

	if (!node || !IsA(node, Aggref))
		return expression_tree_walker(node, needs_rows, context);
	if (!stream->is_widened ||
		!bms_is_member(stream->function_columns,
					   columns_named((Node *) aggregate->args, stream->rel->relid, &(bool){0})))
		return !aggregate_ignores_duplicates(aggregate);
	aggregation->goal = GM_FOR_COUNTS;
	return false;
}

static GmGoal
goal_of_output(const StreamRelation *stream)
{
	const PlannerInfo *root = stream->root;
	const Query *query = root->parse;
	Aggregation aggregation = {stream, GM_FOR_EXISTENCE};

	if (query->hasAggs || query->groupClause || query->groupingSets || root->hasHavingQual)
		return needs_rows((Node *) list_make2(query->targetList, query->havingQual), &aggregation)
				   ? GM_FOR_ROWS
				   : aggregation.goal;
	return !query->hasWindowFuncs && (query->distinctClause || is_read_as_set(root))
			   ? GM_FOR_EXISTENCE
			   : GM_FOR_ROWS;
}

GmGoal
stream_goal(const StreamRelation *stream)
{
	bool is_only_tested = is_inside_semijoin(stream->root, stream->rel);
	GmGoal goal = is_only_tested ? GM_FOR_EXISTENCE : goal_of_output(stream);

	return goal == GM_FOR_ROWS || is_volatile(stream->root, !is_only_tested) ? GM_FOR_ROWS : goal;
}

bool
stream_is_read_whole(const StreamRelation *stream)
{
	return stream->root->parse->hasAggs && !is_inside_semijoin(stream->root, stream->rel);
}
