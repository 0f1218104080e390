/*
 * For every vertex, a few of a set of origins whose walks lead to it: all of them, or else enough.
 * One search serves however many origins there are.  It is for walks without trends.
 */
#ifndef GM_CORE_WALK_ORIGINS_H
#define GM_CORE_WALK_ORIGINS_H

#include "core/walk/steps.h"

/* All zeroes until it is opened. */
typedef struct GmOrigins
{
	uint32_t enough;

	/* private */
	GmSteps *steps;
	uint32_t end;
	GmIdVector searched; /* the origins of the last search */
	uint32_t *found;     /* `enough` places for each vertex */
	uint8_t *counts;
	uint8_t *passed_on; /* how many of those */
	GmIdVector next;    /* the vertices that have more to pass on */
	GmIdVector layer;   /* for each vertex: itself, a number, and so many origins */
} GmOrigins;

/* False if there is not the memory for it. */
extern bool gm_origins_open(GmOrigins *origins, GmSteps *steps, uint32_t enough);

/* The vertices are at `end`.  Does nothing if the last search was the same. */
extern void gm_origins_search(GmOrigins *origins, uint32_t end, GmIds vertices);

/* In no order. */
static inline GmIds
gm_origins_of(const GmOrigins *origins, uint32_t vertex)
{
	return (GmIds){origins->found + (size_t) vertex * origins->enough, origins->counts[vertex]};
}

#endif
