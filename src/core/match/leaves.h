/* Counts by arithmetic the ways to give a component of leaves different data vertices. */
#ifndef GM_CORE_LEAVES_H
#define GM_CORE_LEAVES_H

#include "core/match/component.h"

/* Scratch space.  Set `search` and zero the rest. */
typedef struct GmLeafCounter
{
	GmSearch *search;
	uint16_t *wanted_by;    /* per slot, a set of classes; all 0 between calls */
	uint32_t *region_sizes; /* per set of classes; all 0 between calls */
	uint16_t *shared;       /* the regions that several classes want */
	uint64_t *ways;         /* three arrays of states */
} GmLeafCounter;

/* Sets search->failure when it returns 0. */
extern uint64_t gm_count_leaves(GmLeafCounter *counter, const GmComponent *component);

#endif
