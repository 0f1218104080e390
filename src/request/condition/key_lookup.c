/* Looks the keys up as `bind` does, so that the search need not test every vertex. */
#include "request/condition/key_lookup.h"

#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "request/bind.h"

static bool
is_key(const Node *node)
{
	return IsA(node, Param) ||
		   (IsA(node, RelabelType) && IsA(((const RelabelType *) node)->arg, Param));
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

static GmRestriction
look_up_one(const Site *site, const OpExpr *operation)
{
	Node *left = linitial(operation->args);
	Node *right = llast(operation->args);
	const Const *constant = (const Const *) (IsA(left, Const) ? left : right);

	if (!IsA(constant, Const) ||
		!equates_keys(operation->opno, operation->inputcollid, IsA(left, Const) ? right : left,
					  constant->consttype))
		return (GmRestriction){0};
	return bind_values(site->open, &constant->constvalue, !constant->constisnull,
					   constant->consttype);
}

static GmRestriction
look_up_many(const Site *site, const ScalarArrayOpExpr *operation)
{
	const Const *constant = lsecond(operation->args);

	if (!operation->useOr || !IsA(constant, Const) || constant->constisnull)
		return (GmRestriction){0};

	ArrayType *array = DatumGetArrayTypeP(constant->constvalue);

	if (!equates_keys(operation->opno, operation->inputcollid, linitial(operation->args),
					  ARR_ELEMTYPE(array)))
		return (GmRestriction){0};

	Datum *keys = palloc(ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) * sizeof(Datum));
	int count = 0;
	Datum key;
	bool is_null;

	for (ArrayIterator values = array_create_iterator(array, 0, NULL);
		 array_iterate(values, &key, &is_null);)
		if (!is_null)
			keys[count++] = key;
	return bind_values(site->open, keys, count, ARR_ELEMTYPE(array));
}

GmRestriction
key_lookup(const Site *site, Node *expression)
{
	GM_ASSERT(site->references[0].property == GM_KEY_PROPERTY);
	if (IsA(expression, OpExpr))
		return look_up_one(site, (OpExpr *) expression);
	if (IsA(expression, ScalarArrayOpExpr))
		return look_up_many(site, (ScalarArrayOpExpr *) expression);
	return (GmRestriction){0};
}
