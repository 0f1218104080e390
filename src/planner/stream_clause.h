/* The columns that a query names, and its clauses that can become conditions. */
#ifndef GM_PLANNER_STREAM_CLAUSE_H
#define GM_PLANNER_STREAM_CLAUSE_H

#include "planner/stream.h"

#include "nodes/pathnodes.h"

static inline int
column_among(const Node *node, Index relation, const Bitmapset *columns)
{
	const Var *column = (const Var *) node;

	return IsA(node, Var) && (Index) column->varno == relation && column->varlevelsup == 0 &&
				   column->varattno > 0 && bms_is_member(column->varattno - 1, columns)
			   ? column->varattno - 1
			   : -1;
}

/* Those of a relation that these expressions name, from 0, apart from its whole row. */
extern Bitmapset *columns_named(Node *expressions, Index relation, bool *names_whole_row);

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

#endif
