/* The `columns` argument of create_pattern_view. */
#ifndef GM_API_VIEW_COLUMNS_H
#define GM_API_VIEW_COLUMNS_H

#include "api/match_columns.h"

#include "lib/stringinfo.h"
#include "utils/array.h"

/* Appends the view's select list over the alias m, and the column list of its match_table. */
extern void view_columns_write(ColumnScope *scope, ArrayType *entries, StringInfo targets,
							   StringInfo declarations);

#endif
