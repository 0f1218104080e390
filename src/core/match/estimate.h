/* The size of a match, for the host's planner.  It takes a small share of what the match would. */
#ifndef GM_CORE_ESTIMATE_H
#define GM_CORE_ESTIMATE_H

#include "core/match/query.h"

typedef struct GmMatchEstimate
{
	double matches;
	double groups;     /* different values of the spec's grouped vertices, among the matches */
	double candidates; /* looked at before the first match */
	double cost;       /* of the whole search, in rough nanoseconds */
	GmMethod method;   /* that a match with this spec would be run by */
} GmMatchEstimate;

/* Probes the graph for at most about so many nanoseconds. */
extern GmMatchEstimate gm_estimate_match(const GmQuery *query, const GmMatchSpec *spec,
										 double probing);

#endif
