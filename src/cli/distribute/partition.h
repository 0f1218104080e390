/* Chooses the shard that owns each vertex.  Memory grows with the vertices, and not the edges. */
#ifndef GM_CLI_DISTRIBUTE_PARTITION_H
#define GM_CLI_DISTRIBUTE_PARTITION_H

#include "cli/distribute/origin.h"

typedef enum Method
{
	METHOD_AUTO,
	METHOD_METIS,
	METHOD_GREEDY,
	METHOD_HASH,
	METHOD_COUNT
} Method;

extern const char *const method_names[METHOD_COUNT];

typedef struct Partition
{
	/* The caller sets these four and zeroes the rest. */
	uint32_t shard_count;
	Method method; /* becomes the one that was used */
	size_t memory; /* for METIS, or for sorting the edges */
	uint32_t seed;

	GmDictionary keys; /* a key's number is its vertex */
	uint16_t *owners;
} Partition;

extern void partition_graph(Partition *partition, Origin *origin);

/* GM_NONE for a key that no vertex has. */
static inline uint32_t
partition_vertex(const Partition *partition, const char *key)
{
	return gm_dictionary_find(&partition->keys, gm_bytes_of(key));
}

#endif
