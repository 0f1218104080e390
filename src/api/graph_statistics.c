/*
 * Row estimates for @> and <@.  ANALYZE keeps a sample of a column's smaller graphs beside the
 * usual statistics, and the planner tries the query on it.
 */
#include "runtime/graph_datum.h"

#include "access/detoast.h"
#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "commands/vacuum.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

/* From the range that pg_statistic.h leaves to extensions. */
#define STATISTIC_KIND_GRAPH_SAMPLE 17041

#define SAMPLE_SIZE 64
#define MAX_SAMPLED_BYTES 1024
#define UNKNOWN_SELECTIVITY 0.005

/* A query that fits none of the sample is taken to fit so much of one graph. */
#define UNSEEN_HITS 0.02

typedef struct StandardAnalysis
{
	AnalyzeAttrComputeStatsFunc compute;
	void *extra;
} StandardAnalysis;

static void
compute_statistics(VacAttrStats *stats, AnalyzeAttrFetchFunc fetch, int rows, double total_rows)
{
	StandardAnalysis *standard = stats->extra_data;
	Datum *sample = MemoryContextAlloc(stats->anl_context, SAMPLE_SIZE * sizeof(Datum));
	int wanted = Min(rows, SAMPLE_SIZE);
	int count = 0;
	int slot = 0;

	stats->extra_data = standard->extra;
	standard->compute(stats, fetch, rows, total_rows);
	stats->extra_data = standard;
	for (int i = 0; i < wanted; i++)
	{
		bool is_null;
		Datum value = fetch(stats, (int) ((int64) i * rows / wanted), &is_null);

		if (is_null || toast_raw_datum_size(value) > MAX_SAMPLED_BYTES)
			continue;

		MemoryContext caller = MemoryContextSwitchTo(stats->anl_context);

		sample[count++] = PointerGetDatum(PG_DETOAST_DATUM_COPY(value));
		MemoryContextSwitchTo(caller);
	}
	while (stats->stakind[slot] != 0)
		slot++;
	if (count > 0)
	{
		stats->stakind[slot] = STATISTIC_KIND_GRAPH_SAMPLE;
		stats->stavalues[slot] = sample;
		stats->numvalues[slot] = count;
	}
}

PG_FUNCTION_INFO_V1(graphmatch_graph_typanalyze);

Datum
graphmatch_graph_typanalyze(PG_FUNCTION_ARGS)
{
	VacAttrStats *stats = (VacAttrStats *) PG_GETARG_POINTER(0);
	StandardAnalysis *standard = palloc(sizeof(StandardAnalysis));

	if (!std_typanalyze(stats))
		PG_RETURN_BOOL(false);
	*standard = (StandardAnalysis){stats->compute_stats, stats->extra_data};
	stats->compute_stats = compute_statistics;
	stats->extra_data = standard;
	PG_RETURN_BOOL(true);
}

static double
sampled_selectivity(VariableStatData *column, Oid function, Datum query, bool column_on_left)
{
	AttStatsSlot sample;
	FmgrInfo test;
	int hits = 0;

	if (!HeapTupleIsValid(column->statsTuple) || !statistic_proc_security_check(column, function) ||
		!get_attstatsslot(&sample, column->statsTuple, STATISTIC_KIND_GRAPH_SAMPLE, InvalidOid,
						  ATTSTATSSLOT_VALUES))
		return UNKNOWN_SELECTIVITY;
	fmgr_info(function, &test);
	for (int i = 0; i < sample.nvalues; i++)
		hits += DatumGetBool(column_on_left ? FunctionCall2(&test, sample.values[i], query)
											: FunctionCall2(&test, query, sample.values[i]));

	double share = Max(hits, UNSEEN_HITS) / sample.nvalues;

	free_attstatsslot(&sample);
	return share * (1 - ((Form_pg_statistic) GETSTRUCT(column->statsTuple))->stanullfrac);
}

PG_FUNCTION_INFO_V1(graphmatch_containment_selectivity);

Datum
graphmatch_containment_selectivity(PG_FUNCTION_ARGS)
{
	double selectivity = UNKNOWN_SELECTIVITY;
	VariableStatData column;
	Node *other;
	bool column_on_left;

	if (!get_restriction_variable((PlannerInfo *) PG_GETARG_POINTER(0),
								  (List *) PG_GETARG_POINTER(2), PG_GETARG_INT32(3), &column,
								  &other, &column_on_left))
		PG_RETURN_FLOAT8(selectivity);
	if (IsA(other, Const))
		selectivity = ((Const *) other)->constisnull
						  ? 0
						  : sampled_selectivity(&column, get_opcode(PG_GETARG_OID(1)),
												((Const *) other)->constvalue, column_on_left);
	ReleaseVariableStats(column);
	PG_RETURN_FLOAT8(selectivity);
}
