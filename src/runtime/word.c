/* The words of SQL values. */
#include "runtime/word.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"

#include "runtime/graph_datum.h"

void
word_reader_init(WordReader *reader, Oid type)
{
	Oid output;
	bool is_varlena;

	reader->type = type;
	reader->depends_on_settings = false;
	if (type == TEXTOID || type == VARCHAROID)
		return;
	getTypeOutputInfo(type, &output, &is_varlena);
	fmgr_info(output, &reader->output);
	reader->depends_on_settings = type != INT2OID && type != INT4OID && type != INT8OID &&
								  type != UUIDOID && type != NUMERICOID && type != NAMEOID &&
								  type != CHAROID && !type_is_enum(type);
}

static char *
output_with_fixed_settings(WordReader *reader, Datum value)
{
	static const char *const settings[][2] = {
		{"datestyle", "ISO"},         {"intervalstyle", "postgres"}, {"timezone", "UTC"},
		{"extra_float_digits", "1"},  {"bytea_output", "hex"},       {"lc_monetary", "C"},
		{"search_path", "pg_catalog"}};
	int level = NewGUCNestLevel();

	for (size_t i = 0; i < lengthof(settings); i++)
		if (strcmp(GetConfigOption(settings[i][0], false, false), settings[i][1]) != 0)
			set_config_option(settings[i][0], settings[i][1], PGC_USERSET, PGC_S_SESSION,
							  GUC_ACTION_SAVE, true, 0, false);

	char *word = OutputFunctionCall(&reader->output, value);

	AtEOXact_GUC(true, level);
	return word;
}

GmBytes
word_from_datum(WordReader *reader, Datum value)
{
	if (reader->type == TEXTOID || reader->type == VARCHAROID)
		return graph_bytes(value);

	/* These two cast to text differently from how they print. */
	if (reader->type == BOOLOID)
		return gm_bytes_of(DatumGetBool(value) ? "true" : "false");
	if (reader->type == BPCHAROID)
		return graph_bytes(DirectFunctionCall1(rtrim1, value));
	return gm_bytes_of(reader->depends_on_settings ? output_with_fixed_settings(reader, value)
												   : OutputFunctionCall(&reader->output, value));
}
