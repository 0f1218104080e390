/* What the planner hands to the executor in a custom scan. */
#ifndef GM_PLANNER_STREAM_PLAN_H
#define GM_PLANNER_STREAM_PLAN_H

#include "planner/routines.h"

#include "nodes/extensible.h"
#include "nodes/pathnodes.h"

#define STREAM_SCAN_NAME "graphmatch"

/*
 * custom_exprs has the call, then the value of each filter.
 *
 * custom_private has one list of integers: the number of the function's columns, the expected rows,
 * then for each filter its position and whether its value is an array.
 *
 * custom_scan_tlist has the function's columns, any ordinality, then the whole row if it is used.
 */
extern const CustomScanMethods stream_scan_methods;

/* A clause of the form keys[position] = value, or = ANY (value). */
typedef struct FilterClause
{
	int position;
	bool is_array;
	Expr *value;
} FilterClause;

/* The position, from 0, if the expression is an element of the relation's first column; else -1. */
extern int filter_position(Node *expression, Index relation);
extern bool filter_from_clause(PlannerInfo *root, RestrictInfo *clause, Index relation,
							   FilterClause *filter);

extern bool is_key_as(const FuncExpr *call);

#endif
