/* Graph simulation, whole: the choice between summary and graph, and the stages in order. */
#ifndef GM_CORE_SIMULATION_H
#define GM_CORE_SIMULATION_H

#include "core/simulation/summary.h"

/*
 * Whether a summary of the image can answer the query.  If so, `labels`, an empty vector, gets the
 * labels that it must cover.  It cannot when elements, conditions or bound keys tell the members of
 * a block apart, or when pending changes concern those labels.
 */
extern bool gm_simulation_can_use_summary(GmSimulationQuery *query, GmIdVector *labels);

/* Whether it would be the quicker way.  It is not when a rare label keeps the direct way local. */
extern bool gm_simulation_gains_by_summary(const GmSimulationQuery *query);

/* Returns a sorted vector of vertices for each role, or NULL if some role has none. */
extern GmIdVector *gm_simulate(GmSimulationQuery *query, const GmSummary *summary_or_null);

#endif
