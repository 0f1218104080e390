/*
 * Gathering: a small graph, fetched for one question, that answers it as the whole graph would.
 *
 * The question is first resolved against a blank graph, in which every key is a vertex, so that its
 * bindings become numbers of keys.  It is resolved again against the graph that is gathered.
 */
#ifndef GM_GATHER_GATHER_H
#define GM_GATHER_GATHER_H

#include "gather/supplier.h"
#include "store/image/open_graph.h"

#include "core/match/spec.h"

typedef enum GatherGoal
{
	GATHER_MATCHES,
	GATHER_SIMULATION,
	GATHER_DUAL_SIMULATION,
	GATHER_STRONG_SIMULATION
} GatherGoal;

/* All that has been fetched from one supplier.  It serves any number of questions. */
typedef struct Stock Stock;

/* Whether the caller can read the whole graph instead.  Gathering gives up where that is better. */
typedef enum Fallback
{
	NO_FALLBACK,      /* too many rows are SQLSTATE 53200 */
	FALLBACK_PASSING, /* it can, for this statement */
	FALLBACK_KEPT     /* and later statements would profit, so no scan is worth making */
} Fallback;

/* Lives in the current context, as the supplier must. */
extern Stock *stock_open(const GraphDefinition *definition, Supplier *supplier, Fallback fallback);

/* The supplier's lines for EXPLAIN. */
extern List *stock_describe(const Stock *stock);

/* It serves to resolve a question, and cannot be searched.  NULL once the stock has given up. */
extern OpenGraph *gather_blank(Stock *stock, GmEnv *env);

/*
 * Reads the pattern, semantics, bound, threshold and weights of a spec that was resolved against
 * the blank graph.  The result is in `env`.  NULL if it gave up.
 */
extern OpenGraph *gather(Stock *stock, const GmMatchSpec *spec, GatherGoal goal, GmEnv *env);

#endif
