/* label_text: the word of any value. */
#include "compat.h"

#include "runtime/graph_datum.h"
#include "runtime/word.h"

PG_FUNCTION_INFO_V1(graphmatch_label_text);

Datum
graphmatch_label_text(PG_FUNCTION_ARGS)
{
	FmgrInfo *function = fcinfo->flinfo;

	if (function->fn_extra == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(function->fn_mcxt);
		WordReader *reader = palloc(sizeof(WordReader));

		word_reader_init(reader, get_fn_expr_argtype(function, 0));
		function->fn_extra = reader;
		MemoryContextSwitchTo(caller);
	}
	return graph_datum(word_from_datum(function->fn_extra, PG_GETARG_DATUM(0)));
}
