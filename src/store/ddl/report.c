/* The figures of graphmatch_graphs, and the problems of check_graph. */
#include "store/ddl/report.h"

#include "miscadmin.h"
#include "utils/fmgrprotos.h"

#include "store/catalog/derived.h"
#include "store/catalog/locks.h"
#include "store/catalog/rights.h"
#include "store/catalog/soundness.h"
#include "store/ddl/attempt.h"
#include "store/fold/fold.h"
#include "store/log/currency.h"

typedef struct Report
{
	GraphDefinition *definition;
	GraphCounts counts;
	int64 pending;
	List *problems;
} Report;

/* NULL if there is nothing to tell the current user.  Stored state is about every row. */
static GraphDefinition *
lock_for_figures(const char *name, bool of_stored_state)
{
	GraphDefinition *definition = graph_lock(name, AccessShareLock, true);

	if (!definition || !OidIsValid(definition->log) || graph_fault(definition).message ||
		!graph_is_readable(definition, GetUserId()) ||
		(of_stored_state && graph_is_filtered(definition, GetUserId())))
		return NULL;
	return definition;
}

static void
count(void *state)
{
	Report *report = state;
	GraphAccess access = graph_begin_read(report->definition, NULL);

	storage_of(report->definition)->count(&access, &report->counts);
}

static bool
stops_queries(int code)
{
	return error_is_damage(code) || code == ERRCODE_OUT_OF_MEMORY ||
		   code == ERRCODE_UNIQUE_VIOLATION;
}

GraphCounts
graph_counts(const char *name)
{
	Report report = {.definition = lock_for_figures(name, false)};

	return report.definition && !attempt(count, &report, stops_queries) ? report.counts
																		: (GraphCounts){-1, -1, -1};
}

static void
count_pending(void *state)
{
	Report *report = state;
	GraphDefinition *definition = report->definition;

	/* Whoever looks at a backlog may as well start its fold. */
	report->pending = (int64) (log_is_complete(definition) ? log_read(definition, NULL).summary
														   : change_log_scan(definition, NULL))
						  .pending;
}

int64
graph_pending_changes(const char *name)
{
	Report report = {.definition = lock_for_figures(name, true), .pending = -1};

	if (report.definition)
		attempt(count_pending, &report, error_is_damage);
	return report.pending;
}

int64
graph_stored_bytes(const char *name)
{
	const GraphDefinition *definition = lock_for_figures(name, true);
	List *relations = definition ? derived_relations(definition) : NIL;
	int64 bytes = 0;
	ListCell *cell;

	foreach (cell, relations)
		bytes += DatumGetInt64(
			DirectFunctionCall1(pg_total_relation_size, ObjectIdGetDatum(lfirst_oid(cell))));
	return definition ? bytes : -1;
}

/* Unless stored state is current, searches read the tables, and there is nothing to compare. */
static void
compare_with_tables(void *state)
{
	Report *report = state;
	GraphDefinition *definition = report->definition;
	LogState log = log_is_complete(definition) ? log_read(definition, NULL) : (LogState){0};

	if (log.is_current)
		report->problems =
			storage_of(definition)
				->check(&(GraphAccess){definition, .may_use_log = true}, log.summary.epoch);
}

List *
graph_check(const char *name)
{
	GraphDefinition *definition = graph_lock(name, AccessShareLock, false);
	const char *problem = graph_fault(definition).message;
	Report report = {.definition = definition};

	/* Problems quote keys, so this is for the owner and for those who can read every row anyway. */
	if (definition->column_fault.message || !graph_is_readable(definition, GetUserId()) ||
		graph_is_filtered(definition, GetUserId()))
		graph_require_owner(definition);
	if (!problem)
		problem = definition->inspection.untracked.message;
	if (!problem && definition->indexed)
		problem = attempt(compare_with_tables, &report, error_is_damage);
	return problem ? list_make1(pstrdup(problem)) : report.problems;
}
