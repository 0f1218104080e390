/*
 * G-Hash (Wang, Smalter, Huan and Lushington, 2009): a graph as the multiset of its vertices'
 * descriptions.  The kernel of two graphs is the dot product of those multisets.
 */
#ifndef GM_CORE_GHASH_H
#define GM_CORE_GHASH_H

#include "core/small/graph.h"
#include "core/tally.h"

/* Work space.  Start from all zeroes but for `env`. */
typedef struct GmDescriber
{
	GmEnv *env;
	GmU64Vector vertex_hashes;
	GmU64Vector edge_hashes;
	GmIdVector columns;
	GmIdVector counts;
} GmDescriber;

/* Replaces the contents of `descriptions`.  Returns the graph's kernel with itself. */
extern uint32_t gm_ghash_describe(GmDescriber *describer, const GmSmallGraph *graph,
								  GmTally *descriptions);

extern uint32_t gm_ghash_kernel(const GmTally *a, const GmTally *b);

/* Distances are compared squared, which is exact. */
static inline uint64_t
gm_ghash_squared_distance(uint32_t a_with_a, uint32_t b_with_b, uint32_t a_with_b)
{
	return (uint64_t) a_with_a + b_with_b - 2 * (uint64_t) a_with_b;
}

#endif
