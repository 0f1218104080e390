/*
 * Which shard owns a vertex of a part.  A halo vertex, the copy of one that another shard owns, has
 * that vertex's label, and as its only element a mark: the byte 1 and the owner's number.
 */
#ifndef GM_CLUSTER_OWNERSHIP_H
#define GM_CLUSTER_OWNERSHIP_H

#include "compat.h"

#include "core/match/vertex_map.h"

typedef struct Ownership
{
	GmGraph *graph;
	uint32 shard;       /* this one */
	GmVertexMap owners; /* from an element to the owner that it tells, plus one */
} Ownership;

extern void ownership_open(Ownership *ownership, GmGraph *graph, uint32 shard);
extern uint32 ownership_of(Ownership *ownership, uint32 vertex);
extern void ownership_filter(Ownership *ownership, GmIdVector *vertices);

/* As gm_graph_vertices, for the vertices that this shard owns. */
extern void ownership_scan(Ownership *ownership, const GmLabelSet *labels, GmIdVector *vertices);

#endif
