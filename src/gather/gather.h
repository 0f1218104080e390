/*
 * Gathering: a small graph, fetched for one question, that answers it as the whole graph would.
 *
 * The question is first resolved against a blank graph, in which every key is a vertex, so that its
 * bindings become numbers of keys.  It is resolved again against the graph that is gathered.
 */
#ifndef GM_GATHER_GATHER_H
#define GM_GATHER_GATHER_H

#include "gather/stock.h"

#include "core/match/spec.h"

typedef enum GatherGoal
{
	GATHER_MATCHES,
	GATHER_SIMULATION,
	GATHER_DUAL_SIMULATION,
	GATHER_STRONG_SIMULATION
} GatherGoal;

/*
 * Reads the pattern, semantics, bound, threshold and weights of a spec that was resolved against
 * the blank graph.  The result is in `env`.  NULL if it gave up.
 */
extern OpenGraph *gather(Stock *stock, const GmMatchSpec *spec, GatherGoal goal, GmEnv *env);

#endif
