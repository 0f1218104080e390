/* Counts the matches of a search without listing them. */
#ifndef GM_CORE_COUNT_H
#define GM_CORE_COUNT_H

#include "core/match/search.h"

/*
 * Sets *count to the number of matches, or to some number from `limit` up if there are that many.
 * Returns false if it gave up because search->stats->nodes passed `last_node`.
 */
extern bool gm_search_count(GmSearch *search, uint64_t limit, uint64_t last_node, uint64_t *count);

/* Counts again and again, for other values of the same assigned vertices. */
typedef struct GmCounter GmCounter;

/* Nothing is assigned yet.  It is in the query's environment. */
extern GmCounter *gm_counter_open(GmSearch *search);
extern void gm_counter_close(GmCounter *counter); /* accepts NULL; the search may be gone */

/* The matches that extend what is assigned, as above.  Sets search->failure if there is none. */
extern uint64_t gm_counter_count(GmCounter *counter, uint64_t limit);

#endif
