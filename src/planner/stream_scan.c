/* Executes the streaming scan, through the function's StreamRoutine or else one call per row. */
#include "planner/stream_plan.h"

#include "access/htup_details.h"
#include "access/parallel.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_proc.h"
#include COMPAT_EXPLAIN_FORMAT_H
#include COMPAT_EXPLAIN_STATE_H /* NOLINT(readability-duplicate-include): one header until 18 */
#include "executor/executor.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/ruleutils.h"

typedef struct StreamScan
{
	CustomScanState custom;
	FuncExpr *call;
	List *filter_shapes; /* position and is_array of each */
	List *filter_values; /* ExprState */
	int expected_rows;
	int function_columns;
	int row_columns;     /* with any ordinality */
	TupleDesc whole_row; /* NULL unless it is used */
	int64 ordinality;
	bool started;
	bool finished;
	MemoryContext stream_context;
	ExprContext *call_context;

	/* Without a routine. */
	SetExprState *generic;

	/* With one. */
	const StreamRoutine *routine;
	List *arguments; /* ExprState */
	FmgrInfo function;
	FunctionCallInfo fcinfo;
	void *stream;
	void *figures;
	StreamShare *share;
} StreamScan;

static void
prepare_routine(StreamScan *scan)
{
	Oid function = scan->call->funcid;
	int count = list_length(scan->call->args);

	if (compat_function_aclcheck(function, GetUserId(), ACL_EXECUTE) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION, get_func_name(function));
	InvokeFunctionExecuteHook(function);
	scan->arguments = ExecInitExprList(scan->call->args, &scan->custom.ss.ps);
	scan->function = (FmgrInfo){.fn_addr = scan->routine->function,
								.fn_oid = function,
								.fn_mcxt = CurrentMemoryContext,
								.fn_expr = (Node *) scan->call};
	scan->fcinfo = palloc(SizeForFunctionCallInfo(count));
	InitFunctionCallInfoData(*scan->fcinfo, &scan->function, count, scan->call->inputcollid, NULL,
							 NULL);
}

static void
begin_scan(CustomScanState *node, EState *estate, int flags)
{
	StreamScan *scan = (StreamScan *) node;
	const CustomScan *plan = (CustomScan *) node->ss.ps.plan;
	const List *shape = linitial(plan->custom_private);
	List *columns = plan->custom_scan_tlist;

	scan->call = linitial(plan->custom_exprs);
	scan->function_columns = linitial_int(shape);
	scan->expected_rows = lsecond_int(shape);
	scan->filter_shapes = list_copy_tail(shape, 2);
	scan->filter_values = ExecInitExprList(list_copy_tail(plan->custom_exprs, 1), &node->ss.ps);
	scan->row_columns = list_length(columns);
	if (((Var *) llast_node(TargetEntry, columns)->expr)->varattno == InvalidAttrNumber)
	{
		scan->whole_row = ExecTypeFromTL(list_truncate(list_copy(columns), --scan->row_columns));
		BlessTupleDesc(scan->whole_row);
	}
	scan->stream_context =
		AllocSetContextCreate(CurrentMemoryContext, "graphmatch stream", ALLOCSET_DEFAULT_SIZES);
	scan->routine = stream_routine_of(scan->call->funcid);
	if (scan->routine)
		prepare_routine(scan);
	else
	{
		scan->call_context = CreateExprContext(estate);
		scan->generic =
			ExecInitFunctionResultSet((Expr *) scan->call, scan->call_context, &node->ss.ps);
	}
}

/* The value stays valid while the stream runs, whatever becomes of the row it came from. */
static NullableDatum
evaluate(StreamScan *scan, ExprState *expression)
{
	NullableDatum result;

	if (IsA(expression->expr, Const))
		return (NullableDatum){((Const *) expression->expr)->constvalue,
							   ((Const *) expression->expr)->constisnull};
	result.value = ExecEvalExpr(expression, scan->custom.ss.ps.ps_ExprContext, &result.isnull);
	if (!result.isnull && get_typlen(exprType((Node *) expression->expr)) == -1)
		result.value = PointerGetDatum(PG_DETOAST_DATUM_COPY(result.value));
	return result;
}

static void
evaluate_arguments(StreamScan *scan)
{
	ListCell *cell;

	foreach (cell, scan->arguments)
		scan->fcinfo->args[foreach_current_index(cell)] = evaluate(scan, lfirst(cell));
}

static StreamFilter
evaluate_filter(StreamScan *scan, int number)
{
	ExprState *expression = list_nth(scan->filter_values, number);
	NullableDatum value = evaluate(scan, expression);
	StreamFilter filter = {list_nth_int(scan->filter_shapes, 2 * number),
						   exprType((Node *) expression->expr), palloc(sizeof(Datum)),
						   !value.isnull};

	filter.values[0] = value.value;
	if (!value.isnull && list_nth_int(scan->filter_shapes, 2 * number + 1))
	{
		ArrayType *array = DatumGetArrayTypeP(value.value);
		ArrayIterator iterator = array_create_iterator(array, 0, NULL);

		filter.type = ARR_ELEMTYPE(array);
		filter.values = MemoryContextAllocHuge(
			CurrentMemoryContext, ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) * sizeof(Datum));
		filter.value_count = 0;
		while (array_iterate(iterator, &value.value, &value.isnull))
		{
			CHECK_FOR_INTERRUPTS();
			if (!value.isnull)
				filter.values[filter.value_count++] = value.value;
		}
	}
	filter.type = getBaseType(filter.type);
	return filter;
}

static void
open_stream(StreamScan *scan)
{
	MemoryContext caller = MemoryContextSwitchTo(scan->stream_context);
	int count = list_length(scan->filter_values);
	StreamFilter *filters = palloc(count * sizeof(StreamFilter));

	evaluate_arguments(scan);
	for (int i = 0; i < count; i++)
		filters[i] = evaluate_filter(scan, i);
	scan->stream = scan->routine->open(
		&(StreamStart){scan->fcinfo, filters, count, scan->share, scan->expected_rows});
	MemoryContextSwitchTo(caller);
}

static void
close_stream(StreamScan *scan)
{
	if (scan->routine && scan->routine->gather && scan->stream && scan->custom.ss.ps.instrument)
	{
		MemoryContext caller = MemoryContextSwitchTo(scan->custom.ss.ps.state->es_query_cxt);

		scan->routine->gather(scan->stream, &scan->figures);
		MemoryContextSwitchTo(caller);
	}
	scan->stream = NULL;
	if (scan->call_context)
		ReScanExprContext(scan->call_context);
	MemoryContextReset(scan->stream_context);
}

static bool
next_from_routine(StreamScan *scan, TupleTableSlot *slot)
{
	if (!scan->started)
		open_stream(scan);
	scan->started = true;

	MemoryContext caller =
		MemoryContextSwitchTo(scan->custom.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
	bool found = scan->stream && scan->routine->next(scan->stream, slot->tts_values);

	MemoryContextSwitchTo(caller);
	return found;
}

static bool
next_from_function(StreamScan *scan, TupleTableSlot *slot)
{
	ExprDoneCond done;
	bool is_null;

	ResetExprContext(scan->call_context);

	MemoryContext caller = MemoryContextSwitchTo(scan->call_context->ecxt_per_tuple_memory);
	Datum row = ExecMakeFunctionResultSet(scan->generic, scan->call_context, scan->stream_context,
										  &is_null, &done);

	MemoryContextSwitchTo(caller);
	if (done == ExprEndResult)
		return false;
	for (int i = 0; i < scan->function_columns; i++)
	{
		slot->tts_isnull[i] = is_null;
		slot->tts_values[i] = is_null || scan->function_columns == 1
								  ? row
								  : GetAttributeByNum(DatumGetHeapTupleHeader(row),
													  (AttrNumber) (i + 1), &slot->tts_isnull[i]);
	}
	return true;
}

static TupleTableSlot *
next_row(ScanState *node)
{
	StreamScan *scan = (StreamScan *) node;
	TupleTableSlot *slot = ExecClearTuple(node->ss_ScanTupleSlot);

	if (scan->finished)
		return slot;
	memset(slot->tts_isnull, 0, slot->tts_tupleDescriptor->natts);
	if (!(scan->routine ? next_from_routine(scan, slot) : next_from_function(scan, slot)))
	{
		scan->finished = true;
		close_stream(scan);
		return slot;
	}
	if (scan->row_columns > scan->function_columns)
		slot->tts_values[scan->function_columns] = Int64GetDatum(++scan->ordinality);
	if (scan->whole_row)
	{
		MemoryContext caller =
			MemoryContextSwitchTo(node->ps.ps_ExprContext->ecxt_per_tuple_memory);

		slot->tts_values[scan->row_columns] =
			HeapTupleGetDatum(heap_form_tuple(scan->whole_row, slot->tts_values, slot->tts_isnull));
		MemoryContextSwitchTo(caller);
	}
	return ExecStoreVirtualTuple(slot);
}

/*
 * While a concurrently updated row is rechecked, older minor releases of the server
 * call this in place of next_row, even in a subquery.  The scan never has a row under recheck.
 */
static bool
recheck_row(ScanState *node, TupleTableSlot *slot)
{
	return !TTS_EMPTY(next_row(node));
}

static TupleTableSlot *
exec_scan(CustomScanState *node)
{
	return ExecScan(&node->ss, next_row, recheck_row);
}

static void
rescan(CustomScanState *node)
{
	StreamScan *scan = (StreamScan *) node;

	close_stream(scan);
	scan->started = scan->finished = false;
	scan->ordinality = 0;
	ExecScanReScan(&node->ss);
}

static void
end_scan(CustomScanState *node)
{
	close_stream((StreamScan *) node);
}

static Size
share_size(CustomScanState *node, ParallelContext *context)
{
	return sizeof(StreamShare);
}

static void
prepare_share(CustomScanState *node, ParallelContext *context, void *share)
{
	StreamScan *scan = (StreamScan *) node;

	scan->share = share;
	stream_share_init(share);
	evaluate_arguments(scan);
	scan->routine->prepare_share(scan->fcinfo, share);
}

static void
join_share(CustomScanState *node, shm_toc *contents, void *share)
{
	((StreamScan *) node)->share = share;
}

static void
explain_scan(CustomScanState *node, List *ancestors, ExplainState *explain)
{
	StreamScan *scan = (StreamScan *) node;
	List *expressions = ((CustomScan *) node->ss.ps.plan)->custom_exprs;
	List *context = set_deparse_context_plan(explain->deparse_cxt, node->ss.ps.plan, ancestors);
	List *bindings = NIL;
	ListCell *cell;

	ExplainPropertyText("Function",
						explain->verbose
							? deparse_expression((Node *) scan->call, context, true, false)
							: get_func_name(scan->call->funcid),
						explain);
	for (int i = 0; i + 1 < list_length(expressions); i++)
		bindings = lappend(
			bindings,
			psprintf(list_nth_int(scan->filter_shapes, 2 * i + 1) ? "vertices[%d] = ANY (%s)"
																  : "vertices[%d] = %s",
					 list_nth_int(scan->filter_shapes, 2 * i) + 1,
					 deparse_expression(list_nth(expressions, i + 1), context, true, false)));
	if (bindings != NIL)
		ExplainPropertyList("Bindings", bindings, explain);
	if (!explain->analyze || !scan->routine)
		return;
	close_stream(scan);

	List *lines = scan->figures ? scan->routine->describe(scan->figures) : NIL;

	foreach (cell, lines)
	{
		const DefElem *line = lfirst(cell);

		if (IsA(line->arg, Float))
			ExplainPropertyUInteger(line->defname, NULL,
									strtou64(((Float *) line->arg)->fval, NULL, 10), explain);
		else
			ExplainPropertyList(line->defname, (List *) line->arg, explain);
	}
}

static const CustomExecMethods exec_methods = {
	.CustomName = STREAM_SCAN_NAME,
	.BeginCustomScan = begin_scan,
	.ExecCustomScan = exec_scan,
	.EndCustomScan = end_scan,
	.ReScanCustomScan = rescan,
	.EstimateDSMCustomScan = share_size,
	.InitializeDSMCustomScan = prepare_share,
	.ReInitializeDSMCustomScan = prepare_share,
	.InitializeWorkerCustomScan = join_share,
	.ExplainCustomScan = explain_scan,
};

static Node *
create_scan_state(CustomScan *plan)
{
	StreamScan *scan = palloc0(sizeof(StreamScan));

	NodeSetTag(scan, T_CustomScanState);
	scan->custom.methods = &exec_methods;
	return (Node *) scan;
}

const CustomScanMethods stream_scan_methods = {STREAM_SCAN_NAME, create_scan_state};
