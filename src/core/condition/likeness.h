/*
 * Whether a permutation of a pattern's vertices turns its joint conditions into one another.  The
 * permutations that pass form a group.  It may lack some that only algebra would find.
 */
#ifndef GM_CORE_CONDITION_LIKENESS_H
#define GM_CORE_CONDITION_LIKENESS_H

#include "core/ids.h"
#include "core/pattern/pattern.h"

typedef struct GmLikeness
{
	GmEnv *env;
	const GmPattern *pattern;
	const uint32_t *edge_classes;
	uint32_t *edge_ranks; /* among the edges in joint conditions that have its class and ends */
	GmIdVector *conditions_at; /* per vertex */
	GmDictionary spellings;
	GmIdVector spelling;
} GmLikeness;

/* Keeps the gm_edge_class of each edge.  Allocates in `env`, which is freed as a whole. */
extern void gm_likeness_open(GmLikeness *likeness, GmEnv *env, const GmPattern *pattern,
							 const uint32_t *edge_classes);

/* Something that every permutation that passes must keep. */
extern uint32_t gm_likeness_colour(const GmLikeness *likeness, uint32_t vertex);

/* Tests the conditions at one vertex, but for those with a vertex whose image is still GM_NONE. */
extern bool gm_likeness_holds(GmLikeness *likeness, const uint32_t *images, uint32_t vertex);

#endif
