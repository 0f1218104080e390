/* The clauses of a query that can become bindings of the search. */
#ifndef GM_PLANNER_STREAM_FILTER_H
#define GM_PLANNER_STREAM_FILTER_H

#include "planner/stream.h"

#include "nodes/pathnodes.h"

/* A clause of the form key = value, or = ANY (value). */
typedef struct FilterClause
{
	int position;
	bool is_array;
	int operand; /* 0 or 1: which is the value */
	Expr *value;
} FilterClause;

/* Without the casts between types of key, or with `or_null` also key_as. */
extern Node *without_key_casts(Node *node, bool or_null);

/* The subscript, from 1, if the expression is a constant element of a first column; else 0. */
extern int key_subscript(const Node *expression, const Var **array);

/* The position, from 0, if the expression is a key that takes filters; else -1. */
extern int filter_position(Node *expression, const StreamInlets *inlets);
extern bool filter_from_clause(PlannerInfo *root, RestrictInfo *clause, const StreamInlets *inlets,
							   FilterClause *filter);

#endif
