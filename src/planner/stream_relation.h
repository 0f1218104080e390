/* A streamed call, as a relation of the query that is being planned. */
#ifndef GM_PLANNER_STREAM_RELATION_H
#define GM_PLANNER_STREAM_RELATION_H

#include "planner/stream.h"

#include "nodes/pathnodes.h"

#define STREAM_RELATION_TAG UINT64CONST(0x676d73747265616d)

/* What is known of a call while it is planned.  It is the relation's fdw_private. */
typedef struct StreamRelation
{
	uint64 tag; /* tells it from what other extensions keep there */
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

/* NULL unless the relation is a streamed call whose paths have been made. */
static inline const StreamRelation *
stream_relation_of(const RelOptInfo *rel)
{
	const StreamRelation *stream = rel && rel->rtekind == RTE_FUNCTION ? rel->fdw_private : NULL;

	return stream && stream->tag == STREAM_RELATION_TAG ? stream : NULL;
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

#endif
