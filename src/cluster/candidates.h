/*
 * The candidate graph that a coordinator merges from its shards' replies: for each pattern vertex
 * the data vertices that may match it, and for each pattern edge the pairs that it may join.
 * Pruning drops only what is in no answer.
 */
#ifndef GM_CLUSTER_CANDIDATES_H
#define GM_CLUSTER_CANDIDATES_H

#include "cluster/question.h"

/* A set of data vertices, a bit each.  All zeroes is the empty set. */
typedef struct NodeSet
{
	GM_VECTOR(uint64_t) limbs;
	size_t count;
} NodeSet;

/* A data vertex.  Its label and elements are known once its owner has confirmed it. */
typedef struct DataVertex
{
	uint32 owner;
	uint32 label;    /* in CandidateGraph.labels, or GM_NONE */
	uint32 elements; /* where its list starts in CandidateGraph.held; GM_NONE until confirmed */
} DataVertex;

typedef struct Domain
{
	bool is_known;     /* until then, any vertex may be a candidate */
	bool is_confirmed; /* its star has been matched by the owners */
	uint64 version;    /* grows when it loses candidates */
	NodeSet candidates;
} Domain;

typedef struct Pair
{
	uint32 ends[2];
} Pair;

typedef struct CandidateEdges
{
	bool is_read;     /* from one end, which gives all of its pairs */
	uint64 pruned_at; /* one more than the sum of its ends' versions then */
	GM_VECTOR(Pair) pairs;
} CandidateEdges;

typedef struct CandidateGraph
{
	GmEnv *env;
	const GmPattern *pattern;
	Goal goal;
	bool directed;
	GmDictionary keys; /* a key's number is its node */
	GM_VECTOR(DataVertex) nodes;
	GmDictionary labels;
	GmDictionary elements; /* those that the pattern lists */
	GmIdVector held;       /* lists of elements, each ending with GM_NONE */
	Domain *domains;
	CandidateEdges *candidate_edges;
} CandidateGraph;

extern void node_set_add(GmEnv *env, NodeSet *set, uint32 node);

/* The first member from `node` on, or GM_NONE. */
extern uint32 node_set_next(const NodeSet *set, uint32 node);

/* Needs the fields from `env` to `directed` set and the rest zero. */
extern void candidates_open(CandidateGraph *graph, const KeyFormat *keys);

/* Replaces a pattern vertex's candidates, and takes over the set. */
extern void candidates_replace(CandidateGraph *graph, uint32 pattern_vertex, NodeSet *set);

/* Returns false if some pattern vertex is left without candidates. */
extern bool candidates_prune(CandidateGraph *graph);

/* The nodes that may match some pattern vertex, in order. */
extern GmIdVector candidates_in_use(const CandidateGraph *graph);
extern void candidates_close(CandidateGraph *graph);

#endif
