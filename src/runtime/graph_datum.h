/* Between datums of varying length, such as graphs, and the bytes that src/core reads. */
#ifndef GM_RUNTIME_GRAPH_DATUM_H
#define GM_RUNTIME_GRAPH_DATUM_H

#include "compat.h"

#include "utils/builtins.h"

#include "core/dictionary.h"

/* Detoasts in the current context if need be. */
static inline GmBytes
graph_bytes(Datum value)
{
	struct varlena *plain = PG_DETOAST_DATUM_PACKED(value);

	return (GmBytes){VARDATA_ANY(plain), VARSIZE_ANY_EXHDR(plain)};
}

static inline Datum
graph_datum(GmBytes bytes)
{
	return PointerGetDatum(cstring_to_text_with_len(bytes.data, (int) bytes.length));
}

#endif
