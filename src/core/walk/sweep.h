/* Breadth-first searches from up to 64 vertices at once, for walks without trends. */
#ifndef GM_CORE_WALK_SWEEP_H
#define GM_CORE_WALK_SWEEP_H

#include "core/walk/steps.h"

#define GM_SWEEP_LANES 64

/* All zeroes until it is opened.  Bit n of a mask, or lane n, is the search from start n. */
typedef struct GmSweep
{
	uint64_t *masks;    /* per vertex: the lanes that have a walk to it */
	GmIdVector reached; /* the vertices whose masks are not 0, in no order */

	/* private */
	GmSteps *steps;
	uint64_t *arriving; /* per vertex, in the layer that is being filled */
	GmIdVector layer;
	GM_VECTOR(uint64_t) layer_masks;
	GmIdVector next;
	GmIdVector chosen;
	GM_VECTOR(uint64_t) lanes; /* for each, a bitset of places in `chosen` */
} GmSweep;

/* False if there is not the memory for it. */
extern bool gm_sweep_open(GmSweep *sweep, GmSteps *steps);

/* The starts are distinct. */
extern void gm_sweep_run(GmSweep *sweep, uint32_t end, GmIds starts);

/* Sorts some of the reached vertices into the lanes. */
extern void gm_sweep_choose(GmSweep *sweep, GmIds vertices);

/* Replaces the vector's contents with the chosen vertices of one lane, in their order. */
extern void gm_sweep_list(const GmSweep *sweep, uint32_t lane, GmIdVector *vertices);

#endif
