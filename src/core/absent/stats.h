/* What the search for a pattern's absent parts has done so far. */
#ifndef GM_CORE_ABSENT_STATS_H
#define GM_CORE_ABSENT_STATS_H

#include <stdint.h>

typedef struct GmFinderStats
{
	uint64_t questions;
	uint64_t probes; /* vertices and rows that were tested one by one */
	uint64_t sets;   /* of all the vertices that pass, each worked out at once */
} GmFinderStats;

#endif
