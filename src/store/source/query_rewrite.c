/*
 * The relation enters the query by its OID, so nobody needs USAGE on its schema and no rename can
 * put another in its place.
 */
#include "store/source/query_rewrite.h"

#include "access/sysattr.h"
#include "access/table.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "parser/analyze.h"
#include "parser/parse_param.h"
#include "parser/parse_relation.h"
#include "rewrite/rewriteHandler.h"
#include "rewrite/rewriteManip.h"
#include "tcop/tcopprot.h"
#include "utils/fmgroids.h"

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

void
query_add_relation(ParseState *parse, Oid relation)
{
	Relation open = table_open(relation, AccessShareLock);

	addNSItemToQuery(parse,
					 addRangeTableEntryForRelation(parse, open, AccessShareLock,
												   makeAlias("s", NIL), true, true),
					 true, true, true);
	table_close(open, NoLock);
}

Query *
query_rewrite(const TableQuery *query)
{
	ParseState *parse = make_parsestate(NULL);
	int count = query->parameters ? query->parameters->numParams : 0;
	Oid *types = palloc(count * sizeof(Oid));

	for (int i = 0; i < count; i++)
		types[i] = query->parameters->params[i].ptype;
	parse->p_sourcetext = query->text;
	setup_parse_fixed_parameters(parse, types, count);
	query_add_relation(parse, query->relation);

	Query *analysed =
		transformStmt(parse, linitial_node(RawStmt, pg_parse_query(query->text))->stmt);

	free_parsestate(parse);
	AddQual(analysed, (Node *) query->filter);
	for (int i = 0; i < list_length(query->skipped); i++)
		skip_descendant(analysed, list_nth_oid(query->skipped, i));
	return linitial_node(Query, QueryRewrite(analysed));
}
