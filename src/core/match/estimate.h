/* Guesses at a match's size from the graph's statistics, without reading any adjacency list. */
#ifndef GM_CORE_ESTIMATE_H
#define GM_CORE_ESTIMATE_H

#include "core/match/query.h"

typedef struct GmMatchEstimate
{
	double matches;
	double groups;     /* different values of the spec's grouped vertices, among the matches */
	double candidates; /* looked at before the first match */
	GmMethod method;   /* that a match with this spec would be run by */
} GmMatchEstimate;

extern GmMatchEstimate gm_estimate_match(const GmQuery *query, const GmMatchSpec *spec);

#endif
