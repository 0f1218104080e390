/* quote_label: any text as one word of a pattern. */
#include "compat.h"

#include "utils/builtins.h"

#include "core/pattern/parser.h"
#include "runtime/server_env.h"

PG_FUNCTION_INFO_V1(graphmatch_quote_label);

Datum
graphmatch_quote_label(PG_FUNCTION_ARGS)
{
	text *word = PG_GETARG_TEXT_PP(0);
	ServerEnv server;
	GmEnv *env = server_env_uncapped(&server, CurrentMemoryContext);

	PG_RETURN_TEXT_P(
		cstring_to_text(gm_quote_word(env, (GmBytes){VARDATA_ANY(word), VARSIZE_ANY_EXHDR(word)})));
}
