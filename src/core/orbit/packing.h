/* Whether enough small sets of several families can be chosen so that no two share an item. */
#ifndef GM_CORE_ORBIT_PACKING_H
#define GM_CORE_ORBIT_PACKING_H

#include "core/dictionary.h"
#include "core/ids.h"
#include "core/orbit/effort.h"

/* Sets of one size, of which so many are wanted. */
typedef struct GmFamily
{
	uint32_t end; /* of its sets, which follow those of the family before */
	uint32_t wanted;
} GmFamily;

/* Start from all zeroes but for `effort`. */
typedef struct GmPacking
{
	GmEffort *effort;
	GmDictionary numbers; /* of the items */
	GmDictionary seen;    /* the sets of the family in hand */
	GmIdVector items;
	GmIdVector ends; /* of each set in `items` */
	GM_VECTOR(GmFamily) families;
} GmPacking;

/* A set that the family in hand has already is left out. */
extern void gm_packing_add(GmPacking *packing, GmIds set);

/* Ends the family in hand.  Larger sets had better come first. */
extern void gm_packing_want(GmPacking *packing, uint32_t wanted);
extern void gm_packing_free(GmPacking *packing);

/*
 * Whether all the sets that are wanted, but for `slack` of them, can be disjoint.  Also true if
 * that is not settled when the effort reaches `last_step`, or soon where families of one set are to
 * blame.
 */
extern bool gm_packing_may_hold(const GmPacking *packing, uint32_t slack, uint64_t last_step);

#endif
