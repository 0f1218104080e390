/* The scan of a streamed call: what its plan holds, and its state. */
#ifndef GM_PLANNER_STREAM_SCAN_H
#define GM_PLANNER_STREAM_SCAN_H

#include "planner/routines.h"

#include "executor/executor.h"
#include "nodes/extensible.h"

/*
 * The plan's custom_exprs has the call, then the clauses that the routine is given: filters, then
 * the others.  The qual has only the rest.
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

/* An operand is a Const, which is not worth compiling, or else an ExprState. */
static inline Node *
operand_expression(Node *operand)
{
	return IsA(operand, Const) ? operand : (Node *) castNode(ExprState, operand)->expr;
}

/* A clause that the routine is given. */
typedef struct GivenClause
{
	Expr *clause;
	Bitmapset *columns;
	ExprState *test; /* compiled once the scan has to test it */
	List *values;    /* operands: a filter's one, or those of the template */
	Expr *template;  /* NULL for a filter */
	int position;    /* of a filter */
	Oid key_type;    /* of the operand that a filter's value is compared with */
} GivenClause;

typedef struct StreamScan
{
	CustomScanState custom;
	FuncExpr *call;
	int expected_rows;
	bool reads_all;
	int function_columns;
	int row_columns;     /* all but the whole row */
	bool is_widened;     /* else any further column is the ordinality */
	TupleDesc whole_row; /* NULL unless it is used */
	Index marked_as;     /* its relation, if it is to return the row of a recheck; else 0 */
	int *picked;         /* the column of each of the plan's targets; NULL unless all are columns */
	int64 ordinality;
	bool started;
	bool finished;
	MemoryContext stream_context;
	ExprContext *call_context;

	/* Without a routine. */
	SetExprState *generic;

	/* With one. */
	const StreamRoutine *routine;
	List *arguments; /* operands */
	FmgrInfo function;
	FunctionCallInfo fcinfo;
	TupleDesc columns; /* NULL unless the caller lists them */
	GmGoal goal;
	Bitmapset *read;
	GivenClause *given; /* the filters first */
	int given_count;
	int filter_count;
	List *retests; /* ExprState, of the given clauses that the open stream does not enforce */
	StreamRow row;
	void *stream;
	void *figures;
	StreamShare *share;
} StreamScan;

extern void stream_scan_begin(CustomScanState *node, EState *estate, int flags);
extern TupleTableSlot *stream_scan_next(CustomScanState *node);
extern void stream_scan_again(CustomScanState *node);

/* Also gathers the stream's figures, for EXPLAIN. */
extern void stream_scan_close(CustomScanState *node);

/* Opens the stream for its figures, unless its arguments need some part of the plan to be run. */
extern void stream_scan_preview(StreamScan *scan);

/* Into scan->fcinfo. */
extern void stream_scan_evaluate_arguments(StreamScan *scan);

static inline bool
is_only_explained(const StreamScan *scan)
{
	return (scan->custom.ss.ps.state->es_top_eflags & EXEC_FLAG_EXPLAIN_ONLY) != 0;
}

#endif
