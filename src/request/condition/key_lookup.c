/* Finds the keys that a condition lists, so that the search need not test every vertex. */
#include "request/condition/key_lookup.h"

#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

/* A cast between integers, or between text and varchar, keeps a key's identity. */
static bool
is_key(const Node *node)
{
	const FuncExpr *call = IsA(node, FuncExpr) ? (const FuncExpr *) node : NULL;

	if (IsA(node, RelabelType))
		return is_key((const Node *) ((const RelabelType *) node)->arg);
	if (call && call->funcformat != COERCE_EXPLICIT_CALL && is_integer_type(call->funcresulttype))
		return is_integer_type(exprType(linitial(call->args))) && is_key(linitial(call->args));
	return IsA(node, Param);
}

/* Whether the two sides are equal just if they make the same key. */
static bool
equates_keys(Oid opno, Oid collation, Node *key, Oid other_type)
{
	KeyClass key_class = key_class_of(exprType(key));
	Comparison comparison;

	return is_key(key) && key_class != KEY_UNSUPPORTED && key_class == key_class_of(other_type) &&
		   comparison_of(opno, NULL, NULL, collation, &comparison) && comparison.kind == GM_EQUAL &&
		   (key_class != KEY_TEXT ||
			(OidIsValid(collation) && get_collation_isdeterministic(collation)));
}

static bool
look_up_one(const OpExpr *operation, KeyValues *found)
{
	Node *left = linitial(operation->args);
	Node *right = llast(operation->args);
	const Const *constant = (const Const *) (IsA(left, Const) ? left : right);

	if (!IsA(constant, Const) ||
		!equates_keys(operation->opno, operation->inputcollid, IsA(left, Const) ? right : left,
					  constant->consttype))
		return false;
	*found = (KeyValues){found->column, constant->consttype, &constant->constvalue,
						 !constant->constisnull};
	return true;
}

static bool
look_up_many(const ScalarArrayOpExpr *operation, KeyValues *found)
{
	const Const *constant = lsecond(operation->args);

	if (!operation->useOr || !IsA(constant, Const) || constant->constisnull)
		return false;

	ArrayType *array = DatumGetArrayTypeP(constant->constvalue);

	if (!equates_keys(operation->opno, operation->inputcollid, linitial(operation->args),
					  ARR_ELEMTYPE(array)))
		return false;

	Datum *keys = palloc(ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) * sizeof(Datum));
	int count = 0;
	Datum key;
	bool is_null;

	for (ArrayIterator values = array_create_iterator(array, 0, NULL);
		 array_iterate(values, &key, &is_null);)
		if (!is_null)
			keys[count++] = key;
	*found = (KeyValues){found->column, ARR_ELEMTYPE(array), keys, count};
	return true;
}

KeyValues *
key_lookup(const Site *site, Node *expression)
{
	KeyValues found;

	if (reference_shows_key(site->open->definition, site->references, &found.column) &&
		((IsA(expression, OpExpr) && look_up_one((OpExpr *) expression, &found)) ||
		 (IsA(expression, ScalarArrayOpExpr) &&
		  look_up_many((ScalarArrayOpExpr *) expression, &found))))
		return memcpy(palloc(sizeof(found)), &found, sizeof(found));
	return NULL;
}
