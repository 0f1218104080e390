/* Whether an absent part occurs at given values of its ports.  finder.c tells how. */
#ifndef GM_CORE_ABSENT_FINDER_H
#define GM_CORE_ABSENT_FINDER_H

#include "core/absent/part.h"
#include "core/absent/stats.h"

typedef struct GmFinder GmFinder;

/* Keeps both pointers, and adds to the statistics.  Allocates in the graph's environment. */
extern GmFinder *gm_finder_open(GmPart *part, GmFinderStats *stats);

/* `ports` are those of its part, or of one that is spelled the same.  It reads the graph. */
extern bool gm_finder_finds(GmFinder *finder, const GmVariable *ports,
							const GmAssignment *assignment);

#endif
