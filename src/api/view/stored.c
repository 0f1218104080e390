/*
 * Nothing marks a pattern view but the shape of its query: columns picked from one call, named m,
 * that spells out semantics and distinct_subgraphs and has only constants for arguments.  So the
 * views that any release made are known, also after a dump and a restore.
 */
#include "api/view/stored.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "commands/extension.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "store/catalog/relations.h"

static bool
is_named(const char *name, const char *wanted)
{
	return name && strcmp(name, wanted) == 0;
}

static List *
matching_functions(void)
{
	List *members = object_dependents(ExtensionRelationId, get_extension_oid("graphmatch", false),
									  ProcedureRelationId);
	List *functions = NIL;
	ListCell *cell;

	foreach (cell, members)
	{
		Oid function = ((ObjectAddress *) lfirst(cell))->objectId;
		const char *name = get_func_name(function);

		if (is_named(name, "subgraph_match") || is_named(name, "labelled_match") ||
			is_named(name, "smid_match") || is_named(name, "match_table"))
			functions = lappend_oid(functions, function);
	}
	return functions;
}

/* The function in FROM, if the query does no more than compute columns from it; else NULL. */
static const RangeTblEntry *
only_call(const Query *query)
{
	List *from = query->jointree->fromlist;

	if (list_length(from) != 1 || !IsA(linitial(from), RangeTblRef) || query->jointree->quals ||
		query->cteList || query->groupClause || query->groupingSets || query->havingQual ||
		query->windowClause || query->distinctClause || query->sortClause || query->limitOffset ||
		query->limitCount || query->targetList == NIL)
		return NULL;

	const RangeTblEntry *entry = rt_fetch(linitial_node(RangeTblRef, from)->rtindex, query->rtable);

	return entry->rtekind == RTE_FUNCTION && list_length(entry->functions) == 1 &&
				   !entry->funcordinality && is_named(entry->eref->aliasname, "m")
			   ? entry
			   : NULL;
}

static bool
read_argument(PatternView *view, const char *name, Node *node)
{
	node = strip_implicit_coercions(
		IsA(node, CoerceToDomain) ? (Node *) ((CoerceToDomain *) node)->arg : node);
	if (!IsA(node, Const) || ((Const *) node)->constisnull)
		return IsA(node, Const) && is_named(name, "key_type");

	Datum value = ((Const *) node)->constvalue;
	const char *string = exprType(node) == TEXTOID ? TextDatumGetCString(value) : NULL;

	if (is_named(name, "graph"))
		view->graph = string;
	else if (is_named(name, "pattern"))
		view->pattern = string;
	else if (is_named(name, "semantics"))
		view->semantics = string;
	else if (is_named(name, "distinct_subgraphs") && exprType(node) == BOOLOID)
		view->distinct_subgraphs = DatumGetBool(value);
	else if (is_named(name, "weights") && exprType(node) == JSONBOID)
		view->weights = DatumGetJsonbP(value);
	else if (is_named(name, "threshold") && exprType(node) == FLOAT8OID)
	{
		view->has_threshold = true;
		view->threshold = DatumGetFloat8(value);
	}
	else
		return false;
	return true;
}

static bool
read_arguments(PatternView *view, List *arguments)
{
	static const char *const leading[] = {"graph", "pattern", "semantics", "distinct_subgraphs"};
	ListCell *cell;

	foreach (cell, arguments)
	{
		size_t place = foreach_current_index(cell);
		const NamedArgExpr *named = IsA(lfirst(cell), NamedArgExpr) ? lfirst(cell) : NULL;
		const char *name = named ? named->name : place < 2 ? leading[place] : NULL;

		if ((place < lengthof(leading) && !is_named(name, leading[place])) ||
			!read_argument(view, name, named ? (Node *) named->arg : lfirst(cell)))
			return false;
	}
	return list_length(arguments) >= (int) lengthof(leading) && view->graph && view->pattern &&
		   view->semantics;
}

/* Takes off the cast that gives a key its table's type. */
static Node *
without_key_cast(const PatternView *view, Node *node)
{
	const FuncExpr *call = IsA(node, FuncExpr) ? (FuncExpr *) node : NULL;

	if (key_class_of(exprType(node)) == KEY_UNSUPPORTED)
		return node;
	if (IsA(node, RelabelType))
		return (Node *) ((RelabelType *) node)->arg;
	if (call && (call->funcformat == COERCE_EXPLICIT_CAST ||
				 (is_named(get_func_name(call->funcid), "key_as") &&
				  get_func_namespace(call->funcid) == view->schema)))
		return linitial(call->args);
	return node;
}

/* The name of the call's column that the node is, or NULL. */
static const char *
result_name(const RangeTblEntry *call, Node *node)
{
	return IsA(node, Var) && ((Var *) node)->varattno > 0
			   ? strVal(list_nth(call->eref->colnames, ((Var *) node)->varattno - 1))
			   : NULL;
}

static bool
read_vertex_column(const PatternView *view, const RangeTblEntry *call, Node *node,
				   ViewColumn *column)
{
	node = without_key_cast(view, node);
	column->kind = MATCH_SCORE;
	if (!IsA(node, SubscriptingRef))
		return is_named(result_name(call, node), "score");

	const SubscriptingRef *element = (SubscriptingRef *) node;
	const char *array = result_name(call, (Node *) element->refexpr);
	const Const *place = linitial(element->refupperindexpr);

	if (list_length(element->refupperindexpr) != 1 || element->reflowerindexpr ||
		!IsA(place, Const) || place->constisnull)
		return false;
	column->kind = is_named(array, "tables") ? MATCH_TABLE : MATCH_VALUE;
	column->vertex = DatumGetUInt32(place->constvalue) - 1;
	return is_named(array, "tables") || is_named(array, "vertices");
}

static bool
read_view(PatternView *view, const char *graph, List *functions)
{
	const Query *query = relation_query(view->relation);
	const RangeTblEntry *entry = query ? only_call(query) : NULL;
	const RangeTblFunction *function = entry ? linitial(entry->functions) : NULL;
	const FuncExpr *call = function ? (FuncExpr *) function->funcexpr : NULL;
	ListCell *cell;

	if (!call || !IsA(call, FuncExpr) || !list_member_oid(functions, call->funcid) ||
		!read_arguments(view, call->args) || strcmp(view->graph, graph) != 0)
		return false;
	view->schema = get_func_namespace(call->funcid);
	foreach (cell, query->targetList)
	{
		const TargetEntry *target = lfirst(cell);

		/* The query keeps the names that the columns were created with. */
		ViewColumn column = {.alias = get_attname(view->relation, target->resno, true)};

		if (function->funccolnames != NIL)
			column.name = result_name(entry, (Node *) target->expr);
		if (!column.alias ||
			(!column.name && (function->funccolnames != NIL ||
							  !read_vertex_column(view, entry, (Node *) target->expr, &column))))
			return false;
		view->columns = view_columns_append(view->columns, column);
	}
	return true;
}

List *
views_of_graph(const char *graph)
{
	List *functions = matching_functions();
	List *relations = NIL;
	List *views = NIL;
	ListCell *cell;

	foreach (cell, functions)
		relations = list_concat(relations, object_views(ProcedureRelationId, lfirst_oid(cell)));
	list_sort(relations, list_oid_cmp);
	list_deduplicate_oid(relations);
	foreach (cell, relations)
	{
		PatternView *view = palloc0(sizeof(PatternView));

		CHECK_FOR_INTERRUPTS();
		view->relation = lfirst_oid(cell);
		if (get_rel_relkind(view->relation) == RELKIND_VIEW &&
			!isOtherTempNamespace(get_rel_namespace(view->relation)) &&
			read_view(view, graph, functions))
			views = lappend(views, view);
	}
	return views;
}
