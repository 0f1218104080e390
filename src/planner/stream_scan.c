/* Executes the streaming scan, through the function's StreamRoutine or else one call per row. */
#include "planner/stream_plan.h"

#include "access/htup_details.h"
#include "access/parallel.h"
#include "access/sysattr.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_proc.h"
#include COMPAT_EXPLAIN_FORMAT_H
#include COMPAT_EXPLAIN_STATE_H /* NOLINT(readability-duplicate-include): one header until 18 */
#include "executor/executor.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/ruleutils.h"

/* What is left for the scan to test, and the columns that it and the nodes above it then read. */
typedef struct StreamOutput
{
	ExprState *qual;
	StreamRow row;
} StreamOutput;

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
	TupleDesc columns;     /* NULL unless the caller lists them */
	List *templates;       /* of the clauses that the routine is given */
	List *clause_values;   /* for each, a list of ExprState */
	StreamOutput tested;   /* with the whole qual */
	StreamOutput enforced; /* without those clauses */
	const StreamRow *row;  /* of the one in use */
	void *stream;
	void *figures;
	StreamShare *share;
} StreamScan;

static StreamRow
row_for(const StreamScan *scan, List *qual)
{
	TupleTableSlot *slot = scan->custom.ss.ss_ScanTupleSlot;
	int *wanted = palloc(scan->function_columns * sizeof(int));
	StreamRow row = {slot->tts_values, slot->tts_isnull, wanted, 0};
	bool wants_all = scan->whole_row || !scan->columns;
	Bitmapset *read = NULL;

	if (!wants_all)
		pull_varattnos((Node *) list_make2(scan->custom.ss.ps.plan->targetlist, qual), INDEX_VAR,
					   &read);
	for (int i = 0; i < scan->function_columns; i++)
		if (wants_all || bms_is_member(i + 1 - FirstLowInvalidHeapAttributeNumber, read))
			wanted[row.wanted_count++] = i;
	return row;
}

static void
prepare_clauses(StreamScan *scan, List *places)
{
	PlanState *state = &scan->custom.ss.ps;
	List *others = NIL;
	ListCell *cell;

	scan->enforced = scan->tested = (StreamOutput){state->qual, row_for(scan, state->plan->qual)};
	if (places == NIL)
		return;
	foreach (cell, state->plan->qual)
	{
		List *values = NIL;

		if (!list_member_int(places, foreach_current_index(cell)))
		{
			others = lappend(others, lfirst(cell));
			continue;
		}
		scan->templates =
			lappend(scan->templates, clause_template(lfirst(cell), INDEX_VAR, &values));
		scan->clause_values = lappend(scan->clause_values, ExecInitExprList(values, state));
	}

	/* A subplan can be part of only one expression. */
	if (!contain_subplans((Node *) others))
		scan->enforced = (StreamOutput){ExecInitQual(others, state), row_for(scan, others)};
}

static void
prepare_routine(StreamScan *scan)
{
	Oid function = scan->call->funcid;
	const CustomScan *plan = (CustomScan *) scan->custom.ss.ps.plan;
	List *names = list_nth(plan->custom_private, PLAN_NAMES);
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
	if (names != NIL)
		scan->columns = listed_columns(names, get_tlist_exprs(plan->custom_scan_tlist, true));
	prepare_clauses(scan, list_nth(plan->custom_private, PLAN_CLAUSES));
}

static void
begin_scan(CustomScanState *node, EState *estate, int flags)
{
	StreamScan *scan = (StreamScan *) node;
	const CustomScan *plan = (CustomScan *) node->ss.ps.plan;
	const List *shape = list_nth(plan->custom_private, PLAN_SHAPE);
	List *columns = plan->custom_scan_tlist;

	scan->call = linitial(plan->custom_exprs);
	scan->function_columns = linitial_int(shape);
	scan->expected_rows = lsecond_int(shape);
	scan->filter_shapes = list_nth(plan->custom_private, PLAN_FILTERS);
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
		memset(node->ss.ss_ScanTupleSlot->tts_isnull, 0, list_length(columns));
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
	int16 length;
	bool by_value;

	if (IsA(expression->expr, Const))
		return (NullableDatum){((Const *) expression->expr)->constvalue,
							   ((Const *) expression->expr)->constisnull};
	result.value = ExecEvalExpr(expression, scan->custom.ss.ps.ps_ExprContext, &result.isnull);
	if (result.isnull)
		return result;
	get_typlenbyval(exprType((Node *) expression->expr), &length, &by_value);
	result.value = length == -1 ? PointerGetDatum(PG_DETOAST_DATUM_COPY(result.value))
								: datumCopy(result.value, by_value, length);
	return result;
}

static void
evaluate_all(StreamScan *scan, List *expressions, NullableDatum *values)
{
	ListCell *cell;

	foreach (cell, expressions)
		values[foreach_current_index(cell)] = evaluate(scan, lfirst(cell));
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

static bool
needs_run(Node *node, void *scan)
{
	if (node && IsA(node, Param))
		return ((Param *) node)->paramkind != PARAM_EXTERN ||
			   !((StreamScan *) scan)->custom.ss.ps.state->es_param_list_info;
	return expression_tree_walker(node, needs_run, scan);
}

/* Whether EXPLAIN can compute all of these ExprStates without running any part of the plan. */
static bool
are_known(StreamScan *scan, List *expressions)
{
	ListCell *cell;

	foreach (cell, expressions)
	{
		Node *expression = (Node *) lfirst_node(ExprState, cell)->expr;

		if (contain_subplans(expression) || contain_volatile_functions(expression) ||
			needs_run(expression, scan))
			return false;
	}
	return true;
}

/* A preview does without the filters and clauses whose values are not known. */
static StreamStart
evaluate_start(StreamScan *scan, bool is_preview)
{
	StreamFilter *filters = palloc(list_length(scan->filter_values) * sizeof(StreamFilter));
	StreamStart start = {.call = scan->fcinfo,
						 .columns = scan->columns,
						 .filters = filters,
						 .clauses = palloc0(list_length(scan->templates) * sizeof(StreamClause)),
						 .share = scan->share,
						 .expected_rows = scan->expected_rows,
						 .is_preview = is_preview};
	ListCell *cell;

	evaluate_all(scan, scan->arguments, scan->fcinfo->args);
	foreach (cell, scan->filter_values)
		if (!is_preview || are_known(scan, list_make1(lfirst(cell))))
			filters[start.filter_count++] = evaluate_filter(scan, foreach_current_index(cell));
	foreach (cell, scan->templates)
	{
		List *parts = list_nth(scan->clause_values, foreach_current_index(cell));
		NullableDatum *values = palloc(list_length(parts) * sizeof(NullableDatum));

		if (is_preview && !are_known(scan, parts))
			continue;
		evaluate_all(scan, parts, values);
		start.clauses[start.clause_count++].test = clause_with_values(lfirst(cell), values);
	}
	return start;
}

static void
choose_output(StreamScan *scan, const StreamStart *start)
{
	const StreamOutput *output = &scan->enforced;

	for (int i = 0; i < start->clause_count; i++)
		if (!start->clauses[i].is_enforced)
			output = &scan->tested;
	scan->custom.ss.ps.qual = output->qual;
	scan->row = &output->row;
	for (int i = 0; i < scan->custom.ss.ss_ScanTupleSlot->tts_tupleDescriptor->natts; i++)
		scan->row->nulls[i] = i < scan->function_columns;
	for (int i = 0; i < scan->row->wanted_count; i++)
		scan->row->nulls[scan->row->wanted[i]] = false;
}

static void
open_stream(StreamScan *scan, bool is_preview)
{
	MemoryContext caller = MemoryContextSwitchTo(scan->stream_context);
	StreamStart start = evaluate_start(scan, is_preview);

	scan->stream = scan->routine->open(&start);
	choose_output(scan, &start);
	scan->started = true;
	MemoryContextSwitchTo(caller);
}

static bool
is_only_explained(const StreamScan *scan)
{
	return (scan->custom.ss.ps.state->es_top_eflags & EXEC_FLAG_EXPLAIN_ONLY) != 0;
}

static void
close_stream(StreamScan *scan)
{
	if (scan->routine && scan->routine->gather && scan->stream &&
		(scan->custom.ss.ps.instrument || is_only_explained(scan)))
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
next_from_routine(StreamScan *scan)
{
	MemoryContext caller =
		MemoryContextSwitchTo(scan->custom.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
	bool found = scan->stream && scan->routine->next(scan->stream, scan->row);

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
	if (!(scan->routine ? next_from_routine(scan) : next_from_function(scan, slot)))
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
	StreamScan *scan = (StreamScan *) node;

	/* Opening chooses the qual, which ExecScan reads before it asks for a row. */
	if (scan->routine && !scan->started)
		open_stream(scan, false);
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
	evaluate_all(scan, scan->arguments, scan->fcinfo->args);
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
	List *clauses = NIL;
	ListCell *cell;

	ExplainPropertyText("Function",
						explain->verbose
							? deparse_expression((Node *) scan->call, context, true, false)
							: get_func_name(scan->call->funcid),
						explain);
	for (int i = 0; i + 1 < list_length(expressions); i++)
	{
		int position = list_nth_int(scan->filter_shapes, 2 * i);

		bindings = lappend(
			bindings,
			psprintf(list_nth_int(scan->filter_shapes, 2 * i + 1) ? "%s = ANY (%s)" : "%s = %s",
					 scan->columns ? quote_identifier(
										 NameStr(TupleDescAttr(scan->columns, position)->attname))
								   : psprintf("vertices[%d]", position + 1),
					 deparse_expression(list_nth(expressions, i + 1), context, true, false)));
	}
	if (bindings != NIL)
		ExplainPropertyList("Bindings", bindings, explain);
	foreach (cell,
			 (List *) list_nth(((CustomScan *) node->ss.ps.plan)->custom_private, PLAN_CLAUSES))
		clauses =
			lappend(clauses, deparse_expression(list_nth(node->ss.ps.plan->qual, lfirst_int(cell)),
												context, list_length(explain->rtable) > 1, false));
	if (clauses != NIL)
		ExplainPropertyList("Conditions From Query", clauses, explain);
	if (!scan->routine || !scan->routine->describe ||
		!(explain->analyze || is_only_explained(scan)))
		return;
	if (!explain->analyze && are_known(scan, scan->arguments))
		open_stream(scan, true);
	close_stream(scan);

	List *lines = scan->figures ? scan->routine->describe(scan->figures) : NIL;

	foreach (cell, lines)
	{
		const DefElem *line = lfirst(cell);

		if (IsA(line->arg, Float))
			ExplainPropertyUInteger(line->defname, NULL,
									strtou64(((Float *) line->arg)->fval, NULL, 10), explain);
		else if (IsA(line->arg, String))
			ExplainPropertyText(line->defname, strVal(line->arg), explain);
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
