/*
 * The relation enters the query by its OID, so nobody needs USAGE on its schema and no rename can
 * put another in its place.
 *
 * The server takes a query's policies and checks its privileges when the query starts, but
 * evaluates it, policies included, as whoever fetches.  For a cursor those may be two roles, and
 * they are kept apart here in the same way.
 */
#include "store/source/table_query.h"

#include "access/sysattr.h"
#include "access/table.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/analyze.h"
#include "parser/parse_param.h"
#include "parser/parse_relation.h"
#include "rewrite/rewriteHandler.h"
#include "rewrite/rewriteManip.h"
#include "tcop/tcopprot.h"
#include "utils/fmgroids.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "store/catalog/relations.h"

/* A policy or a view may search another graph, whose policy may search a third. */
#define MAX_NESTING 8

typedef struct Receiver
{
	DestReceiver methods;
	void (*visit)(void *state, TupleTableSlot *row);
	void *state;
} Receiver;

typedef struct Caller
{
	Oid user;
	int security;
} Caller;

static int nesting;

/* Returns the identity to go back to. */
static Caller
become(Oid role, int restrictions)
{
	Caller before;

	GetUserIdAndSecContext(&before.user, &before.security);
	if (role != before.user || restrictions != 0)
		SetUserIdAndSecContext(role, before.security | SECURITY_LOCAL_USERID_CHANGE | restrictions);
	return before;
}

/* After the analysis, so that it needs no privilege on the column. */
static void
skip_descendant(Query *query, Oid table)
{
	Var *column = makeVar(1, TableOidAttributeNumber, OIDOID, -1, InvalidOid, 0);
	Const *value =
		makeConst(OIDOID, -1, InvalidOid, sizeof(Oid), ObjectIdGetDatum(table), false, true);

	AddQual(query, (Node *) makeFuncExpr(F_OIDNE, BOOLOID, list_make2(column, value), InvalidOid,
										 InvalidOid, COERCE_EXPLICIT_CALL));
}

static Query *
rewrite(const TableQuery *query)
{
	ParseState *parse = make_parsestate(NULL);
	Relation relation = table_open(query->relation, AccessShareLock);
	int count = query->parameters ? query->parameters->numParams : 0;
	Oid *types = palloc(count * sizeof(Oid));

	for (int i = 0; i < count; i++)
		types[i] = query->parameters->params[i].ptype;
	parse->p_sourcetext = query->text;
	setup_parse_fixed_parameters(parse, types, count);
	addNSItemToQuery(parse,
					 addRangeTableEntryForRelation(parse, relation, AccessShareLock,
												   makeAlias("s", NIL), true, true),
					 true, true, true);
	table_close(relation, NoLock);

	Query *analysed =
		transformStmt(parse, linitial_node(RawStmt, pg_parse_query(query->text))->stmt);

	free_parsestate(parse);
	AddQual(analysed, (Node *) query->filter);
	for (int i = 0; i < list_length(query->skipped); i++)
		skip_descendant(analysed, list_nth_oid(query->skipped, i));
	return linitial_node(Query, QueryRewrite(analysed));
}

Query *
table_query_rewrite(const TableQuery *query)
{
	Caller caller = become(query->role, 0);
	Query *rewritten = rewrite(query);

	SetUserIdAndSecContext(caller.user, caller.security);
	return rewritten;
}

static bool
receive_row(TupleTableSlot *slot, DestReceiver *methods)
{
	Receiver *receiver = (Receiver *) methods;

	slot_getallattrs(slot);
	receiver->visit(receiver->state, slot);
	return true;
}

static void
start_receiving(DestReceiver *methods, int operation, TupleDesc columns)
{
}

static void
stop_receiving(DestReceiver *methods)
{
}

static void
execute(const TableQuery *query, Receiver *receiver)
{
	Caller fetcher = become(query->role == EVERY_ROW ? GetUserId() : query->role, 0);
	PlannedStmt *plan = pg_plan_query(rewrite(query), query->text, 0, query->parameters);

	for (int i = 0; query->role == EVERY_ROW && i < list_length(plan->rtable); i++)
		compat_skip_privileges(plan, list_nth_node(RangeTblEntry, plan->rtable, i));

	QueryDesc *execution = CreateQueryDesc(plan, query->text, GetActiveSnapshot(), InvalidSnapshot,
										   &receiver->methods, query->parameters, NULL, 0);

	ExecutorStart(execution, 0);
	SetUserIdAndSecContext(fetcher.user, fetcher.security);
	compat_executor_run(execution);
	ExecutorFinish(execution);
	ExecutorEnd(execution);
	FreeQueryDesc(execution);
}

static void
execute_nested(const TableQuery *query, Receiver *receiver)
{
	if (nesting == MAX_NESTING)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
			errmsg("infinite recursion detected in %s for relation \"%s\"",
				   get_rel_relkind(query->relation) == RELKIND_VIEW ? "rules" : "policy",
				   get_rel_name(query->relation)),
			errdetail("Reading the relation searches a graph that reads the relation."),
			errhint(
				"Search in a SECURITY DEFINER function whose owner the policy does not apply to."));
	nesting++;
	PG_TRY();
	{
		execute(query, receiver);
	}
	PG_FINALLY();
	{
		nesting--;
	}
	PG_END_TRY();
}

void
table_query_run(const TableQuery *query, void (*visit)(void *state, TupleTableSlot *row),
				void *state)
{
	Receiver receiver = {
		{receive_row, start_receiving, stop_receiving, stop_receiving, DestNone}, visit, state};
	MemoryContext context = MemoryContextSwitchTo(AllocSetContextCreate(
		CurrentMemoryContext, "graphmatch table query", ALLOCSET_DEFAULT_SIZES));
	int level = NewGUCNestLevel();

	/* Planning can run the functions in a table's indexes and constraints: its owner's code. */
	Caller caller = query->role == EVERY_ROW
						? become(relation_owner(query->relation),
								 SECURITY_RESTRICTED_OPERATION | SECURITY_NOFORCE_RLS)
						: become(GetUserId(), 0);

	if (query->role == EVERY_ROW)
		set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
						  GUC_ACTION_SAVE, true, 0, false);
	set_config_option("jit", "off", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
	execute_nested(query, &receiver);
	AtEOXact_GUC(false, level);
	SetUserIdAndSecContext(caller.user, caller.security);
	MemoryContextDelete(MemoryContextSwitchTo(context));
}
