/* Choosing how to find all the vertices that pass at a node of an absent part. */
#ifndef GM_CORE_ABSENT_SET_WAY_H
#define GM_CORE_ABSENT_SET_WAY_H

#include "core/absent/finder_state.h"

typedef struct GmSetWay
{
	double cost;
	double size;            /* of the set; both are guesses */
	const GmPartTest *edge; /* to follow; NULL for a scan */
	uint32_t end;           /* of the edge, to follow it from */
	uint32_t child;         /* whose set is at that end; GM_NONE if the context is */
} GmSetWay;

/* For a node that remembers, with the sets below it that the way needs.  It reads no list. */
extern GmSetWay gm_cheapest_set_way(GmFinder *finder, uint32_t slot);

#endif
