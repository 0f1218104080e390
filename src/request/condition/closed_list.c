/*
 * The closed list, checked twice.
 *
 * The raw tree may hold only the listed kinds of node, operators and functions.  But names do not
 * say what will run: the server adds casts, and a literal is read by its type, which may be a
 * domain with a check or hold one.  So analysis lets only listed types meet an operator or a
 * literal, and in its result every function must be built in, or be the C code that comes with a
 * base type such as citext.  Only a superuser can create either.
 */
#include "request/condition/closed_list.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/pg_language.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "core/pattern/advice.h"

/* Of one conjunct, where an operand of BETWEEN or IN counts once for each comparison. */
#define MAX_NODES 200000

/* A few bytes such as ''::char(10000000) would otherwise take megabytes. */
#define MAX_MODIFIER 1000

#define LIST_HINT                                                                                  \
	"A condition has properties, literals, parameters, comparisons, arithmetic, AND, OR, NOT, IS NULL, IN, BETWEEN, LIKE, the array and jsonb operators, abs, lower, upper, length, coalesce, least and greatest. Test anything else in the SQL around the pattern."

static const char *const operator_names[] = {
	"=",  "<",  ">",  "<=", ">=", "<>",  "+",  "-",   "*",  "/", "%",  "~~", "~~*", "!~~", "!~~*",
	"@>", "<@", "&&", "||", "->", "->>", "#>", "#>>", "#-", "?", "?|", "?&", "@?",  "@@",  NULL};
static const char *const function_names[] = {"abs",    "lower",       "upper",
											 "length", "like_escape", NULL};

static bool
is_among(const char *name, const char *const *names)
{
	while (*names && strcmp(*names, name) != 0)
		names++;
	return *names != NULL;
}

bool
is_built_in(Oid object)
{
	return object < FirstGenbkiObjectId;
}

static void
refuse(RawCondition *raw, int location, const char *what, const char *hint)
{
	const char *advice = gm_advice_in_condition(raw_text_at(raw, location));

	raw->location = location;
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("%s is not allowed in a pattern", what),
			errhint("%s", hint     ? hint
						  : advice ? advice
								   : LIST_HINT));
}

typedef struct RawCheck
{
	RawCondition *raw;
	List *leaves;
	int depth;
	int64 copies; /* of the node in hand */
	int64 nodes;
} RawCheck;

static void check_raw(RawCheck *check, Node *node);

/* Every name that is a variable has become a leaf. */
static void
refuse_name(RawCondition *raw, const ColumnRef *name)
{
	const GmPattern *pattern = raw->pattern;
	GmToken token = gm_sql_token(raw_text_at(raw, name->location));
	const char *word = token_name(token);
	const char *example = NULL;
	StringInfo names = makeStringInfo();

	raw->location = name->location;
	for (GmOwner owner = GM_OF_VERTEX; owner <= GM_OF_EDGE; owner++)
		for (uint32 i = 0;
			 i < (owner == GM_OF_VERTEX ? pattern->vertices.count : pattern->edges.count); i++)
		{
			GmVariable variable = {owner, i};
			const char *own =
				variable_is_stand_in(pattern, variable) ? NULL : variable_name(pattern, variable);

			if (own)
				appendStringInfo(names, "%s\"%s\"", names->len > 0 ? ", " : "", own);
			if (own && (!example || variables_equal(variable, raw->written->place)))
				example = own;
		}
	if (list_length(name->fields) > 1)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("the pattern has no vertex or edge \"%s\"", word),
				example ? errhint("Its names are %s.", names->data)
						: errhint("Name it in the pattern, as in (a) or -[e]->."));
	ereport(
		ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
		errmsg("the pattern has no vertex or edge \"%s\"", word),
		errhint(
			"Write a string in single quotes, as in %s, and a property after its vertex or edge, as in %s.%s.",
			quote_literal_cstr(word), example ? example : "a", word));
}

static void
check_raw_list(RawCheck *check, List *nodes)
{
	ListCell *cell;

	foreach (cell, nodes)
		check_raw(check, lfirst(cell));
}

static void
check_raw_operator(RawCheck *check, A_Expr *operation)
{
	bool is_symmetric =
		operation->kind == AEXPR_BETWEEN_SYM || operation->kind == AEXPR_NOT_BETWEEN_SYM;
	bool is_range =
		is_symmetric || operation->kind == AEXPR_BETWEEN || operation->kind == AEXPR_NOT_BETWEEN;
	int64 copies = check->copies;

	if (operation->kind == AEXPR_NULLIF)
		refuse(check->raw, operation->location, "function nullif", NULL);
	if (!is_range && (list_length(operation->name) != 1 ||
					  !is_among(strVal(linitial(operation->name)), operator_names)))
		refuse(check->raw, operation->location,
			   psprintf("operator %s", NameListToString(operation->name)), NULL);
	if (!is_range && operation->kind != AEXPR_IN)
	{
		if (operation->lexpr)
			check_raw(check, operation->lexpr);
		check_raw(check, operation->rexpr);
		return;
	}
	if (!IsA(operation->rexpr, List))
		refuse(check->raw, operation->location, "a subquery", NULL);
	check->copies = copies * (is_symmetric ? 4 : list_length((List *) operation->rexpr));
	if (raw_leaf(check->raw, operation->lexpr))
		check->copies = copies;
	check_raw(check, operation->lexpr);
	check->copies = copies * (is_symmetric ? 2 : 1);
	check_raw_list(check, (List *) operation->rexpr);
	check->copies = copies;
}

static void
check_raw_call(RawCheck *check, FuncCall *call)
{
	const char *name = strVal(llast(call->funcname));
	int parts = list_length(call->funcname);

	if (!is_among(name, function_names) || parts > 2 ||
		(parts == 2 && strcmp(strVal(linitial(call->funcname)), "pg_catalog") != 0))
		refuse(check->raw, call->location,
			   psprintf("function %s", NameListToString(call->funcname)), NULL);
	if (call->agg_order || call->agg_filter || call->over || call->agg_within_group ||
		call->agg_star || call->agg_distinct || call->func_variadic ||
		list_length(call->args) != (strcmp(name, "like_escape") == 0 ? 2 : 1))
		refuse(check->raw, call->location, psprintf("this call of %s", name),
			   psprintf("Give it one argument, as in %s(a.x).", name));

	/* It would be the length of each edge's id. */
	const Leaf *leaf = raw_leaf(check->raw, linitial(call->args));

	if (strcmp(name, "length") == 0 && leaf && !leaf->parameter && !leaf->column &&
		leaf->variable.owner == GM_OF_EDGE &&
		check->raw->pattern->edges.items[leaf->variable.index].has_length)
		refuse(
			check->raw, call->location, "a condition on the length of a walk",
			"Give the walk bounds, as in -[w*2..5]->. match_table has the column \"length(w)\".");
	check_raw_list(check, call->args);
}

static void
check_raw_cast(RawCheck *check, TypeCast *cast)
{
	const Leaf *leaf = raw_leaf(check->raw, cast->arg);
	ListCell *cell;

	if (!IsA(cast->arg, A_Const) && !IsA(cast->arg, A_ArrayExpr) && !(leaf && leaf->parameter))
		refuse(check->raw, cast->location, "this cast", gm_advice_in_condition("::"));
	foreach (cell, cast->typeName->typmods)
	{
		const A_Const *modifier = lfirst(cell);

		/* That of an interval is a set of fields. */
		if (!IsA(modifier, A_Const) || modifier->isnull || !IsA(&modifier->val, Integer) ||
			(intVal(&modifier->val) > MAX_MODIFIER &&
			 strcmp(strVal(llast(cast->typeName->names)), "interval") != 0))
			refuse(check->raw, cast->typeName->location, "this type modifier",
				   psprintf("A length or a precision is a number up to %d.", MAX_MODIFIER));
	}
	check_raw(check, cast->arg);
}

static void
check_raw(RawCheck *check, Node *node)
{
	RawCondition *raw = check->raw;

	CHECK_FOR_INTERRUPTS();
	check->nodes += check->copies;
	if (++check->depth > GM_MAX_CONDITION_DEPTH || check->nodes > MAX_NODES)
	{
		raw->location = exprLocation(node);
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				check->nodes > MAX_NODES
					? errmsg("a condition has at most %d terms", MAX_NODES)
					: errmsg("a condition nests at most %d deep", GM_MAX_CONDITION_DEPTH));
	}
	if (raw_leaf(raw, node))
		check->leaves = lappend(check->leaves, (void *) raw_leaf(raw, node));
	else if (IsA(node, A_Expr))
		check_raw_operator(check, (A_Expr *) node);
	else if (IsA(node, BoolExpr))
		check_raw_list(check, ((BoolExpr *) node)->args);
	else if (IsA(node, NullTest))
		check_raw(check, (Node *) ((NullTest *) node)->arg);
	else if (IsA(node, BooleanTest))
		check_raw(check, (Node *) ((BooleanTest *) node)->arg);
	else if (IsA(node, CollateClause))
		check_raw(check, ((CollateClause *) node)->arg);
	else if (IsA(node, CoalesceExpr))
		check_raw_list(check, ((CoalesceExpr *) node)->args);
	else if (IsA(node, MinMaxExpr))
		check_raw_list(check, ((MinMaxExpr *) node)->args);
	else if (IsA(node, A_ArrayExpr))
		check_raw_list(check, ((A_ArrayExpr *) node)->elements);
	else if (IsA(node, FuncCall))
		check_raw_call(check, (FuncCall *) node);
	else if (IsA(node, TypeCast))
		check_raw_cast(check, (TypeCast *) node);
	else if (IsA(node, ColumnRef))
		refuse_name(raw, (ColumnRef *) node);
	else if (IsA(node, SubLink))
		refuse(raw, exprLocation(node), "a subquery", NULL);
	else if (IsA(node, RowExpr))
		refuse(raw, exprLocation(node), "a row or a list of conditions",
			   "Join conditions with AND.");
	else if (IsA(node, A_Indirection))
		refuse(raw, exprLocation(((A_Indirection *) node)->arg), "a subscript or a field",
			   "Take a part of a jsonb with -> or ->>, and test an array with @> or = ANY.");
	else if (!IsA(node, A_Const))
		refuse(raw, exprLocation(node), "this kind of expression", NULL);
	check->depth--;
}

List *
closed_list_check_raw(RawCondition *raw, Node *node)
{
	RawCheck check = {raw, .copies = 1};

	check_raw(&check, node);
	return check.leaves;
}

static bool
function_is_trusted(Oid function)
{
	if (is_built_in(function))
		return true;

	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));

	if (!tuple)
		return false;

	Form_pg_proc form = (Form_pg_proc) GETSTRUCT(tuple);
	bool is_trusted = (form->prolang == ClanguageId || form->prolang == INTERNALlanguageId) &&
					  form->provolatile != PROVOLATILE_VOLATILE && !form->prosecdef;

	ReleaseSysCache(tuple);
	return is_trusted;
}

/* Reading one of these looks a name up, and tells whether it exists. */
static bool
names_objects(Oid type)
{
	static const Oid types[] = {REGPROCOID,      REGPROCEDUREOID, REGOPEROID,       REGOPERATOROID,
								REGCLASSOID,     REGCOLLATIONOID, REGTYPEOID,       REGROLEOID,
								REGNAMESPACEOID, REGCONFIGOID,    REGDICTIONARYOID, ACLITEMOID,
								XMLOID};

	for (size_t i = 0; i < lengthof(types); i++)
		if (type == types[i])
			return true;
	return false;
}

bool
type_is_listed(Oid type)
{
	if (type == UNKNOWNOID)
		return true;

	/* Arrays, ranges, IN, least and greatest find these functions by themselves. */
	TypeCacheEntry *entry =
		lookup_type_cache(type, TYPECACHE_EQ_OPR | TYPECACHE_CMP_PROC | TYPECACHE_HASH_PROC |
									TYPECACHE_RANGE_INFO | TYPECACHE_MULTIRANGE_INFO);

	if (!function_is_trusted(entry->cmp_proc) || !function_is_trusted(entry->hash_proc) ||
		(!is_built_in(entry->eq_opr) && !function_is_trusted(get_opcode(entry->eq_opr))))
		return false;
	switch (entry->typtype)
	{
		case TYPTYPE_BASE:
			return OidIsValid(entry->typelem) ? type_is_listed(entry->typelem)
											  : !names_objects(type);
		case TYPTYPE_ENUM:
			return true;
		case TYPTYPE_RANGE:
			return type_is_listed(entry->rngelemtype->type_id) &&
				   function_is_trusted(entry->rng_cmp_proc_finfo.fn_oid) &&
				   function_is_trusted(entry->rng_canonical_finfo.fn_oid);
		case TYPTYPE_MULTIRANGE:
			return type_is_listed(entry->rngtype->type_id);
		default:
			return false;
	}
}

static bool
is_base_type_in(Oid type, Oid schema)
{
	HeapTuple tuple = is_built_in(type) ? NULL : SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));

	if (!tuple)
		return false;

	Form_pg_type form = (Form_pg_type) GETSTRUCT(tuple);
	bool is = form->typtype == TYPTYPE_BASE && form->typnamespace == schema;

	ReleaseSysCache(tuple);
	return is;
}

static bool
is_container(Oid type)
{
	return type == JSONBOID || type == ANYCOMPATIBLEARRAYOID;
}

bool
operator_is_listed(Oid opno)
{
	HeapTuple tuple = SearchSysCache1(OPEROID, ObjectIdGetDatum(opno));

	if (!tuple)
		return false;

	Form_pg_operator form = (Form_pg_operator) GETSTRUCT(tuple);
	const char *name = NameStr(form->oprname);
	bool is_listed = is_among(name, operator_names) && function_is_trusted(form->oprcode);

	if (!is_built_in(opno))
		is_listed &= is_base_type_in(form->oprleft, form->oprnamespace) ||
					 is_base_type_in(form->oprright, form->oprnamespace);

	/* On text, one of these finds a cast and the other a configuration while it runs. */
	else if (strcmp(name, "||") == 0 || strcmp(name, "@@") == 0)
		is_listed &= is_container(form->oprleft) || is_container(form->oprright);
	ReleaseSysCache(tuple);
	return is_listed;
}

static bool
call_is_listed(const FuncExpr *call)
{
	if (call->funcformat == COERCE_IMPLICIT_CAST || call->funcformat == COERCE_EXPLICIT_CAST)
		return is_built_in(call->funcid) ? func_volatile(call->funcid) != PROVOLATILE_VOLATILE
										 : function_is_trusted(call->funcid);
	return is_built_in(call->funcid) && is_among(get_func_name(call->funcid), function_names);
}

static bool
node_is_listed(Node *node)
{
	switch (nodeTag(node))
	{
		case T_OpExpr:
		case T_DistinctExpr:
			return operator_is_listed(((OpExpr *) node)->opno);
		case T_ScalarArrayOpExpr:
			return operator_is_listed(((ScalarArrayOpExpr *) node)->opno);
		case T_FuncExpr:
			return call_is_listed((FuncExpr *) node);
		case T_Var:
		case T_Param:
		case T_Const:
		case T_BoolExpr:
		case T_NullTest:
		case T_BooleanTest:
		case T_CoalesceExpr:
		case T_MinMaxExpr:
		case T_ArrayExpr:
		case T_CollateExpr:
		case T_RelabelType:
		case T_CoerceViaIO:
		case T_ArrayCoerceExpr:
		case T_CaseTestExpr: /* the element in an ArrayCoerceExpr */
			return true;
		default:
			return false;
	}
}

static bool
find_unlisted(Node *node, void *found)
{
	/* A value of any type can be NULL. */
	if (!node || (IsA(node, NullTest) && IsA(((NullTest *) node)->arg, Var)))
		return false;
	if (IsA(node, List) || (node_is_listed(node) && type_is_listed(exprType(node))))
		return expression_tree_walker(node, find_unlisted, found);
	*(Node **) found = node;
	return true;
}

bool
condition_is_listed(Node *expression)
{
	Node *found;

	return !find_unlisted(expression, &found);
}

void
closed_list_check(RawCondition *raw, Node *expression)
{
	Node *found;

	if (!find_unlisted(expression, &found))
		return;
	if (IsA(found, OpExpr))
		refuse(raw, ((OpExpr *) found)->location,
			   psprintf("operator %s", format_operator(((OpExpr *) found)->opno)), NULL);
	refuse(raw, exprLocation(found),
		   IsA(found, FuncExpr)
			   ? psprintf("function %s", format_procedure(((FuncExpr *) found)->funcid))
			   : psprintf("this value of type %s", format_type_be(exprType(found))),
		   LIST_HINT);
}
