/* Isomorphisms between graphs with partitions, and so the symmetries and equal pieces of one. */
#ifndef GM_CORE_ORBIT_BIJECTION_H
#define GM_CORE_ORBIT_BIJECTION_H

#include "core/orbit/partition.h"

/*
 * Whether an isomorphism takes each cell of `a` to the same cell of `b`, which must have its size.
 * Leaves both refined further; on success, so that the vertices at equal places correspond.
 */
extern bool gm_bijection_find(GmPartition *a, GmPartition *b);

/*
 * Looks for a symmetry that keeps the cells of a refined partition and takes one vertex to another
 * of its cell.  If there is one, joins each vertex with its image in `orbits`: disjoint sets, each
 * with its least member as the root.
 */
extern bool gm_bijection_join_orbits(const GmPartition *partition, uint32_t from, uint32_t to,
									 uint32_t *orbits);

/*
 * A component of what is left of a graph without the vertices that have a cell to themselves, and
 * without the arcs of a kind that joins all of one cell to all of another.  Two isomorphic pieces
 * can change places while everything else stays.
 */
typedef struct GmPiece
{
	GmPartition *owner;
	uint32_t *vertices; /* in the order of their cells */
	uint32_t count;
	uint32_t copies; /* in the first of a run of isomorphic pieces, its length */
	uint64_t key;
} GmPiece;

typedef GM_VECTOR(GmPiece) GmPieces;

/* Appends the pieces of up to `most` vertices.  `room` takes their lists: a number a vertex. */
extern void gm_pieces_find(GmPartition *refined, uint32_t most, uint32_t *room, GmPieces *pieces);

/* Brings isomorphic pieces together, and puts their vertices in corresponding order. */
extern void gm_pieces_classify(GmPieces *pieces);

#endif
