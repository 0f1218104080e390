/* How much smaller than the graph its summary is. */
#ifndef GM_CORE_SIMULATION_COMPRESSION_H
#define GM_CORE_SIMULATION_COMPRESSION_H

#include "core/simulation/summary.h"

typedef struct GmSummarySize
{
	uint64_t blocks;
	uint64_t block_edges; /* pairs of blocks that some edge joins; ordered, in a directed graph */
} GmSummarySize;

/* Of the whole image, with the blocks of some labels refined and the others coarse. */
extern GmSummarySize gm_summary_size(GmImage *image, GmIds labels, bool looks_back);

#endif
