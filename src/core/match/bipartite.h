/* The check that unassigned vertices can all be given different data vertices. */
#ifndef GM_CORE_BIPARTITE_H
#define GM_CORE_BIPARTITE_H

#include "core/match/search.h"

/* If they cannot, sets search->failure. */
extern bool gm_can_be_distinct(GmSearch *search, const uint32_t *vertices, uint32_t count);

#endif
