/* Which vertices to list when only some tell groups apart. */
#ifndef GM_CORE_MATCH_GROUPING_H
#define GM_CORE_MATCH_GROUPING_H

#include "core/match/search.h"

/* Fills `order` with all vertices, those to list first, and returns how many those are. */
extern uint32_t gm_grouping_order(GmSearch *search, GmIds grouped, uint32_t *order);

#endif
