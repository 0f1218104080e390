/*
 * Executes the streaming scan, through the function's StreamRoutine or else one call per row.
 *
 * When a statement has waited for a concurrent update, the server rechecks that one row: it runs
 * the plan again, and each scan is to return just the row that it gave before.  For a function the
 * plan has carried that along as a whole row.
 */
#include "planner/stream_scan.h"

#include "access/htup_details.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "jit/jit.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "planner/stream_clause.h"
#include "store/catalog/keys.h"

static List *
prepare_operands(StreamScan *scan, List *expressions)
{
	List *operands = list_copy(expressions);
	ListCell *cell;

	foreach (cell, operands)
		if (!IsA(lfirst(cell), Const))
			lfirst(cell) = ExecInitExpr(lfirst(cell), &scan->custom.ss.ps);
	return operands;
}

static void
prepare_given_clauses(StreamScan *scan, const CustomScan *plan)
{
	const List *filters = list_nth(plan->custom_private, PLAN_FILTERS);

	scan->filter_count = list_length(filters) / 2;
	scan->given_count = list_length(plan->custom_exprs) - 1;
	scan->given = palloc0(scan->given_count * sizeof(GivenClause));
	for (int i = 0; i < scan->given_count; i++)
	{
		GivenClause *given = &scan->given[i];
		List *values = NIL;

		given->clause = list_nth(plan->custom_exprs, i + 1);
		given->columns = columns_named((Node *) given->clause, INDEX_VAR, &(bool){0});
		if (i < scan->filter_count)
		{
			int operand = list_nth_int(filters, 2 * i + 1);
			const List *operands = IsA(given->clause, OpExpr)
									   ? ((OpExpr *) given->clause)->args
									   : castNode(ScalarArrayOpExpr, given->clause)->args;

			given->position = list_nth_int(filters, 2 * i);
			given->key_type = exprType(list_nth(operands, 1 - operand));
			values = list_make1(list_nth(operands, operand));
		}
		else
			given->template = clause_template(given->clause, INDEX_VAR, &values);
		given->values = prepare_operands(scan, values);
	}
}

static void
find_columns_read(StreamScan *scan, const Plan *plan)
{
	TupleTableSlot *slot = scan->custom.ss.ss_ScanTupleSlot;

	scan->read =
		columns_named((Node *) list_make2(plan->targetlist, plan->qual), INDEX_VAR, &(bool){0});
	if (!scan->routine->finds_matches || (scan->whole_row && !scan->is_widened))
		scan->read = bms_add_range(scan->read, 0, scan->function_columns - 1);

	/* A recheck tests them all, on the whole row. */
	for (int i = 0; scan->whole_row && i < scan->given_count; i++)
		scan->read = bms_add_members(scan->read, scan->given[i].columns);

	/* The scan itself gives the ordinality, and the count is not read from a match. */
	scan->read = bms_del_member(scan->read, scan->function_columns);
	scan->read = bms_del_member(scan->read, scan->row_columns);
	scan->row = (StreamRow){
		.values = slot->tts_values,
		.nulls = slot->tts_isnull,
		.count = scan->goal == GM_FOR_COUNTS ? &slot->tts_values[scan->function_columns] : NULL};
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
	scan->arguments = prepare_operands(scan, scan->call->args);
	scan->function = (FmgrInfo){.fn_addr = scan->routine->function,
								.fn_oid = function,
								.fn_mcxt = CurrentMemoryContext,
								.fn_expr = (Node *) scan->call};
	scan->fcinfo = palloc(SizeForFunctionCallInfo(count));
	InitFunctionCallInfoData(*scan->fcinfo, &scan->function, count, scan->call->inputcollid, NULL,
							 NULL);
	if (names != NIL)
		scan->columns = listed_columns(names, get_tlist_exprs(plan->custom_scan_tlist, true));
	prepare_given_clauses(scan, plan);
	find_columns_read(scan, &plan->scan.plan);
}

static int *
picked_columns(List *targets)
{
	int *picked = palloc(list_length(targets) * sizeof(int));
	ListCell *cell;

	foreach (cell, targets)
	{
		const Var *column = (Var *) lfirst_node(TargetEntry, cell)->expr;

		if (!IsA(column, Var))
			return NULL;
		picked[foreach_current_index(cell)] = column->varattno - 1;
	}
	return picked;
}

/*
 * Compiling speeds up what a plan does with rows, and not the search.  Where only the search's cost
 * has turned it on, it would often take longer than the whole statement.
 */
static void
spare_compiling(const Plan *plan, EState *estate)
{
	Cost search = plan->total_cost - plan->plan_rows * cpu_tuple_cost;

	if (estate->es_jit_flags != PGJIT_NONE && estate->es_plannedstmt &&
		estate->es_plannedstmt->planTree->total_cost - search < jit_above_cost)
		estate->es_jit_flags = PGJIT_NONE;
}

void
stream_scan_begin(CustomScanState *node, EState *estate, int flags)
{
	StreamScan *scan = (StreamScan *) node;
	const CustomScan *plan = (CustomScan *) node->ss.ps.plan;
	const List *shape = list_nth(plan->custom_private, PLAN_SHAPE);
	List *columns = plan->custom_scan_tlist;

	spare_compiling(node->ss.ps.plan, estate);
	scan->call = linitial(plan->custom_exprs);
	scan->function_columns = list_nth_int(shape, SHAPE_FUNCTION_COLUMNS);
	scan->is_widened = list_nth_int(shape, SHAPE_IS_WIDENED);
	scan->goal = (GmGoal) list_nth_int(shape, SHAPE_GOAL);
	scan->expected_rows = list_nth_int(shape, SHAPE_EXPECTED_ROWS);
	scan->reads_all = list_nth_int(shape, SHAPE_READS_ALL);
	scan->row_columns = list_length(columns);
	if (((Var *) llast_node(TargetEntry, columns)->expr)->varattno == InvalidAttrNumber)
	{
		scan->whole_row = ExecTypeFromTL(list_truncate(list_copy(columns), --scan->row_columns));
		BlessTupleDesc(scan->whole_row);
	}
	scan->picked = picked_columns(plan->scan.plan.targetlist);
	scan->stream_context =
		AllocSetContextCreate(CurrentMemoryContext, "graphmatch stream", ALLOCSET_DEFAULT_SIZES);
	scan->routine = known_function(scan->call->funcid).routine;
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
evaluate(StreamScan *scan, Node *operand)
{
	ExprState *expression = (ExprState *) operand;
	NullableDatum result;
	int16 length;
	bool by_value;

	if (IsA(operand, Const))
		return (NullableDatum){((Const *) operand)->constvalue, ((Const *) operand)->constisnull};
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

void
stream_scan_evaluate_arguments(StreamScan *scan)
{
	evaluate_all(scan, scan->arguments, scan->fcinfo->args);
}

/* A key that is compared as a narrow integer equals no value that is wider. */
static void
add_filter_value(StreamFilter *filter, Oid key_type, NullableDatum value)
{
	int64 most = key_type == INT2OID ? PG_INT16_MAX : key_type == INT4OID ? PG_INT32_MAX : 0;
	int64 number = value.isnull || most == 0 ? 0 : integer_key_of(value.value, filter->type);

	if (!value.isnull && number <= most && number >= -most - 1)
		filter->values[filter->value_count++] = value.value;
}

static StreamFilter
evaluate_filter(StreamScan *scan, const GivenClause *given)
{
	Node *operand = linitial(given->values);
	NullableDatum value = evaluate(scan, operand);
	StreamFilter filter = {.test.columns = given->columns,
						   .position = given->position,
						   .type = getBaseType(exprType(operand_expression(operand)))};

	if (value.isnull || IsA(given->clause, OpExpr))
	{
		filter.values = palloc(sizeof(Datum));
		add_filter_value(&filter, given->key_type, value);
		return filter;
	}

	ArrayType *array = DatumGetArrayTypeP(value.value);
	ArrayIterator iterator = array_create_iterator(array, 0, NULL);

	filter.type = getBaseType(ARR_ELEMTYPE(array));
	filter.values = MemoryContextAllocHuge(
		CurrentMemoryContext, ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) * sizeof(Datum));
	while (array_iterate(iterator, &value.value, &value.isnull))
	{
		CHECK_FOR_INTERRUPTS();
		add_filter_value(&filter, given->key_type, value);
	}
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

/* Whether EXPLAIN can compute all of these operands without running any part of the plan. */
static bool
are_known(StreamScan *scan, List *expressions)
{
	ListCell *cell;

	foreach (cell, expressions)
	{
		Node *expression = operand_expression(lfirst(cell));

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
	StreamStart start = {
		.call = scan->fcinfo,
		.columns = scan->columns,
		.first_key = scan->function_columns + 1,
		.read = scan->read,
		.goal = scan->goal,
		.filters = palloc(scan->filter_count * sizeof(StreamFilter)),
		.clauses = palloc((scan->given_count - scan->filter_count) * sizeof(StreamClause)),
		.share = scan->share,
		.expected_rows = scan->expected_rows,
		.reads_all = scan->reads_all,
		.is_preview = is_preview};

	stream_scan_evaluate_arguments(scan);
	for (const GivenClause *given = scan->given; given < scan->given + scan->given_count; given++)
	{
		if (is_preview && !are_known(scan, given->values))
			continue;
		if (!given->template)
		{
			start.filters[start.filter_count++] = evaluate_filter(scan, given);
			continue;
		}

		NullableDatum *values = palloc(list_length(given->values) * sizeof(NullableDatum));

		evaluate_all(scan, given->values, values);
		start.clauses[start.clause_count++] =
			(StreamClause){.test.columns = given->columns,
						   .expression = clause_with_values(given->template, values)};
	}
	return start;
}

static void
add_retest(StreamScan *scan, GivenClause *given)
{
	MemoryContext caller = MemoryContextSwitchTo(scan->custom.ss.ps.state->es_query_cxt);

	if (!given->test)
		given->test = ExecInitQual(list_make1(given->clause), &scan->custom.ss.ps);
	MemoryContextSwitchTo(scan->stream_context);
	scan->retests = lappend(scan->retests, given->test);
	MemoryContextSwitchTo(caller);
}

static void
prepare_row(StreamScan *scan, const StreamStart *start)
{
	StreamRow *row = &scan->row;
	Bitmapset *read = stream_columns_read(start);
	int *wanted = palloc(bms_num_members(read) * sizeof(int));

	row->wanted = wanted;
	row->wanted_count = 0;
	for (int i = 0; i < scan->row_columns; i++)
	{
		if (bms_is_member(i, read))
			wanted[row->wanted_count++] = i;
		row->nulls[i] = !bms_is_member(i, read) && i != scan->function_columns;
	}
	if (scan->is_widened)
		row->values[scan->function_columns] = Int64GetDatum(1);
	for (int i = 0; i < scan->given_count; i++)
		if (!stream_test(start, i)->is_enforced)
			add_retest(scan, &scan->given[i]);
}

static void
open_stream(StreamScan *scan, bool is_preview)
{
	MemoryContext caller = MemoryContextSwitchTo(scan->stream_context);
	StreamStart start = evaluate_start(scan, is_preview);

	scan->stream = scan->routine->open(&start);
	if (scan->stream && !is_preview)
		prepare_row(scan, &start);
	MemoryContextSwitchTo(caller);
}

void
stream_scan_preview(StreamScan *scan)
{
	if (are_known(scan, scan->arguments))
		open_stream(scan, true);
}

void
stream_scan_close(CustomScanState *node)
{
	StreamScan *scan = (StreamScan *) node;

	if (scan->routine && scan->routine->gather && scan->stream &&
		(node->ss.ps.instrument || is_only_explained(scan)))
	{
		MemoryContext caller = MemoryContextSwitchTo(node->ss.ps.state->es_query_cxt);

		scan->routine->gather(scan->stream, &scan->figures);
		MemoryContextSwitchTo(caller);
	}
	scan->stream = NULL;
	scan->retests = NIL;
	if (scan->call_context)
		ReScanExprContext(scan->call_context);
	MemoryContextReset(scan->stream_context);
}

static bool
next_from_routine(StreamScan *scan)
{
	MemoryContext caller =
		MemoryContextSwitchTo(scan->custom.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);
	bool found = scan->stream && scan->routine->next(scan->stream, &scan->row);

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

static bool
next_marked(StreamScan *scan, TupleTableSlot *slot)
{
	EPQState *recheck = scan->custom.ss.ps.state->es_epq_active;

	if (recheck->relsubs_done[scan->marked_as - 1])
		return false;
	recheck->relsubs_done[scan->marked_as - 1] = true;
	if (!EvalPlanQualFetchRowMark(recheck, scan->marked_as, slot))
		return false;

	/* Its values stay. */
	ExecClearTuple(slot);
	return true;
}

static void
start_scan(StreamScan *scan)
{
	const EPQState *recheck = scan->custom.ss.ps.state->es_epq_active;
	int relation =
		recheck ? bms_singleton_member(((CustomScan *) scan->custom.ss.ps.plan)->custom_relids) : 0;

	scan->started = true;
	scan->marked_as = recheck && recheck->relsubs_rowmark[relation - 1] ? relation : 0;
	if (scan->routine && !scan->marked_as)
		open_stream(scan, false);
	for (int i = 0; scan->marked_as && i < scan->given_count; i++)
		add_retest(scan, &scan->given[i]);
}

static bool
next_row(StreamScan *scan, TupleTableSlot *slot)
{
	if (scan->marked_as ? !next_marked(scan, slot)
		: scan->routine ? !next_from_routine(scan)
						: !next_from_function(scan, slot))
		return false;
	if (scan->row_columns > scan->function_columns && !scan->is_widened && !scan->marked_as)
		slot->tts_values[scan->function_columns] = Int64GetDatum(++scan->ordinality);
	if (scan->whole_row)
	{
		MemoryContext caller =
			MemoryContextSwitchTo(scan->custom.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);

		slot->tts_values[scan->row_columns] =
			HeapTupleGetDatum(heap_form_tuple(scan->whole_row, slot->tts_values, slot->tts_isnull));
		slot->tts_isnull[scan->row_columns] = false;
		MemoryContextSwitchTo(caller);
	}
	ExecStoreVirtualTuple(slot);
	return true;
}

static bool
row_passes(StreamScan *scan, ExprContext *context)
{
	ListCell *cell;

	if (!ExecQual(scan->custom.ss.ps.qual, context))
	{
		InstrCountFiltered1(scan, 1);
		return false;
	}
	foreach (cell, scan->retests)
		if (!ExecQual(lfirst(cell), context))
		{
			InstrCountFiltered2(scan, 1);
			return false;
		}
	return true;
}

/* Copying columns is much quicker than having the server's interpreter do that. */
static TupleTableSlot *
project(StreamScan *scan, const TupleTableSlot *row)
{
	TupleTableSlot *result = scan->custom.ss.ps.ps_ResultTupleSlot;

	if (!scan->picked)
		return ExecProject(scan->custom.ss.ps.ps_ProjInfo);

	const int *picked = scan->picked;
	int count = ExecClearTuple(result)->tts_tupleDescriptor->natts;

	for (int i = 0; i < count; i++)
		result->tts_values[i] = row->tts_values[picked[i]];
	for (int i = 0; i < count; i++)
		result->tts_isnull[i] = row->tts_isnull[picked[i]];
	return ExecStoreVirtualTuple(result);
}

/* In place of ExecScan, which knows of rechecks only for a table. */
TupleTableSlot *
stream_scan_next(CustomScanState *node)
{
	StreamScan *scan = (StreamScan *) node;
	ExprContext *context = node->ss.ps.ps_ExprContext;
	TupleTableSlot *slot = context->ecxt_scantuple = node->ss.ss_ScanTupleSlot;

	if (!scan->started)
		start_scan(scan);
	while (!scan->finished)
	{
		CHECK_FOR_INTERRUPTS();
		ResetExprContext(context);
		scan->finished = !next_row(scan, ExecClearTuple(slot));
		if (scan->finished)
			stream_scan_close(node);
		else if (row_passes(scan, context))
			return node->ss.ps.ps_ProjInfo ? project(scan, slot) : slot;
	}
	return NULL;
}

void
stream_scan_again(CustomScanState *node)
{
	StreamScan *scan = (StreamScan *) node;

	stream_scan_close(node);
	scan->started = scan->finished = false;
	scan->ordinality = 0;
	ExecScanReScan(&node->ss);
}
