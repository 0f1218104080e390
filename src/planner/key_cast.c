/*
 * key_as, which gives a key its own type back in a graph whose keys are of mixed types and so text.
 * Unlike a cast it accepts one spelling of each value, so `key_as(k, ...) = v` holds exactly when k
 * is the text of v, and can become a binding of the search.
 */
#include "planner/key_cast.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"

#include "planner/routines.h"
#include "store/catalog/keys.h"

#define UUID_SHAPE "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx"

static bool
spells_uuid(const char *key)
{
	for (const char *shape = UUID_SHAPE; *shape; shape++, key++)
		if (*key == '\0' || !strchr(*shape == '-' ? "-" : "0123456789abcdef", *key))
			return false;
	return *key == '\0';
}

static bool
spells_integer(const char *key, Oid type, int64 *value)
{
	char printed[MAXINT8LEN + 1];

	*value = strtoll(key, NULL, 10);
	pg_lltoa(*value, printed);
	return strcmp(printed, key) == 0 &&
		   (type == INT8OID || *value == (type == INT4OID ? (int32) *value : (int16) *value));
}

PG_FUNCTION_INFO_V1(graphmatch_key_as);

Datum
graphmatch_key_as(PG_FUNCTION_ARGS)
{
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, 1);
	KeyClass key_class = key_class_of(type);
	int64 value;

	if (key_class != KEY_INTEGER && key_class != KEY_UUID)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("key_as cannot return type %s", format_type_be(type)),
				errhint("Pass NULL::smallint, NULL::integer, NULL::bigint or NULL::uuid."));
	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();

	char *key = text_to_cstring(PG_GETARG_TEXT_PP(0));

	if (key_class == KEY_UUID && spells_uuid(key))
		return DirectFunctionCall1(uuid_in, CStringGetDatum(key));
	if (key_class == KEY_INTEGER && spells_integer(key, type, &value))
		return integer_key_to_datum(value, type);
	PG_RETURN_NULL();
}

bool
is_key_as(const FuncExpr *call)
{
	return list_length(call->args) == 2 &&
		   known_function(call->funcid).address == graphmatch_key_as;
}
