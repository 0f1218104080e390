/* Keys: between SQL values and bytes. */
#include "store/catalog/keys.h"

#include <ctype.h>
#include <errno.h>

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/uuid.h"

#include "runtime/graph_datum.h"

KeyClass
key_class_of(Oid type)
{
	if (type == INT2OID || type == INT4OID || type == INT8OID)
		return KEY_INTEGER;
	if (type == TEXTOID || type == VARCHAROID)
		return KEY_TEXT;
	return type == UUIDOID ? KEY_UUID : KEY_UNSUPPORTED;
}

Oid
key_class_type(KeyClass key_class)
{
	return key_class == KEY_INTEGER ? INT8OID : key_class == KEY_UUID ? UUIDOID : TEXTOID;
}

/* Keys of different classes, from different vertex tables, are all handled as text. */
void
key_format_widen(KeyFormat *format, Oid type)
{
	if (!OidIsValid(format->type))
		format->type = type;
	else if (key_class_of(type) != format->key_class)
		format->type = TEXTOID;
	else if (format->key_class == KEY_INTEGER && get_typlen(type) > get_typlen(format->type))
		format->type = type;
	format->key_class = key_class_of(format->type);
}

static size_t
tag_width(const KeyFormat *format)
{
	return format->tagged ? sizeof(uint16) : 0;
}

uint32
key_width(const KeyFormat *format)
{
	if (format->key_class == KEY_TEXT)
		return 0;
	return (format->key_class == KEY_UUID ? UUID_LEN : sizeof(int64)) + tag_width(format);
}

static GmBytes
make_key(const KeyFormat *format, uint16 table, const void *data, size_t length)
{
	char *key = palloc(length + sizeof(table));

	memcpy(key, data, length);
	memcpy(key + length, &table, sizeof(table));
	return (GmBytes){key, length + tag_width(format)};
}

int64
integer_key_of(Datum value, Oid type)
{
	return type == INT8OID   ? DatumGetInt64(value)
		   : type == INT4OID ? DatumGetInt32(value)
							 : DatumGetInt16(value);
}

GmBytes
key_spelling(Datum value, Oid type)
{
	if (key_class_of(type) == KEY_TEXT)
		return graph_bytes(value);
	if (type == UUIDOID)
		return gm_bytes_of(DatumGetCString(DirectFunctionCall1(uuid_out, value)));

	char *digits = palloc(MAXINT8LEN + 1);

	return (GmBytes){digits, pg_lltoa(integer_key_of(value, type), digits)};
}

GmBytes
key_from_datum(const KeyFormat *format, uint16 table, Datum value, Oid type)
{
	GM_ASSERT(key_class_of(type) == format->key_class || format->key_class == KEY_TEXT);
	if (format->key_class == KEY_INTEGER)
		return make_key(format, table, &(int64){integer_key_of(value, type)}, sizeof(int64));
	if (format->key_class == KEY_UUID)
		return make_key(format, table, DatumGetUUIDP(value)->data, UUID_LEN);

	GmBytes spelling = key_spelling(value, type);

	return make_key(format, table, spelling.data, spelling.length);
}

static bool
needs_quotes(GmBytes part)
{
	for (size_t i = 0; i < part.length; i++)
		if (!isalnum((unsigned char) part.data[i]) && strchr("\"\\(), \t\n\v\f\r", part.data[i]))
			return true;
	return part.length == 0;
}

GmBytes
key_from_parts(const KeyFormat *format, uint16 table, const GmBytes *parts, int count)
{
	size_t most = 1 + sizeof(table);

	if (count == 1)
		return key_from_text(format, table, parts[0]);
	GM_ASSERT(format->key_class == KEY_TEXT);
	for (int i = 0; i < count; i++)
		most += 2 * parts[i].length + 3;

	char *key = palloc(most);
	char *out = key;

	for (int i = 0; i < count; i++)
	{
		bool is_quoted = needs_quotes(parts[i]);

		*out++ = i == 0 ? '(' : ',';
		if (is_quoted)
			*out++ = '"';
		for (const char *at = parts[i].data; at < parts[i].data + parts[i].length; *out++ = *at++)
			if (*at == '"' || *at == '\\')
				*out++ = *at;
		if (is_quoted)
			*out++ = '"';
	}
	*out++ = ')';
	memcpy(out, &table, sizeof(table));
	return (GmBytes){key, out - key + tag_width(format)};
}

bool
key_split(GmBytes spelling, GmBytes *parts, int count)
{
	const char *at = spelling.data;
	const char *end = at + spelling.length;

	parts[0] = spelling;
	if (count == 1)
		return true;

	char *out = palloc(spelling.length);

	for (int i = 0; i < count; i++)
	{
		if (at == end || *at++ != (i == 0 ? '(' : ','))
			return false;

		const char *start = at;

		parts[i].data = out;
		for (bool is_quoted = false; at < end && (is_quoted || (*at != ',' && *at != ')')); at++)
			if (at + 1 < end && (*at == '\\' || (is_quoted && at[0] == '"' && at[1] == '"')))
				*out++ = *++at;
			else if (*at == '"')
				is_quoted = !is_quoted;
			else
				*out++ = *at;
		parts[i].length = out - parts[i].data;
		if (at == start)
			return false;
	}
	return end - at == 1 && *at == ')';
}

GmBytes
key_from_text(const KeyFormat *format, uint16 table, GmBytes spelling)
{
	if (format->key_class == KEY_TEXT)
		return make_key(format, table, spelling.data, spelling.length);

	char *string = pnstrdup(spelling.data, spelling.length);

	if (format->key_class == KEY_UUID)
		return key_from_datum(format, table, DirectFunctionCall1(uuid_in, CStringGetDatum(string)),
							  UUIDOID);

	char *end;

	errno = 0;

	int64 key = strtoll(string, &end, 10);
	bool out_of_range = errno == ERANGE;

	if (end != string && *end == '.')
		end += 1 + strspn(end + 1, "0");
	if (end == string || *end != '\0')
		ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
				errmsg("invalid input syntax for type %s: \"%s\"", format_type_be(format->type),
					   string));
	return out_of_range ? (GmBytes){NULL, 0} : make_key(format, table, &key, sizeof(key));
}

Datum
integer_key_to_datum(int64 key, Oid type)
{
	if (type == INT8OID)
		return Int64GetDatum(key);
	if (type == INT4OID ? key != (int32) key : key != (int16) key)
		ereport(
			ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
			errmsg("key " INT64_FORMAT " is out of range for type %s", key, format_type_be(type)),
			errhint("Pass key_type => NULL::bigint."));
	return type == INT4OID ? Int32GetDatum((int32) key) : Int16GetDatum((int16) key);
}

Datum
key_to_datum(const KeyFormat *format, GmBytes key, Oid type)
{
	if (format->key_class == KEY_INTEGER)
	{
		int64 value;

		memcpy(&value, key.data, sizeof(value));
		return integer_key_to_datum(value, type);
	}
	if (format->key_class == KEY_UUID)
		return PointerGetDatum(memcpy(palloc(UUID_LEN), key.data, UUID_LEN));
	return graph_datum((GmBytes){key.data, key.length - tag_width(format)});
}

char *
key_to_cstring(const KeyFormat *format, GmBytes key)
{
	Oid type = key_class_type(format->key_class);
	GmBytes spelling = key_spelling(key_to_datum(format, key, type), type);

	return pnstrdup(spelling.data, spelling.length);
}

uint16
key_table(const KeyFormat *format, GmBytes key)
{
	uint16 table = 0;

	if (format->tagged)
		memcpy(&table, key.data + key.length - sizeof(table), sizeof(table));
	return table;
}

void
key_check_result_type(const KeyFormat *format, Oid type, const char *graph)
{
	if (key_class_of(type) != format->key_class)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("keys of \"%s\" are of type %s, not %s", graph, format_type_be(format->type),
					   format_type_be(type)),
				errhint("Pass key_type => NULL::%s.", format_type_be(format->type)));
}
