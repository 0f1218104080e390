/* Chooses the pattern vertex by which a search is divided among processes. */
#ifndef GM_CORE_SPLIT_H
#define GM_CORE_SPLIT_H

#include "core/match/search.h"

/* Many more than there are workers, so that uneven slices even out.  At most 256. */
#define GM_SPLIT_SLICES 128

extern uint32_t gm_split_vertex(GmSearch *search);

#endif
