/* Copies each row of the origin to the shards that need it. */
#ifndef GM_CLI_DISTRIBUTE_COPY_H
#define GM_CLI_DISTRIBUTE_COPY_H

#include "cli/distribute/partition.h"
#include "cli/distribute/shards.h"

typedef struct CopyCounts
{
	uint64_t edges;
	uint64_t cut_edges;
	uint64_t dangling_edges; /* left out, for lack of a vertex at one end */
} CopyCounts;

/* Takes a partition that is made, unless the origin is a collection. */
extern CopyCounts copy_to_shards(Origin *origin, const Partition *partition, const Shards *shards);

#endif
