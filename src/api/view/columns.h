/* The columns of a pattern view, and the entries that ask for them. */
#ifndef GM_API_VIEW_COLUMNS_H
#define GM_API_VIEW_COLUMNS_H

#include "api/match_columns.h"

#include "utils/array.h"

typedef struct ViewColumn
{
	const char *alias; /* what the view calls it */
	const char *name;  /* in the column list of match_table; NULL in a view of vertices */

	/* In a view of vertices: a key, a table or the score. */
	MatchColumnKind kind;
	uint32 vertex;
} ViewColumn;

/* The server would cut a longer name in the column list of match_table. */
extern void view_column_require_short(const char *name);

extern List *view_columns_append(List *columns, ViewColumn column);

/* Reads the argument `columns` of create_pattern_view. */
extern List *view_columns_from_entries(ArrayType *entries);

/* The entry that is read as this column. */
extern const char *view_column_entry(const ViewColumn *column);

#endif
