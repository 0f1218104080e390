/* Intersection of sorted sets, with the widest vector instructions that gm_simd() allows. */
#ifndef GM_CORE_INTERSECT_H
#define GM_CORE_INTERSECT_H

#include "core/ids.h"

/* An output needs this many items of room beyond the smaller input. */
#define GM_INTERSECT_PADDING 16

/* Each returns the number of items written. */
typedef struct GmIntersector
{
	uint32_t (*lists)(GmIds a, GmIds b, uint32_t *out);
	uint32_t (*bitset)(GmIds a, const uint32_t *bits, uint32_t *out);
} GmIntersector;

extern GmIntersector gm_intersector(void);

#endif
