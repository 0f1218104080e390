/* A query of our own making on one of the user's relations. */
#ifndef GM_STORE_SOURCE_QUERY_REWRITE_H
#define GM_STORE_SOURCE_QUERY_REWRITE_H

#include "compat.h"

#include "nodes/params.h"
#include "parser/parse_node.h"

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
	bool keeps_plan;          /* see kept_plans.h; then only the filter may have parameters */
	const bool *is_stopped;   /* or NULL: no more rows are wanted once this is true */
} TableQuery;

/* With views and the current user's policies expanded.  Locks the relations that it names. */
extern Query *query_rewrite(const TableQuery *query);

/* As s. */
extern void query_add_relation(ParseState *parse, Oid relation);

#endif
