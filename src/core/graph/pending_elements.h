/* The changes to one vertex's elements since the image was built.  Private to core/graph. */
#ifndef GM_CORE_PENDING_ELEMENTS_H
#define GM_CORE_PENDING_ELEMENTS_H

#include "core/graph/image.h"
#include "core/graph/sorter.h"

/* All zeroes is no change. */
typedef struct GmPendingElements
{
	GM_VECTOR(GmTriple) changes; /* an element, 0, and the rows that it gained, as an int32 */
	size_t netted;               /* so many at the start are sorted, distinct and not zero */
} GmPendingElements;

/* A row with these distinct elements came, or with a negative sign went. */
extern void gm_pending_elements_count(GmEnv *env, GmPendingElements *pending, GmIds elements,
									  int sign);

/* Whether the changes cancel each other out. */
extern bool gm_pending_elements_cancel(GmEnv *env, GmPendingElements *pending);

/* Replaces the vector's contents with the elements that some row now gives the vertex, sorted. */
extern void gm_pending_elements_apply(GmEnv *env, GmPendingElements *pending, GmImage *image,
									  uint32_t vertex, GmIdVector *elements);

#endif
