/* Recognises the clauses that can become bindings of the search. */
#include "planner/stream_plan.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

/* Casts between key types keep a key's identity. */
static Node *
without_key_casts(Node *node)
{
	for (;;)
	{
		Node *argument = NULL;

		if (IsA(node, RelabelType))
			argument = (Node *) ((RelabelType *) node)->arg;
		else if (IsA(node, FuncExpr) &&
				 (((FuncExpr *) node)->funcid == F_INT4_INT8 ||
				  ((FuncExpr *) node)->funcid == F_INT2_INT8 || is_key_as((FuncExpr *) node)))
			argument = linitial(((FuncExpr *) node)->args);
		if (!argument)
			return node;
		node = argument;
	}
}

int
filter_position(Node *expression, const StreamInlets *inlets)
{
	Node *key = without_key_casts(expression);
	const SubscriptingRef *element = (SubscriptingRef *) key;
	int listed = column_among(key, inlets->relation, inlets->key_columns);

	if (!inlets->has_key_array)
		return listed;
	if (!IsA(element, SubscriptingRef) || element->reflowerindexpr != NIL ||
		list_length(element->refupperindexpr) != 1)
		return -1;

	const Var *column = (Var *) element->refexpr;
	const Const *index = linitial(element->refupperindexpr);

	if (!IsA(column, Var) || (Index) column->varno != inlets->relation || column->varattno != 1 ||
		column->varlevelsup != 0 || !index || !IsA(index, Const) || index->constisnull)
		return -1;
	return DatumGetInt32(index->constvalue) > 0 ? DatumGetInt32(index->constvalue) - 1 : -1;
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
match_sides(PlannerInfo *root, Node *key, Node *value, const StreamInlets *inlets,
			FilterClause *filter)
{
	filter->position = filter_position(key, inlets);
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

		return any->useOr &&
			   match_sides(root, linitial(any->args), lsecond(any->args), inlets, filter) &&
			   is_key_equality(any->opno, any->inputcollid);
	}

	const OpExpr *equality = (OpExpr *) clause->clause;

	return IsA(equality, OpExpr) && list_length(equality->args) == 2 &&
		   (match_sides(root, linitial(equality->args), lsecond(equality->args), inlets, filter) ||
			match_sides(root, lsecond(equality->args), linitial(equality->args), inlets, filter)) &&
		   is_key_equality(equality->opno, equality->inputcollid);
}
