/*
 * The strongly connected components of a walk's steps, whatever its lengths and trends.  Each has a
 * rank, and no step leads to a lower one.  Only what the vertices asked about reach is worked out.
 */
#ifndef GM_CORE_WALK_COMPONENTS_H
#define GM_CORE_WALK_COMPONENTS_H

#include "core/walk/steps.h"

typedef struct GmVisit
{
	uint32_t place; /* of its vertex among the unplaced, from 1 */
	uint32_t low;   /* the least place that it is known to reach; above `place` if there is none */
} GmVisit;

/* All zeroes until it is opened. */
typedef struct GmStrongComponents
{
	uint32_t *ranks;  /* per vertex; 0 if no vertex that was asked about reaches it */
	uint32_t largest; /* the rank of the largest so far */

	/* private */
	GmSteps *steps;
	GmIdVector sizes;
	GmIdVector unplaced;
	GmIdVector pending;
	GM_VECTOR(GmVisit) visits;
} GmStrongComponents;

/* False if there is not the memory for it. */
extern bool gm_strong_components_open(GmStrongComponents *components, GmSteps *steps);

extern uint32_t gm_strong_components_rank(GmStrongComponents *components, uint32_t vertex);

/* The number of its vertices, or 0 if it has no cycle. */
static inline uint32_t
gm_strong_components_size(const GmStrongComponents *components, uint32_t rank)
{
	GM_ASSERT(UINT32_MAX - rank < components->sizes.count);
	return components->sizes.items[UINT32_MAX - rank];
}

#endif
