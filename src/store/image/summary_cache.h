/* Runs simulation queries on the summaries that this backend has, or decides to make. */
#ifndef GM_STORE_IMAGE_SUMMARY_CACHE_H
#define GM_STORE_IMAGE_SUMMARY_CACHE_H

#include "store/image/open_graph.h"

#include "core/simulation/query.h"

/* As gm_simulate.  The query was prepared on `open`, which was opened in `server`. */
extern GmIdVector *summary_simulate(const OpenGraph *open, ServerEnv *server,
									GmSimulationQuery *query);

#endif
