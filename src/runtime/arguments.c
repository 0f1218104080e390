/* Decoding the arguments of SQL-callable functions. */
#include "runtime/arguments.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "utils/array.h"
#include "utils/builtins.h"

Datum
required_argument(FunctionCallInfo fcinfo, int number, const char *name)
{
	if (PG_ARGISNULL(number))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
				errmsg("argument \"%s\" must not be null", name));
	return PG_GETARG_DATUM(number);
}

char *
required_text(FunctionCallInfo fcinfo, int number, const char *name)
{
	return TextDatumGetCString(required_argument(fcinfo, number, name));
}

char *
required_name(FunctionCallInfo fcinfo, int number, const char *name)
{
	return NameStr(*DatumGetName(required_argument(fcinfo, number, name)));
}

char *
optional_text(FunctionCallInfo fcinfo, int number)
{
	return !is_given(fcinfo, number) ? NULL : TextDatumGetCString(PG_GETARG_DATUM(number));
}

char *
optional_name(FunctionCallInfo fcinfo, int number)
{
	return !is_given(fcinfo, number) ? NULL : NameStr(*PG_GETARG_NAME(number));
}

Jsonb *
optional_jsonb(FunctionCallInfo fcinfo, int number)
{
	return !is_given(fcinfo, number) ? NULL : PG_GETARG_JSONB_P(number);
}

int
choice_argument(FunctionCallInfo fcinfo, int number, const char *name, const char *const *choices)
{
	const char *given = required_text(fcinfo, number, name);

	for (int i = 0; choices[i]; i++)
		if (pg_strcasecmp(given, choices[i]) == 0)
			return i;

	StringInfo list = makeStringInfo();

	for (int i = 0; choices[i]; i++)
		appendStringInfo(list, "%s'%s'", i == 0 ? "" : choices[i + 1] ? ", " : " or ", choices[i]);
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("invalid %s \"%s\"", name, given), errhint("Use %s.", list->data));
}

int64
optional_count(FunctionCallInfo fcinfo, int number, const char *name, Oid type, int64 absent)
{
	if (PG_ARGISNULL(number))
		return absent;

	int64 count = type == INT8OID ? PG_GETARG_INT64(number) : PG_GETARG_INT32(number);

	if (count < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s must be 0 or more, not " INT64_FORMAT, name, count));
	return count;
}

List *
optional_columns(FunctionCallInfo fcinfo, int number)
{
	List *columns = NIL;
	ListCell *cell;
	Datum name;
	bool is_null;

	if (!is_given(fcinfo, number))
		return NIL;

	ArrayIterator names = array_create_iterator(PG_GETARG_ARRAYTYPE_P(number), 0, NULL);

	while (array_iterate(names, &name, &is_null))
	{
		if (is_null)
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("a list of columns must not contain NULL"));
		if (list_length(columns) == MaxHeapAttributeNumber)
			ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
					errmsg("a list has at most %d columns", MaxHeapAttributeNumber));
		foreach (cell, columns)
			if (strcmp(lfirst(cell), NameStr(*DatumGetName(name))) == 0)
				ereport(
					ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
					errmsg("column \"%s\" is listed more than once", NameStr(*DatumGetName(name))));
		columns = lappend(columns, pstrdup(NameStr(*DatumGetName(name))));
	}
	return columns;
}
