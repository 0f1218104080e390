/*
 * Gives a raw condition its types, by the server's rules but without the search path.
 *
 * The server analyses one node at a time, from the bottom up.  An operand that it has analysed goes
 * back into the raw tree as a parameter whose hook returns it.  In between, the operands' types are
 * known, so an operator can be given its schema: that of an operand's own base type if it has such
 * an operator, else pg_catalog.  And no type outside the closed list gets near a literal, which the
 * server reads as soon as it knows the type.
 */
#include "request/condition/analysis.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parse_oper.h"
#include "parser/parse_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "request/condition/closed_list.h"
#include "request/condition/parameters.h"
#include "store/catalog/properties.h"

#define MAX_REFERENCES 1000
#define MAX_PARAMETER_MEGABYTES 64

typedef struct Analysis
{
	Scope *scope;
	RawCondition *raw;
	ParseState *parse;
	Conjunct *conjunct;
	List *operands; /* analysed; each is in the raw tree as a ParamRef with its negated number */
	List *arrays;   /* JsonbValues; each is a Param of unknown type until its place gives it one */
} Analysis;

static Node *analyse(Analysis *analysis, Node *node);

static Node *
as_raw(Analysis *analysis, Node *analysed)
{
	ParamRef *operand = makeNode(ParamRef);

	analysis->operands = lappend(analysis->operands, analysed);
	operand->number = -list_length(analysis->operands);
	operand->location = exprLocation(analysed);
	return (Node *) operand;
}

static Node *
find_operand(ParseState *parse, ParamRef *operand)
{
	const Analysis *analysis = parse->p_ref_hook_state;

	return list_nth(analysis->operands, -operand->number - 1);
}

static Node *
transform(Analysis *analysis, void *node)
{
	return transformExpr(analysis->parse, node, EXPR_KIND_WHERE);
}

static void
require_listed_type(Analysis *analysis, Oid type, int location)
{
	if (type_is_listed(type))
		return;
	analysis->raw->location = location;
	ereport(
		ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		errmsg("a value of type %s is not allowed in a pattern", format_type_be(type)),
		errdetail("Reading or comparing one could run other code, or look a name up."),
		errhint(
			"Write a literal in its base type. A property of this type can be tested with IS NULL."));
}

static Node *
analyse_operand(Analysis *analysis, Node *node)
{
	Node *operand = analyse(analysis, node);

	require_listed_type(analysis, exprType(operand), exprLocation(operand));
	return operand;
}

static List *
analyse_operands(Analysis *analysis, List *nodes)
{
	List *operands = NIL;
	ListCell *cell;

	foreach (cell, nodes)
		operands = lappend(operands, as_raw(analysis, analyse_operand(analysis, lfirst(cell))));
	return operands;
}

static Node *
var_for(Analysis *analysis, Reference reference, int location)
{
	Conjunct *conjunct = analysis->conjunct;
	int number = 0;

	for (; number < conjunct->reference_count; number++)
	{
		const Reference *known = &conjunct->references[number];

		if (variables_equal(known->variable, reference.variable) &&
			known->property == reference.property && known->key_column == reference.key_column)
			break;
	}
	if (number == MAX_REFERENCES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a condition names at most %d properties", MAX_REFERENCES));
	if (number == conjunct->reference_count)
		conjunct->references[conjunct->reference_count++] = reference;

	Var *var = makeVar(1, (AttrNumber) (number + 1), reference.type, reference.modifier,
					   reference.collation, 0);

	var->location = location;
	return (Node *) var;
}

static Reference
leaf_reference(Analysis *analysis, const Leaf *leaf, Oid role)
{
	analysis->raw->location = leaf->location;
	return (leaf->is_quoted ? reference_to_exactly : reference_to)(
		analysis->scope->definition, leaf->variable, leaf->column, role);
}

/* NULL if the node is no parameter. */
static JsonbValue *
parameter_of(Analysis *analysis, const Node *node)
{
	const Leaf *leaf = raw_leaf(analysis->raw, node);

	return leaf && leaf->parameter ? parameter_find(analysis->scope->bind, leaf->parameter) : NULL;
}

static Node *
analyse_parameter(Analysis *analysis, JsonbValue *value, int location)
{
	if (!json_is_array(value))
		return transform(analysis, parameter_literal(value, location));

	Param *array = makeNode(Param);

	analysis->arrays = lappend(analysis->arrays, value);
	array->paramid = list_length(analysis->arrays);
	array->paramtype = UNKNOWNOID;
	array->paramtypmod = -1;
	array->location = location;
	return (Node *) array;
}

static Node *
type_array(ParseState *parse, Param *array, Oid type, int32 modifier, int location)
{
	Analysis *analysis = parse->p_ref_hook_state;

	require_listed_type(analysis, type, array->location);
	analysis->raw->location = array->location;
	return (Node *) parameter_constant(list_nth(analysis->arrays, array->paramid - 1), type,
									   array->location);
}

static Node *
analyse_leaf(Analysis *analysis, Node *node)
{
	const Leaf *leaf = raw_leaf(analysis->raw, node);

	if (leaf->parameter)
		return analyse_parameter(analysis, parameter_of(analysis, node), leaf->location);
	return var_for(analysis, leaf_reference(analysis, leaf, analysis->scope->role), leaf->location);
}

/* NULL unless it is a base type that an extension has added, and has such an operator. */
static List *
own_operator(Analysis *analysis, Oid type, Node *name, Oid left, Oid right)
{
	if (is_built_in(type) || !OidIsValid(left) || get_typtype(type) != TYPTYPE_BASE ||
		type_is_array(type))
		return NIL;

	Type tuple = typeidType(type);
	char *schema = get_namespace_name(((Form_pg_type) GETSTRUCT(tuple))->typnamespace);
	List *qualified = list_make2(makeString(schema), name);

	ReleaseSysCache(tuple);
	tuple = oper(analysis->parse, qualified, left, right, true, -1);
	if (!tuple)
		return NIL;

	bool is_listed = operator_is_listed(oprid(tuple));

	ReleaseSysCache(tuple);
	return is_listed ? qualified : NIL;
}

static List *
qualified_operator(Analysis *analysis, Node *name, Oid left, Oid right)
{
	List *qualified = own_operator(analysis, left, name, left, right);

	if (qualified == NIL)
		qualified = own_operator(analysis, right, name, left, right);
	return qualified != NIL ? qualified : list_make2(makeString("pg_catalog"), name);
}

/* `left` is NULL for a prefix operator. */
static Node *
apply_operator(Analysis *analysis, A_Expr_Kind kind, char *name, Node *left, Node *right,
			   int location)
{
	Oid right_type = exprType(right);

	if ((kind == AEXPR_OP_ANY || kind == AEXPR_OP_ALL) && type_is_array(right_type))
		right_type = get_element_type(right_type);
	return transform(analysis, makeA_Expr(kind,
										  qualified_operator(analysis, (Node *) makeString(name),
															 exprType(left), right_type),
										  left ? as_raw(analysis, left) : NULL,
										  as_raw(analysis, right), location));
}

/* Whether all are vertices alone, or all edges alone. */
static bool
compares_identity(Analysis *analysis, Node *left, List *others)
{
	const Leaf *first = raw_leaf(analysis->raw, left);
	ListCell *cell;

	if (!first || first->parameter || first->column)
		return false;
	foreach (cell, others)
	{
		const Leaf *leaf = raw_leaf(analysis->raw, lfirst(cell));

		if (!leaf || leaf->parameter || leaf->column || leaf->is_list ||
			leaf->variable.owner != first->variable.owner)
			return false;
	}
	return true;
}

static Node *
analyse_identity(Analysis *analysis, Node *node)
{
	const Leaf *leaf = raw_leaf(analysis->raw, node);

	return var_for(analysis,
				   (Reference){leaf->variable, IDENTITY_PROPERTY, .type = INT8OID, .modifier = -1},
				   leaf->location);
}

/* A number or a boolean beside a jsonb is one too, unless it is a position in it. */
static Node *
beside(Analysis *analysis, Node *node, Node *analysed, Node *other, const char *name)
{
	JsonbValue *value = parameter_of(analysis, node);

	if (value && (value->type == jbvNumeric || value->type == jbvBool) &&
		exprType(other) == JSONBOID && name[0] != '-')
		return (Node *) parameter_constant(value, JSONBOID, exprLocation(analysed));
	return analysed;
}

static Node *
analyse_operator(Analysis *analysis, A_Expr *operation)
{
	char *name = strVal(linitial(operation->name));
	bool is_identity = (strcmp(name, "=") == 0 || strcmp(name, "<>") == 0) &&
					   operation->kind != AEXPR_OP_ANY && operation->kind != AEXPR_OP_ALL &&
					   compares_identity(analysis, operation->lexpr, list_make1(operation->rexpr));
	Node *(*analyse_side)(Analysis *, Node *) = is_identity ? analyse_identity : analyse_operand;
	Node *left = operation->lexpr ? analyse_side(analysis, operation->lexpr) : NULL;
	Node *right = analyse_side(analysis, operation->rexpr);

	return apply_operator(
		analysis, operation->kind, name, beside(analysis, operation->lexpr, left, right, name),
		beside(analysis, operation->rexpr, right, left, name), operation->location);
}

static Node *
analyse_between(Analysis *analysis, A_Expr *between)
{
	bool is_negated = between->kind == AEXPR_NOT_BETWEEN || between->kind == AEXPR_NOT_BETWEEN_SYM;
	bool is_symmetric =
		between->kind == AEXPR_BETWEEN_SYM || between->kind == AEXPR_NOT_BETWEEN_SYM;
	Node *value = analyse_operand(analysis, between->lexpr);
	Node *ends[2];
	List *orders = NIL;

	for (int i = 0; i < 2; i++)
		ends[i] = analyse_operand(analysis, list_nth((List *) between->rexpr, i));
	for (int first = 0; first <= (int) is_symmetric; first++)
	{
		Node *low = apply_operator(analysis, AEXPR_OP, is_negated ? "<" : ">=", copyObject(value),
								   copyObject(ends[first]), between->location);
		Node *high = apply_operator(analysis, AEXPR_OP, is_negated ? ">" : "<=", copyObject(value),
									copyObject(ends[1 - first]), between->location);

		orders =
			lappend(orders, makeBoolExpr(is_negated ? OR_EXPR : AND_EXPR,
										 list_make2(as_raw(analysis, low), as_raw(analysis, high)),
										 between->location));
	}
	return transform(analysis, is_symmetric ? makeBoolExpr(is_negated ? AND_EXPR : OR_EXPR, orders,
														   between->location)
											: linitial(orders));
}

/* An array parameter after IN, in the type that the server would give to a list of its literals. */
static Node *
analyse_list(Analysis *analysis, const Node *value, JsonbValue *list, int location)
{
	Oid type = exprType(value);

	analysis->raw->location = location;
	if (type != JSONBOID)
		type = select_common_type(analysis->parse,
								  lcons((Node *) value, parameter_element_types(list)), "IN", NULL);
	if (!OidIsValid(get_array_type(type)))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("a parameter cannot list values of type %s", format_type_be(type)));
	return (Node *) parameter_constant(list, get_array_type(type), location);
}

static Node *
analyse_in(Analysis *analysis, A_Expr *in)
{
	char *name = strVal(linitial(in->name));
	bool is_negated = strcmp(name, "<>") == 0;
	List *nodes = (List *) in->rexpr;
	const Leaf *first = raw_leaf(analysis->raw, linitial(nodes));
	JsonbValue *list = parameter_of(analysis, linitial(nodes));
	bool is_identity = compares_identity(analysis, in->lexpr, nodes);
	Node *value = (is_identity ? analyse_identity : analyse_operand)(analysis, in->lexpr);
	List *items = NIL;
	ListCell *cell;

	/* IN $list, or as in Cypher 'sql' IN a.skills. */
	if (list ? json_is_array(list) && list_length(nodes) == 1 : first && first->is_list)
		return apply_operator(analysis, is_negated ? AEXPR_OP_ALL : AEXPR_OP_ANY, name, value,
							  list ? analyse_list(analysis, value, list, first->location)
								   : analyse_operand(analysis, linitial(nodes)),
							  in->location);
	if (list && first->is_list && list->type != jbvNull)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("parameter %s after IN must be an array", first->parameter),
				errhint("Pass bind => '{\"%s\": [1, 2]}', or compare with =.", first->parameter),
				parser_errposition(analysis->parse, first->location));
	foreach (cell, nodes)
		items = lappend(items,
						(is_identity ? analyse_identity : analyse_operand)(analysis, lfirst(cell)));

	/* The server makes an array of the constants, in a type that it also gives to `value`. */
	Oid common = select_common_type(analysis->parse, lcons(value, list_copy(items)), NULL, NULL);
	List *equals = qualified_operator(analysis, (Node *) makeString("="), exprType(value), common);

	foreach (cell, items)
		lfirst(cell) = as_raw(analysis, lfirst(cell));

	/* It would not know NOT IN by an operator that has a schema. */
	Node *any = transform(analysis, makeA_Expr(AEXPR_IN, equals, as_raw(analysis, value),
											   (Node *) items, in->location));

	return is_negated ? (Node *) makeBoolExpr(NOT_EXPR, list_make1(any), in->location) : any;
}

static Node *
analyse_cast(Analysis *analysis, TypeCast *cast)
{
	Oid type;
	int32 modifier;

	require_listed_type(analysis, typenameTypeId(analysis->parse, cast->typeName),
						cast->typeName->location);
	typenameTypeIdAndMod(analysis->parse, cast->typeName, &type, &modifier);
	cast->typeName = makeTypeNameFromOid(type, modifier);

	/* An array takes the type for its elements, and may have none. */
	if (IsA(cast->arg, A_ArrayExpr))
		((A_ArrayExpr *) cast->arg)->elements =
			analyse_operands(analysis, ((A_ArrayExpr *) cast->arg)->elements);
	else
		cast->arg = as_raw(analysis, analyse_operand(analysis, cast->arg));
	return transform(analysis, cast);
}

/* Uses up the node, which closed_list_check_raw has passed. */
static Node *
analyse(Analysis *analysis, Node *node)
{
	CHECK_FOR_INTERRUPTS();
	switch (nodeTag(node))
	{
		case T_ParamRef:
			return analyse_leaf(analysis, node);
		case T_TypeCast:
			return analyse_cast(analysis, (TypeCast *) node);
		case T_A_Expr:
			switch (((A_Expr *) node)->kind)
			{
				case AEXPR_IN:
					return analyse_in(analysis, (A_Expr *) node);
				case AEXPR_BETWEEN:
				case AEXPR_NOT_BETWEEN:
				case AEXPR_BETWEEN_SYM:
				case AEXPR_NOT_BETWEEN_SYM:
					return analyse_between(analysis, (A_Expr *) node);
				default:
					return analyse_operator(analysis, (A_Expr *) node);
			}
		case T_FuncCall:
			((FuncCall *) node)->funcname =
				list_make2(makeString("pg_catalog"), llast(((FuncCall *) node)->funcname));
			((FuncCall *) node)->args = analyse_operands(analysis, ((FuncCall *) node)->args);
			break;
		case T_BoolExpr:
			((BoolExpr *) node)->args = analyse_operands(analysis, ((BoolExpr *) node)->args);
			break;
		case T_CoalesceExpr:
			((CoalesceExpr *) node)->args =
				analyse_operands(analysis, ((CoalesceExpr *) node)->args);
			break;
		case T_MinMaxExpr:
			((MinMaxExpr *) node)->args = analyse_operands(analysis, ((MinMaxExpr *) node)->args);
			break;
		case T_A_ArrayExpr:
			((A_ArrayExpr *) node)->elements =
				analyse_operands(analysis, ((A_ArrayExpr *) node)->elements);
			break;
		case T_NullTest:
			((NullTest *) node)->arg =
				(Expr *) as_raw(analysis, analyse(analysis, (Node *) ((NullTest *) node)->arg));
			break;
		case T_BooleanTest:
			((BooleanTest *) node)->arg = (Expr *) as_raw(
				analysis, analyse_operand(analysis, (Node *) ((BooleanTest *) node)->arg));
			break;
		case T_CollateClause:
			((CollateClause *) node)->arg =
				as_raw(analysis, analyse_operand(analysis, ((CollateClause *) node)->arg));
			break;
		default:
			GM_ASSERT(IsA(node, A_Const));
	}
	return transform(analysis, node);
}

/* An array whose place gave it no type, as in $list IS NULL, stays JSON. */
static Node *
type_other_arrays(Node *node, void *analysis)
{
	if (node && IsA(node, Param))
		return type_array(((Analysis *) analysis)->parse, (Param *) node, JSONBOID, -1, -1);
	return expression_tree_mutator(node, type_other_arrays, analysis);
}

static bool
parameter_is_usable(Analysis *analysis, const Leaf *leaf)
{
	Scope *scope = analysis->scope;
	const JsonbValue *value = parameter_find(scope->bind, leaf->parameter);

	analysis->raw->location = leaf->location;
	if (!value && scope->use == CONDITIONS_FOR_SEARCH)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_PARAMETER),
				errmsg("bind has no value for parameter %s", leaf->parameter),
				errhint("Pass bind => jsonb_build_object('%s', ...).", leaf->parameter));
	scope->parameter_bytes += value ? parameter_size(value) : 0;
	if (scope->parameter_bytes > (size_t) MAX_PARAMETER_MEGABYTES * 1024 * 1024)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("the parameters of a pattern take at most %d MB", MAX_PARAMETER_MEGABYTES));
	return value != NULL;
}

/* The role that plans a search may lack rights that the role which runs it has. */
static bool
reference_is_usable(Analysis *analysis, const Leaf *leaf)
{
	const Scope *scope = analysis->scope;

	if (scope->use != CONDITIONS_FOR_ESTIMATE ||
		!reference_exists(scope->definition, leaf->variable.owner, leaf->column))
		return true;

	Reference reference = leaf_reference(analysis, leaf, InvalidOid);

	return reference.property == GM_KEY_PROPERTY ||
		   property_is_readable(scope->definition,
								(GmProperty){leaf->variable.owner, reference.property},
								scope->role);
}

bool
analyse_conjunct(Scope *scope, RawCondition *raw, Node *node, Conjunct *conjunct)
{
	Analysis analysis = {scope, raw, .conjunct = conjunct};
	List *leaves = closed_list_check_raw(raw, node);
	int location = exprLocation(node);
	bool is_usable = true;
	ListCell *cell;

	foreach (cell, leaves)
	{
		const Leaf *leaf = lfirst(cell);

		CHECK_FOR_INTERRUPTS();
		is_usable &= leaf->parameter ? parameter_is_usable(&analysis, leaf)
									 : reference_is_usable(&analysis, leaf);
	}
	if (!is_usable)
		return false;
	*conjunct = (Conjunct){.references = palloc(list_length(leaves) * sizeof(Reference))};
	analysis.parse = make_parsestate(NULL);
	analysis.parse->p_sourcetext = raw->sql.data;
	analysis.parse->p_paramref_hook = find_operand;
	analysis.parse->p_coerce_param_hook = type_array;
	analysis.parse->p_ref_hook_state = &analysis;
	node = coerce_to_boolean(analysis.parse, analyse_operand(&analysis, node), "WHERE");
	if (analysis.arrays != NIL)
		node = type_other_arrays(node, &analysis);
	assign_expr_collations(analysis.parse, node);
	free_parsestate(analysis.parse);
	closed_list_check(raw, node);
	raw->location = location;
	conjunct->expression = (Expr *) node;
	return true;
}
