/* How many of some small sets can be chosen so that no two share an item. */
#ifndef GM_CORE_ORBIT_PACKING_H
#define GM_CORE_ORBIT_PACKING_H

#include "core/dictionary.h"
#include "core/ids.h"
#include "core/orbit/effort.h"

/* Start from all zeroes but for `effort`. */
typedef struct GmPacking
{
	GmEffort *effort;
	GmDictionary numbers; /* of the items */
	GmDictionary seen;    /* the sets of the family in hand */
	GmIdVector items;
	GmIdVector ends; /* of each set in `items` */
} GmPacking;

/* Sets are numbered as they come.  One that its family has already is left out. */
extern void gm_packing_start_family(GmPacking *packing);
extern void gm_packing_add(GmPacking *packing, GmIds set);
extern void gm_packing_free(GmPacking *packing);

static inline uint32_t
gm_packing_count(const GmPacking *packing)
{
	return (uint32_t) packing->ends.count;
}

/*
 * Whether `need` of the sets from `first` to before `end` are disjoint.  Also true if that is not
 * settled when the effort reaches `last_step`.
 */
extern bool gm_packing_may_hold(GmPacking *packing, uint32_t first, uint32_t end, uint32_t need,
								uint64_t last_step);

#endif
