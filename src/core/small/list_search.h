/*
 * The search for maps on adjacency lists.  It prunes less than the bitset search, but its memory is
 * linear in the graphs, and it can be resumed to list every map.
 */
#ifndef GM_CORE_SMALL_LIST_SEARCH_H
#define GM_CORE_SMALL_LIST_SEARCH_H

#include "core/small/matcher_state.h"

/* Looks for maps within the budget of the path, which is started.  The labels are paired. */
extern void gm_list_search_start(GmMatcher *matcher, bool relabel);

/* The next map, as the image of each inner vertex; NULL at the end.  With a budget, maps repeat. */
extern const uint32_t *gm_list_search_next(GmMatcher *matcher);

#endif
