/* A pattern's absent parts as conditions, which every engine can test. */
#ifndef GM_CORE_ABSENT_ABSENT_H
#define GM_CORE_ABSENT_ABSENT_H

#include "core/absent/finder.h"

/*
 * The same pattern with a general condition for each absent part, after its own.  That names the
 * vertices and edges of the pattern that the part touches, and holds if the part does not occur
 * there.  Parts that are written alike get one shape.  Allocates in the graph's environment.
 */
extern const GmPattern *gm_absent_as_conditions(GmGraph *graph, const GmPattern *pattern,
												GmPartOptions options, GmFinderStats *stats);

#endif
