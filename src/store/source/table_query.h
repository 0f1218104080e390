/* Planning and running a TableQuery, as its role and under the active snapshot. */
#ifndef GM_STORE_SOURCE_TABLE_QUERY_H
#define GM_STORE_SOURCE_TABLE_QUERY_H

#include "store/source/query_rewrite.h"

#include "executor/tuptable.h"
#include "nodes/plannodes.h"

/* Shows the plan that it would run by. */
extern void table_query_plan(const TableQuery *query,
							 void (*inspect)(void *state, const PlannedStmt *plan), void *state);

/* The row is deformed, and lasts until `visit` returns. */
extern void table_query_run(const TableQuery *query,
							void (*visit)(void *state, TupleTableSlot *row), void *state);

/* Those that it names, with the ones behind views and policies; it locks them. */
extern List *table_query_relations(const TableQuery *query, bool *is_parallel_unsafe);

#endif
