/* The edges of a graph value, listed for each vertex. */
#ifndef GM_CORE_SMALL_ADJACENCY_H
#define GM_CORE_SMALL_ADJACENCY_H

#include "core/small/graph.h"

typedef enum GmSmallWay
{
	GM_WAY_EITHER, /* in an undirected graph */
	GM_WAY_OUT,
	GM_WAY_IN
} GmSmallWay;

#define GM_MAX_ARC_RANK 4

/* One end's view of an edge.  A loop has one arc, which in a directed graph leads out. */
typedef struct GmSmallArc
{
	uint32_t edge;
	uint32_t label;
	uint16_t vertex; /* at the other end */
	uint8_t way;

	/* Counts the arcs so far with this label and way, loops left out, up to GM_MAX_ARC_RANK. */
	uint8_t rank;
} GmSmallArc;

/* Start from all zeroes.  Building again reuses the memory. */
typedef struct GmSmallAdjacency
{
	GmIdVector starts;
	GM_VECTOR(GmSmallArc) arcs;
	GM_VECTOR(GmSmallArc) spare;
} GmSmallAdjacency;

#define GM_EACH_ARC(arc, adjacency, of)                                                            \
	for (const GmSmallArc *                                                                        \
			 arc = (adjacency)->arcs.items + (adjacency)->starts.items[of],                        \
			*arc##_end = (adjacency)->arcs.items + (adjacency)->starts.items[(of) + 1];            \
		 arc < arc##_end; arc++)

/* Each vertex's arcs are grouped by label and way. */
extern void gm_small_adjacency_by_label(GmEnv *env, GmSmallAdjacency *adjacency,
										const GmSmallGraph *graph);

/* Each vertex's arcs are in the order of their other ends, and have no rank. */
extern void gm_small_adjacency_by_vertex(GmEnv *env, GmSmallAdjacency *adjacency,
										 const GmSmallGraph *graph);

/* Counts arcs, so parallel edges count each and a loop once. */
static inline uint32_t
gm_small_degree(const GmSmallAdjacency *adjacency, uint32_t vertex)
{
	return adjacency->starts.items[vertex + 1] - adjacency->starts.items[vertex];
}

static inline uint8_t
gm_way_reversed(uint8_t way)
{
	return way == GM_WAY_EITHER ? way : GM_WAY_OUT + GM_WAY_IN - way;
}

#endif
