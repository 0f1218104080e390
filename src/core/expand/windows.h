/* Searching a long list by one of its columns. */
#ifndef GM_CORE_EXPAND_WINDOWS_H
#define GM_CORE_EXPAND_WINDOWS_H

#include "core/expand/lists.h"

/*
 * For a vertex's long list: the places in it, from its start, of the entries whose code is in the
 * range.  False if the list is not sorted by the column, which it is once it has been asked twice.
 */
extern bool gm_lists_window(GmListBuilder *builder, GmLists *lists, uint32_t column,
							uint32_t vertex, GmSpan span, GmCodeRange range, GmIds *places);

#endif
