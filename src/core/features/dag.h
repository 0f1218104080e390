/*
 * The fragment DAG of GCSS (Li and Li, 2009), which bounds how far a stored graph is from being
 * contained in a query.
 *
 * Each stored graph is decomposed along a spanning forest: every vertex starts a path towards its
 * root, and deleting an end vertex at a time takes that path down to a single vertex.  Equal pieces
 * have the same canonical code and are one node, linked to the two pieces one vertex smaller.  A
 * graph's spine names the largest piece at each of its vertices.
 *
 * A query walks up from the single vertices through the pieces that it shares.  Where it cannot go
 * on, everything above is missing too, and inherits the length of its shortest missing piece.  That
 * is worked out once for all the graphs.  Each mismatch spoils at most one of a set of disjoint
 * pieces, so the most disjoint missing pieces on a spine are a lower bound on its graph's distance.
 */
#ifndef GM_CORE_DAG_H
#define GM_CORE_DAG_H

#include "core/features/features.h"
#include "core/ids.h"

/* Larger graphs have no spine, and a bound of 0. */
#define GM_SPINE_MAX_VERTICES 256

/* The spines have room for no more. */
#define GM_DAG_MAX_NODES ((1U << 23) - 1)

/*
 * A path has two sides, 2n and 2n + 1 for node n: it is read from its one end or its other.
 * smaller[s] is side s without its far vertex, always of an earlier node; GM_NONE for one vertex.
 */
typedef struct GmDagNode
{
	uint64_t key;
	uint32_t smaller[2];
} GmDagNode;

/* Start from all zeroes. */
typedef struct GmDagBuilder
{
	GmTally codes;
	GM_VECTOR(GmDagNode) nodes;
} GmDagBuilder;

/* What the walk found out about one side. */
typedef struct GmDagMark
{
	uint8_t length;
	uint8_t missing; /* the edges in its shortest missing start; GM_DAG_SHARED if there is none */
} GmDagMark;

#define GM_DAG_SHARED UINT8_MAX

/* Adds the pieces of the graph that `extractor` last extracted, and appends its spine. */
extern void gm_dag_add(GmDagBuilder *dag, const GmExtractor *extractor, GmIdVector *spines);

/* Marks both sides of every node, given all of a query's features up to `depth`. */
extern void gm_dag_walk(GmEnv *env, const GmDagNode *nodes, uint32_t count, const GmTally *features,
						uint32_t depth, GmDagMark *marks);

/* With `relabel`, a vertex may be a mismatch, so disjoint pieces share no vertex; else no edge. */
extern uint32_t gm_dag_bound(const GmDagMark *marks, uint32_t count, GmIds spine, bool relabel);

/* A spine has an entry for each vertex that is no wildcard. */
static inline uint32_t
gm_spine_length(uint32_t vertices, uint32_t featured_vertices)
{
	return vertices <= GM_SPINE_MAX_VERTICES ? featured_vertices : 0;
}

#endif
