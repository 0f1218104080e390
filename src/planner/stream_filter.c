/* Recognises the clauses that can become bindings of the search. */
#include "planner/stream_filter.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "planner/key_cast.h"
#include "planner/stream_clause.h"

/* They keep a key's identity. */
Node *
without_key_casts(Node *node, bool or_null)
{
	for (;;)
	{
		Node *argument = NULL;

		if (IsA(node, RelabelType))
			argument = (Node *) ((RelabelType *) node)->arg;
		else if (IsA(node, FuncExpr) && (((FuncExpr *) node)->funcid == F_INT4_INT8 ||
										 ((FuncExpr *) node)->funcid == F_INT2_INT8 ||
										 (or_null && is_key_as((FuncExpr *) node))))
			argument = linitial(((FuncExpr *) node)->args);
		if (!argument)
			return node;
		node = argument;
	}
}

int
key_subscript(const Node *expression, const Var **array)
{
	const SubscriptingRef *element = (const SubscriptingRef *) expression;

	if (!IsA(element, SubscriptingRef) || element->refassgnexpr ||
		element->reflowerindexpr != NIL || list_length(element->refupperindexpr) != 1)
		return 0;

	const Const *index = linitial(element->refupperindexpr);

	*array = (Var *) element->refexpr;
	if (!IsA(*array, Var) || (*array)->varattno != 1 || !index || !IsA(index, Const) ||
		index->constisnull || index->consttype != INT4OID)
		return 0;
	return Max(DatumGetInt32(index->constvalue), 0);
}

int
filter_position(Node *expression, const StreamInlets *inlets)
{
	Node *key = without_key_casts(expression, true);
	const Var *column = (Var *) key;

	if (!inlets->has_key_array)
		return column_among(key, inlets->relation, inlets->key_columns);

	int subscript =
		IsA(key, Var) ? column->varattno - inlets->first_key : key_subscript(key, &column);

	return subscript > 0 && (Index) column->varno == inlets->relation && column->varlevelsup == 0
			   ? subscript - 1
			   : -1;
}

static bool
is_key_equality(Oid operator, Oid collation)
{
	static const Oid functions[] = {F_INT2EQ,  F_INT4EQ,  F_INT8EQ,  F_INT24EQ,
									F_INT42EQ, F_INT28EQ, F_INT82EQ, F_INT48EQ,
									F_INT84EQ, F_TEXTEQ,  F_UUID_EQ};
	Oid function = get_opcode(operator);

	for (size_t i = 0; i < lengthof(functions); i++)
		if (function == functions[i])
			return !OidIsValid(collation) || get_collation_isdeterministic(collation);
	return false;
}

static bool
match_sides(PlannerInfo *root, List *operands, int operand, const StreamInlets *inlets,
			FilterClause *filter)
{
	Node *value = list_nth(operands, operand);

	filter->position = filter_position(list_nth(operands, 1 - operand), inlets);
	filter->operand = operand;
	filter->value = (Expr *) value;
	return filter->position >= 0 &&
		   !bms_is_member((int) inlets->relation, pull_varnos(root, value)) &&
		   !contain_volatile_functions(value) && !contain_subplans(value);
}

bool
filter_from_clause(PlannerInfo *root, RestrictInfo *clause, const StreamInlets *inlets,
				   FilterClause *filter)
{
	filter->is_array = IsA(clause->clause, ScalarArrayOpExpr);
	if (filter->is_array)
	{
		const ScalarArrayOpExpr *any = (ScalarArrayOpExpr *) clause->clause;

		return any->useOr && match_sides(root, any->args, 1, inlets, filter) &&
			   is_key_equality(any->opno, any->inputcollid);
	}

	const OpExpr *equality = (OpExpr *) clause->clause;

	return IsA(equality, OpExpr) && list_length(equality->args) == 2 &&
		   (match_sides(root, equality->args, 1, inlets, filter) ||
			match_sides(root, equality->args, 0, inlets, filter)) &&
		   is_key_equality(equality->opno, equality->inputcollid);
}
