/* What the two searches would cost, in rough nanoseconds. */
#ifndef GM_CORE_MATCH_COSTS_H
#define GM_CORE_MATCH_COSTS_H

#include "core/match/forecast.h"

/* Of a pair of candidates: reading, placing and pruning it. */
#define GM_COST_OF_PAIR 12

/* What it takes, with all that goes with it, of the memory that a spec grants. */
#define GM_BYTES_PER_PAIR 24

/* Of a node of the search among them. */
#define GM_COST_OF_NODE 45

/* Those for all the matches, without what the caller does with them. */
typedef struct GmCosts
{
	double building; /* the candidate space */
	double space;    /* building it and searching it */
	double expansion;
} GmCosts;

/* Of a candidate space that nothing prunes, from the counts of the labels.  It is instant. */
extern double gm_cost_of_building(const GmQuery *query);

extern GmCosts gm_costs(const GmForecast *forecast, const GmMatchSpec *spec);

#endif
