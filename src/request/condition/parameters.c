/* A scalar becomes the literal that its author would have written, and so is typed as that is. */
#include "request/condition/parameters.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_type.h"
#include "parser/parser.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#define BYTES_PER_ELEMENT 64

JsonbValue *
parameter_find(Jsonb *bind, const char *name)
{
	if (!bind || !JB_ROOT_IS_OBJECT(bind))
		return NULL;
	return getKeyJsonValueFromContainer(&bind->root, name, (int) strlen(name), NULL);
}

bool
parameter_is_array(const JsonbValue *value)
{
	return value->type == jbvBinary && JsonContainerIsArray(value->val.binary.data);
}

List *
parameter_elements(const JsonbValue *value)
{
	List *elements = NIL;

	for (uint32 i = 0; i < JsonContainerSize(value->val.binary.data); i++)
	{
		CHECK_FOR_INTERRUPTS();
		elements = lappend(elements, getIthJsonbValueFromContainer(value->val.binary.data, i));
	}
	return elements;
}

size_t
parameter_size(const JsonbValue *value)
{
	if (value->type == jbvBinary)
		return value->val.binary.len +
			   (size_t) BYTES_PER_ELEMENT * JsonContainerSize(value->val.binary.data);
	return value->type == jbvString    ? (size_t) value->val.string.len
		   : value->type == jbvNumeric ? VARSIZE_ANY(value->val.numeric)
									   : 0;
}

static char *
json_text(JsonbValue *value)
{
	return JsonbToCString(NULL, &JsonbValueToJsonb(value)->root, -1);
}

static char *
plain_text(JsonbValue *value)
{
	if (value->type == jbvString)
		return pnstrdup(value->val.string.val, value->val.string.len);
	if (value->type == jbvNumeric)
		return DatumGetCString(
			DirectFunctionCall1(numeric_out, NumericGetDatum(value->val.numeric)));
	return json_text(value);
}

Node *
parameter_literal(JsonbValue *value, int location)
{
	A_Const *literal = makeNode(A_Const);

	literal->location = location;
	if (value->type == jbvNull)
		literal->isnull = true;
	else if (value->type == jbvBool)
		literal->val.boolval = *makeBoolean(value->val.boolean);
	else if (value->type == jbvNumeric)
		literal->val.fval = *makeFloat(plain_text(value)); /* an integer, if it fits one */
	else
		literal->val.sval = *makeString(plain_text(value));
	if (value->type != jbvBinary)
		return (Node *) literal;

	TypeCast *cast = makeNode(TypeCast);

	cast->arg = (Node *) literal;
	cast->typeName = makeTypeNameFromOid(JSONBOID, -1);
	cast->location = location;
	return (Node *) cast;
}

static bool
is_json(Oid type)
{
	return type == JSONBOID || type == JSONOID;
}

static Datum
array_of(JsonbValue *array, Oid element_type)
{
	Type type = typeidType(element_type);
	ArrayBuildState *state = initArrayResult(element_type, CurrentMemoryContext, false);
	ListCell *cell;

	foreach (cell, parameter_elements(array))
	{
		JsonbValue *value = lfirst(cell);
		bool is_null = value->type == jbvNull;

		CHECK_FOR_INTERRUPTS();
		accumArrayResult(
			state,
			is_null ? (Datum) 0
					: stringTypeDatum(
						  type, is_json(element_type) ? json_text(value) : plain_text(value), -1),
			is_null, element_type, CurrentMemoryContext);
	}
	ReleaseSysCache(type);
	return makeArrayResult(state, CurrentMemoryContext);
}

Const *
parameter_constant(JsonbValue *value, Oid type, int location)
{
	Oid element_type = parameter_is_array(value) ? get_element_type(type) : InvalidOid;
	Datum datum;

	if (type == JSONBOID)
		datum = JsonbPGetDatum(JsonbValueToJsonb(value));
	else if (type == JSONOID)
		datum = CStringGetTextDatum(json_text(value));
	else if (OidIsValid(element_type))
		datum = array_of(value, element_type);
	else
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("parameter is an array, where a value of type %s is needed",
					   format_type_be(type)),
				errhint("For any of several values, write a.x IN $list."));

	Const *constant = makeConst(type, -1, get_typcollation(type), -1, datum, false, false);

	constant->location = location;
	return constant;
}
