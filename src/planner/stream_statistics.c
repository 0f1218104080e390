/* Without statistics the planner takes every column to have 200 different values. */
#include "planner/stream_statistics.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_statistic.h"
#include "parser/parsetree.h"
#include "utils/rel.h"
#include "utils/selfuncs.h"

#include "planner/stream_relation.h"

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

/* Before 18 the server knows that only of DISTINCT. */
static bool
is_sole_group_of_search(const PlannerInfo *subquery, AttrNumber column)
{
	const Query *query = subquery->parse;
	const TargetEntry *target = get_tle_by_resno(query->targetList, column);

	return target && list_length(query->groupClause) == 1 && !query->groupingSets &&
		   linitial_node(SortGroupClause, query->groupClause)->tleSortGroupRef ==
			   target->ressortgroupref &&
		   grouping_search(subquery);
}

static bool
supply_own_statistics(const RelOptInfo *rel, AttrNumber column, VariableStatData *statistics)
{
	const StreamRelation *stream = stream_relation_of(rel);
	int vertex = stream ? vertex_of_column(stream, column - 1) : -1;

	if (rel->subroot && is_sole_group_of_search(rel->subroot, column))
		statistics->isunique = true;
	else if (vertex < 0)
		return false;
	else
	{
		statistics->statsTuple =
			statistics_row(Max(Min(stream->estimate.vertex_choices[vertex], rel->tuples), 1));
		statistics->freefunc = heap_freetuple;
	}
	return true;
}

static bool
supply_statistics(PlannerInfo *root, RangeTblEntry *entry, AttrNumber column,
				  VariableStatData *statistics)
{
	if (entry->rtekind == RTE_FUNCTION || entry->rtekind == RTE_SUBQUERY)
		for (int i = 1; i < root->simple_rel_array_size; i++)
			if (root->simple_rte_array[i] == entry && root->simple_rel_array[i] &&
				supply_own_statistics(root->simple_rel_array[i], column, statistics))
				return true;
	return next_statistics_hook && next_statistics_hook(root, entry, column, statistics);
}

void
stream_statistics_install(void)
{
	next_statistics_hook = get_relation_stats_hook;
	get_relation_stats_hook = supply_statistics;
}
