/* Reading one column of match_table from match after match. */
#ifndef GM_API_COLUMN_READER_H
#define GM_API_COLUMN_READER_H

#include "api/match_call.h"
#include "api/match_columns.h"

#include "nodes/execnodes.h"

typedef struct ColumnReader
{
	MatchColumn column;
	Form_pg_attribute declared;

	/* private, and all zeroes at first */
	bool is_ready;
	bool is_held; /* the value stays valid, and is that of `element` */
	uint32 element;
	NullableDatum value;
	ExprState *cast; /* NULL if the value needs none, or is an integer */
	ExprContext *cast_context;
	bool is_integer;
	bool is_stored_integer; /* a key that is read as the bigint that the graph holds */
	bool is_text_key;
	char *buffer; /* for a held value that is passed by reference */
	size_t buffer_size;
} ColumnReader;

/*
 * Its value in the call's last match, which lasts until the next is read or the current context is
 * reset.  `inclusion` is that match's, if the column needs it.
 */
extern void column_read_anew(ColumnReader *reader, MatchCall *call, const double *inclusion);

static inline NullableDatum
column_read(ColumnReader *reader, MatchCall *call, const double *inclusion)
{
	GmVariable variable = reader->column.reference.variable;

	if (!reader->is_held || reader->element != call->found.elements[variable.owner][variable.index])
		column_read_anew(reader, call, inclusion);
	return reader->value;
}

#endif
