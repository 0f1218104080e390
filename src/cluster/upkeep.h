/* check_graph and refresh_graph for a distributed graph or collection.  Both are for its owner. */
#ifndef GM_CLUSTER_UPKEEP_H
#define GM_CLUSTER_UPKEEP_H

#include "cluster/placement.h"

/* A list of strings. */
extern List *cluster_check(const GraphDefinition *definition);
extern void cluster_refresh(const GraphDefinition *definition);

#endif
