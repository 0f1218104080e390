/* The words of SQL values, and the settings under which they are printed. */
#include "runtime/word.h"

#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/bytea.h"
#include "utils/float.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/uuid.h"

#include "core/assertion.h"
#include "runtime/graph_datum.h"

/* Every setting that one of the server's output functions reads. */
static const struct
{
	const char *name;
	const char *value;
} fixed_settings[] = {
	{"datestyle", "ISO, MDY"},
	{"intervalstyle", "postgres"},
	{"timezone", "UTC"},
	{"extra_float_digits", "1"},
	{"bytea_output", "hex"},
	{"lc_monetary", "C"},
	{"search_path", "pg_catalog, pg_temp"},
	{"quote_all_identifiers", "off"},
};

void
word_reader_init(WordReader *reader, Oid type)
{
	Oid output;
	bool is_varlena;

	reader->type = getBaseType(type);
	getTypeOutputInfo(reader->type, &output, &is_varlena);
	fmgr_info(output, &reader->output);

	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(output));

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", output);

	Form_pg_proc function = (Form_pg_proc) GETSTRUCT(tuple);

	reader->is_immutable = function->provolatile == PROVOLATILE_IMMUTABLE;
	reader->reads_few_settings = function->prolang == INTERNALlanguageId &&
								 (reader->is_immutable || type_is_enum(reader->type));
	ReleaseSysCache(tuple);
}

/*
 * Changing settings costs far more than printing.  Of the server's own output functions, those that
 * are declared immutable and that of enums read no settings but these two.
 */
static bool
prints_right_already(const WordReader *reader)
{
	return reader->reads_few_settings && extra_float_digits > 0 && bytea_output == BYTEA_OUTPUT_HEX;
}

int
fixed_settings_begin(void)
{
	int level = NewGUCNestLevel();

	for (size_t i = 0; i < lengthof(fixed_settings); i++)
		if (strcmp(GetConfigOption(fixed_settings[i].name, false, false),
				   fixed_settings[i].value) != 0)
			set_config_option(fixed_settings[i].name, fixed_settings[i].value, PGC_USERSET,
							  PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
	return level;
}

GmBytes
value_as_printed(WordReader *reader, Datum value)
{
	if (prints_right_already(reader))
		return gm_bytes_of(OutputFunctionCall(&reader->output, value));

	int level = fixed_settings_begin();
	char *printed = OutputFunctionCall(&reader->output, value);

	AtEOXact_GUC(true, level);
	return gm_bytes_of(printed);
}

static GmBytes
integer_word(int64 value, WordBuffer *buffer)
{
	return (GmBytes){buffer->bytes, pg_lltoa(value, buffer->bytes)};
}

static GmBytes
uuid_word(const pg_uuid_t *uuid, WordBuffer *buffer)
{
	static const int group_bytes[] = {4, 2, 2, 2, 6};
	const char *from = (const char *) uuid->data;
	char *to = buffer->bytes;

	for (size_t i = 0; i < lengthof(group_bytes); i++)
	{
		to += hex_encode(from, group_bytes[i], to);
		from += group_bytes[i];
		*to++ = '-';
	}
	return (GmBytes){buffer->bytes, to - 1 - buffer->bytes};
}

GmBytes
word_in_buffer(WordReader *reader, Datum value, WordBuffer *buffer)
{
	GM_ASSERT(OidIsValid(reader->type));

	switch (reader->type)
	{
		case TEXTOID:
		case VARCHAROID:
			return graph_bytes(value);
		case BPCHAROID:
			return graph_bytes(DirectFunctionCall1(rtrim1, value));
		case BOOLOID:
			return gm_bytes_of(DatumGetBool(value) ? "true" : "false");
		case INT2OID:
			return integer_word(DatumGetInt16(value), buffer);
		case INT4OID:
			return integer_word(DatumGetInt32(value), buffer);
		case INT8OID:
			return integer_word(DatumGetInt64(value), buffer);
		case UUIDOID:
			return uuid_word(DatumGetUUIDP(value), buffer);
		default:
			return value_as_printed(reader, value);
	}
}

GmBytes
word_from_datum(WordReader *reader, Datum value)
{
	WordBuffer buffer;
	GmBytes word = word_in_buffer(reader, value, &buffer);

	if (word.data == buffer.bytes)
		word.data = pnstrdup(buffer.bytes, word.length);
	return word;
}
