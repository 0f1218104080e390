/* The streaming scan as a node of a plan: its methods, its shared memory and what EXPLAIN shows. */
#include "planner/stream_node.h"

#include "access/parallel.h"
#include COMPAT_EXPLAIN_FORMAT_H
#include COMPAT_EXPLAIN_STATE_H /* NOLINT(readability-duplicate-include): one header until 18 */
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "planner/stream_scan.h"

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
	stream_scan_evaluate_arguments(scan);
	scan->routine->prepare_share(scan->fcinfo, share);
}

static void
join_share(CustomScanState *node, shm_toc *contents, void *share)
{
	((StreamScan *) node)->share = share;
}

static char *
describe_filter(const StreamScan *scan, const GivenClause *filter, List *context)
{
	const char *key =
		scan->columns
			? quote_identifier(NameStr(TupleDescAttr(scan->columns, filter->position)->attname))
			: psprintf("vertices[%d]", filter->position + 1);
	Node *value = operand_expression(linitial(filter->values));

	return psprintf(IsA(filter->clause, OpExpr) ? "%s = %s" : "%s = ANY (%s)", key,
					deparse_expression(value, context, true, false));
}

static void
explain_given_clauses(const StreamScan *scan, List *context, ExplainState *explain)
{
	const Instrumentation *work = scan->custom.ss.ps.instrument;
	List *bindings = NIL;
	List *clauses = NIL;

	for (const GivenClause *given = scan->given; given < scan->given + scan->given_count; given++)
		if (given->template)
			clauses = lappend(clauses, deparse_expression((Node *) given->clause, context,
														  list_length(explain->rtable) > 1, false));
		else
			bindings = lappend(bindings, describe_filter(scan, given, context));
	if (bindings != NIL)
		ExplainPropertyList("Bindings", bindings, explain);
	if (clauses != NIL)
		ExplainPropertyList("Conditions From Query", clauses, explain);
	if (work && work->nfiltered2 > 0)
		ExplainPropertyFloat("Rows Removed by Recheck", NULL, work->nfiltered2, 0, explain);
}

static void
explain_scan(CustomScanState *node, List *ancestors, ExplainState *explain)
{
	StreamScan *scan = (StreamScan *) node;
	List *context = set_deparse_context_plan(explain->deparse_cxt, node->ss.ps.plan, ancestors);
	ListCell *cell;

	ExplainPropertyText("Function",
						explain->verbose
							? deparse_expression((Node *) scan->call, context, true, false)
							: get_func_name(scan->call->funcid),
						explain);
	explain_given_clauses(scan, context, explain);
	if (!scan->routine || !scan->routine->describe ||
		!(explain->analyze || is_only_explained(scan)))
		return;
	if (!explain->analyze)
		stream_scan_preview(scan);
	stream_scan_close(node);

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
	.BeginCustomScan = stream_scan_begin,
	.ExecCustomScan = stream_scan_next,
	.EndCustomScan = stream_scan_close,
	.ReScanCustomScan = stream_scan_again,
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
