/* The coordinator's side of matching stars: what to ask next, and merging the replies. */
#ifndef GM_CLUSTER_ROUNDS_H
#define GM_CLUSTER_ROUNDS_H

#include "cluster/candidates.h"
#include "cluster/exchange.h"

typedef struct Gathering
{
	const Placement *placement;
	ServerEnv *server;
	const MatchRequest *request;
	const GmRestriction *bound; /* tells only which pattern vertices are; may be NULL */
	CandidateGraph graph;
} Gathering;

/* Has every pattern vertex confirmed by the shards.  Returns false as soon as the answer must be
 * empty. */
extern bool rounds_run(Gathering *gathering);

#endif
