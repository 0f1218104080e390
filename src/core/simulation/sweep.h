/* Simulation on a refined summary. */
#ifndef GM_CORE_SIMULATION_SWEEP_H
#define GM_CORE_SIMULATION_SWEEP_H

#include "core/simulation/summary.h"

typedef enum GmSweepResult
{
	GM_SWEEP_EMPTY,     /* some role has no vertex */
	GM_SWEEP_EXACT,     /* the casting is the largest that meets every need */
	GM_SWEEP_UNFINISHED /* the casting contains that one */
} GmSweepResult;

/* Fills an empty casting.  It looks at labels and edges only, as the image has them. */
extern GmSweepResult gm_summary_sweep(GmSimulationQuery *query, const GmSummary *summary,
									  GmIdVector *casting);

#endif
