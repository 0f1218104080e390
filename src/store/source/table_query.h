/* A query of our own making on one of the user's relations, under the active snapshot. */
#ifndef GM_STORE_SOURCE_TABLE_QUERY_H
#define GM_STORE_SOURCE_TABLE_QUERY_H

#include "compat.h"

#include "executor/tuptable.h"
#include "nodes/params.h"
#include "nodes/parsenodes.h"

/* In place of a role: every row, whatever the privileges and policies.  For stored state only. */
#define EVERY_ROW InvalidOid

typedef struct TableQuery
{
	Oid relation;
	const char *text;         /* a SELECT without FROM, in which the relation is called s */
	ParamListInfo parameters; /* or NULL */
	Oid role;                 /* whose privileges and policies hold */
	List *skipped;            /* descendants whose rows are left out */
	Expr *filter;             /* or NULL: one more condition, whose Vars have varno 1 */
} TableQuery;

/* With views and policies expanded.  Locks the relations that it names. */
extern Query *table_query_rewrite(const TableQuery *query);

/* The row is deformed, and lasts until `visit` returns. */
extern void table_query_run(const TableQuery *query,
							void (*visit)(void *state, TupleTableSlot *row), void *state);

#endif
