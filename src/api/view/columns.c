/* Reads and writes entries such as 'x.amount AS first'. */
#include "api/view/columns.h"

#include "access/htup_details.h"
#include "miscadmin.h"
#include "parser/scansup.h"
#include "utils/builtins.h"
#include "utils/varlena.h"

static char *
trimmed(const char *start, const char *end)
{
	while (start < end && scanner_isspace(*start))
		start++;
	while (start < end && scanner_isspace(end[-1]))
		end--;
	return pnstrdup(start, end - start);
}

/* The last AS that stands between spaces and outside double quotes, or NULL. */
static const char *
find_as(const char *entry)
{
	const char *found = NULL;
	bool is_quoted = false;

	for (const char *at = entry; *at; at++)
	{
		is_quoted ^= *at == '"';
		if (!is_quoted && scanner_isspace(*at) && pg_strncasecmp(at + 1, "as", 2) == 0 &&
			scanner_isspace(at[3]))
			found = at + 1;
	}
	return found;
}

static const char *
read_alias(const char *text, const char *entry)
{
	List *names;

	if (!SplitIdentifierString(pstrdup(text), ',', &names) || list_length(names) != 1 ||
		*(char *) linitial(names) == '\0')
		ereport(ERROR, errcode(ERRCODE_INVALID_NAME),
				errmsg("invalid alias in the entry \"%s\" of columns", entry),
				errhint("Write one name after AS, in double quotes if SQL would need them."));
	return linitial(names);
}

void
view_column_require_short(const char *name)
{
	if (strlen(name) >= NAMEDATALEN)
		ereport(ERROR, errcode(ERRCODE_NAME_TOO_LONG),
				errmsg("column name \"%s\" is longer than %d bytes", name, NAMEDATALEN - 1),
				errhint("Give the vertex or edge a shorter name in the pattern."));
}

List *
view_columns_append(List *columns, ViewColumn column)
{
	return lappend(columns, memcpy(palloc(sizeof(ViewColumn)), &column, sizeof(ViewColumn)));
}

List *
view_columns_from_entries(ArrayType *entries)
{
	ArrayIterator iterator = array_create_iterator(entries, 0, NULL);
	int count = ArrayGetNItems(ARR_NDIM(entries), ARR_DIMS(entries));
	List *columns = NIL;
	Datum value;
	bool is_null;

	if (count == 0 || array_contains_nulls(entries))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("columns must have at least one entry, and no NULL"),
				errhint("Leave it out to get a column for each vertex."));
	if (count > MaxHeapAttributeNumber)
		ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
				errmsg("a view can have at most %d columns", MaxHeapAttributeNumber));
	while (array_iterate(iterator, &value, &is_null))
	{
		const char *entry = TextDatumGetCString(value);
		const char *as = find_as(entry);
		char *name = column_name_unquoted(trimmed(entry, as ? as : entry + strlen(entry)));

		CHECK_FOR_INTERRUPTS();
		view_column_require_short(name);
		columns = view_columns_append(
			columns, (ViewColumn){.alias = as ? read_alias(as + 2, entry) : name, .name = name});
	}
	return columns;
}

const char *
view_column_entry(const ViewColumn *column)
{
	const char *name = column->name;
	bool is_plain = name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_.()")] == '\0';
	const char *entry = is_plain ? name : quote_identifier(name);

	return strcmp(column->alias, name) == 0
			   ? entry
			   : psprintf("%s AS %s", entry, quote_identifier(column->alias));
}
