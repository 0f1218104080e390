/* Counts the matches of a search without listing them. */
#ifndef GM_CORE_COUNT_H
#define GM_CORE_COUNT_H

#include "core/match/search.h"

/*
 * Sets *count to the number of matches, or to some number from `limit` up if there are that many.
 * Returns false if it gave up because search->stats->nodes passed `last_node`.
 */
extern bool gm_search_count(GmSearch *search, uint64_t limit, uint64_t last_node, uint64_t *count);

#endif
