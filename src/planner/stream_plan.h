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
 * custom_scan_tlist has the function's columns, any ordinality, then the whole row if it is used.
 *
 * custom_private has these lists.
 */
enum
{
	PLAN_SHAPE,   /* of integers: the number of the function's columns, and the expected rows */
	PLAN_FILTERS, /* of integers: for each filter its position, and whether its value is an array */
	PLAN_CLAUSES, /* of integers: the places in the qual of the clauses that the routine is given */
	PLAN_NAMES    /* of the columns, if the caller lists them */
};

extern const CustomScanMethods stream_scan_methods;

static inline int
column_among(const Node *node, Index relation, const Bitmapset *columns)
{
	const Var *column = (const Var *) node;

	return IsA(node, Var) && (Index) column->varno == relation && column->varlevelsup == 0 &&
				   column->varattno > 0 && bms_is_member(column->varattno - 1, columns)
			   ? column->varattno - 1
			   : -1;
}

/* A clause of the form key = value, or = ANY (value). */
typedef struct FilterClause
{
	int position;
	bool is_array;
	Expr *value;
} FilterClause;

/* The position, from 0, if the expression is a key that takes filters; else -1. */
extern int filter_position(Node *expression, const StreamInlets *inlets);
extern bool filter_from_clause(PlannerInfo *root, RestrictInfo *clause, const StreamInlets *inlets,
							   FilterClause *filter);

/* The column, from 0, if the expression is one that clauses may name, or a cast of it; else -1. */
extern int clause_column(Node *expression, const StreamInlets *inlets);

/* Whether the clause can become a StreamClause. */
extern bool clause_reaches_search(RestrictInfo *clause, RelOptInfo *rel,
								  const StreamInlets *inlets);

/*
 * A copy of a clause in which each largest part that names no column of the relation, and is no
 * constant, has been moved to the end of *values.  A Param with its place there stands for it.
 * NULL if a column lies within a kind of expression that no condition has.
 */
extern Expr *clause_template(Expr *clause, Index relation, List **values);

/* A copy of a template, with constants for its Params. */
extern Expr *clause_with_values(Expr *template, const NullableDatum *values);

/* The clause with the values that the planner expects; NULL if it cannot tell one of them. */
extern Expr *clause_as_expected(PlannerInfo *root, Expr *clause, Index relation);

/* The caller's column list, from the names and a list of Vars that starts with theirs. */
extern TupleDesc listed_columns(List *names, List *columns);

extern bool is_key_as(const FuncExpr *call);

#endif
