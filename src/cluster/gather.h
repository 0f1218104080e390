/* Opening a distributed graph for one question. */
#ifndef GM_CLUSTER_GATHER_H
#define GM_CLUSTER_GATHER_H

#include "cluster/placement.h"
#include "cluster/question.h"

/*
 * Gathers from the shards, into `server`'s memory, a subgraph that gives the same answer to this
 * question as the whole graph does.  Checks the caller's rights and request->key_type.
 */
extern OpenGraph *cluster_gather(const GraphDefinition *definition, const MatchRequest *request,
								 Goal goal, ServerEnv *server);

#endif
