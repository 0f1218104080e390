/* What the planner hands to the executor in a custom scan. */
#ifndef GM_PLANNER_STREAM_PLAN_H
#define GM_PLANNER_STREAM_PLAN_H

#include "planner/routines.h"

#include "nodes/extensible.h"
#include "nodes/pathnodes.h"

#define STREAM_SCAN_NAME "graphmatch"

/*
 * custom_exprs has the call, then the clauses that the routine is given: filters, then the others.
 * The qual has only the rest.
 *
 * custom_scan_tlist has the function's columns; then any ordinality, or the count and the keys if
 * the call was widened; then the whole row if it is used.
 *
 * custom_private has these lists.
 */
enum
{
	PLAN_SHAPE,   /* of the integers below */
	PLAN_FILTERS, /* of integers: for each filter its position, and which operand is its value */
	PLAN_NAMES    /* of the columns, if the caller lists them */
};

enum
{
	SHAPE_FUNCTION_COLUMNS,
	SHAPE_IS_WIDENED,
	SHAPE_GOAL,
	SHAPE_EXPECTED_ROWS,
	SHAPE_READS_ALL
};

/* What is known of a call while it is planned.  It is the relation's fdw_private. */
typedef struct StreamRelation
{
	const CustomPathMethods *methods; /* tells it from what other extensions keep there */
	PlannerInfo *root;
	RelOptInfo *rel;
	FuncExpr *call;
	int function_columns;
	bool is_widened; /* see stream_rewrite.c */
	GmGoal goal;
	StreamEstimate estimate;
	StreamInlets inlets;
	List *counted; /* the clauses that the estimate has taken into account */
} StreamRelation;

extern const CustomScanMethods stream_scan_methods;
extern const CustomPathMethods stream_path_methods;

/* NULL unless the relation is a streamed call whose paths have been made. */
static inline const StreamRelation *
stream_relation_of(const RelOptInfo *rel)
{
	const StreamRelation *stream = rel && rel->rtekind == RTE_FUNCTION ? rel->fdw_private : NULL;

	return stream && stream->methods == &stream_path_methods ? stream : NULL;
}

/* NULL unless the query reads one relation, a search that needs no rows. */
static inline const StreamRelation *
grouping_search(const PlannerInfo *root)
{
	int relation;
	const StreamRelation *stream = bms_get_singleton_member(root->all_baserels, &relation)
									   ? stream_relation_of(root->simple_rel_array[relation])
									   : NULL;

	return stream && stream->goal != GM_FOR_ROWS ? stream : NULL;
}

/* The columns of a relation that these expressions name, from 0.  The whole row is not among them.
 */
extern Bitmapset *columns_named(Node *expressions, Index relation, bool *names_whole_row);

/* The most that the query needs of the rows of a search for matches. */
extern GmGoal stream_goal(const StreamRelation *stream);

/* Whether the query is sure to read all that the search returns. */
extern bool stream_is_read_whole(const StreamRelation *stream);

/* Whether repeating a row cannot change the aggregate's result. */
extern bool aggregate_ignores_duplicates(const Aggref *aggregate);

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
	int operand; /* 0 or 1: which is the value */
	Expr *value;
} FilterClause;

/* Without the casts between types of key, or with `or_null` also key_as. */
extern Node *without_key_casts(Node *node, bool or_null);

/* The subscript, from 1, if the expression is a constant element of a first column; else 0. */
extern int key_subscript(const Node *expression, const Var **array);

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
