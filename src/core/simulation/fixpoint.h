/*
 * Simulation on the graph itself.  A casting is an array with a sorted vector of vertices for each
 * role.  Functions that return false have found a role that nothing can play, and leave the casting
 * undefined.
 */
#ifndef GM_CORE_SIMULATION_FIXPOINT_H
#define GM_CORE_SIMULATION_FIXPOINT_H

#include "core/simulation/query.h"

/* Fills an empty casting with a superset of the answer whose labels, elements and keys are right.
 */
extern bool gm_simulation_seed(GmSimulationQuery *query, GmIdVector *casting);

/* Shrinks a casting until every need is met, in time linear in needs times edges. */
extern bool gm_simulation_fixpoint(GmSimulationQuery *query, GmIdVector *casting);

/* Shrinks the largest dual simulation to the strong one. */
extern bool gm_simulation_strengthen(GmSimulationQuery *query, GmIdVector *casting);

#endif
