/* Without statistics the planner takes every column to have 200 different values. */
#include "planner/stream_plan.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_statistic.h"
#include "utils/rel.h"
#include "utils/selfuncs.h"

#include "planner/stream_statistics.h"

static get_relation_stats_hook_type next_statistics_hook;

/* Negative unless the column, from 0, is the key of a known pattern vertex. */
static int
vertex_of_column(const StreamRelation *stream, int column)
{
	const StreamInlets *inlets = &stream->inlets;
	int vertex = inlets->has_key_array ? column - inlets->first_key
				 : column >= 0 && bms_is_member(column, inlets->key_columns)
					 ? inlets->key_vertices[column]
					 : -1;

	return vertex < stream->estimate.vertex_count ? vertex : -1;
}

static HeapTuple
statistics_row(double different_values)
{
	Relation catalog = table_open(StatisticRelationId, AccessShareLock);
	Datum values[Natts_pg_statistic] = {0};
	bool nulls[Natts_pg_statistic];

	for (int i = 0; i < Natts_pg_statistic; i++)
		nulls[i] = i + 1 >= Anum_pg_statistic_stanumbers1;
	values[Anum_pg_statistic_stadistinct - 1] = Float4GetDatum((float4) different_values);

	HeapTuple row = heap_form_tuple(RelationGetDescr(catalog), values, nulls);

	table_close(catalog, AccessShareLock);
	return row;
}

static bool
supply_statistics(PlannerInfo *root, RangeTblEntry *entry, AttrNumber column,
				  VariableStatData *statistics)
{
	const StreamRelation *stream = stream_relation_of(statistics->rel);
	int vertex = stream && stream->root == root ? vertex_of_column(stream, column - 1) : -1;

	if (vertex < 0)
		return next_statistics_hook && next_statistics_hook(root, entry, column, statistics);
	statistics->statsTuple =
		statistics_row(Max(Min(stream->estimate.vertex_choices[vertex], stream->rel->tuples), 1));
	statistics->freefunc = heap_freetuple;
	return true;
}

void
stream_statistics_install(void)
{
	next_statistics_hook = get_relation_stats_hook;
	get_relation_stats_hook = supply_statistics;
}
