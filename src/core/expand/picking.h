/* Finding the entries by which a step could extend its parents. */
#ifndef GM_CORE_EXPAND_PICKING_H
#define GM_CORE_EXPAND_PICKING_H

#include "core/expand/level.h"

/* For a new batch of parents. */
extern void gm_picking_start(GmLevel *level);

/* How many parents there are, or for a first step how many entries. */
extern uint32_t gm_picking_extent(const GmRun *run, const GmLevel *level);

/*
 * Replaces the run's picks with up to about `enough` more, in the order of their parents.  They
 * lie in the step's window, and lead to the right vertex if that is assigned.
 */
extern void gm_picking_next(GmRun *run, GmLevel *level, uint32_t enough);

#endif
