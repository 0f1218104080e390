/* A graph's vertices in an ordered list of cells, which can be split by their neighbours. */
#ifndef GM_CORE_ORBIT_PARTITION_H
#define GM_CORE_ORBIT_PARTITION_H

#include "core/orbit/effort.h"

/*
 * A graph of at most 65,535 vertices, reduced to what a symmetry must keep.  Each edge is an arc at
 * both of its ends, and the kind of the one must determine the kind of the other.
 */
typedef struct GmShape
{
	uint32_t count;
	uint32_t *starts; /* of each vertex's arcs, and their end */
	uint64_t *arcs;   /* tagged far ends, sorted for each vertex; the tags are the kinds */
} GmShape;

#define GM_EACH_SHAPE_ARC(arc, shape, of)                                                          \
	for (const uint64_t *arc = (shape)->arcs + (shape)->starts[of],                                \
						*arc##_end = (shape)->arcs + (shape)->starts[(of) + 1];                    \
		 arc < arc##_end; arc++)

/* A vertex under a tag of up to 48 bits, by which it sorts.  Casting to uint16_t gives it back. */
static inline uint64_t
gm_tagged(uint64_t tag, uint32_t vertex)
{
	return tag << 16 | vertex;
}

static inline uint64_t
gm_tag_of(uint64_t tagged)
{
	return tagged >> 16;
}

/* The caller fills in the arcs and the starts, which are all 0, and then sorts. */
extern GmShape gm_shape_new(GmEnv *env, uint32_t count, size_t most_arcs);
extern void gm_shape_sort(GmEnv *env, GmShape *shape);
extern void gm_shape_free(GmEnv *env, GmShape *shape);

/* A cell is a run of `vertices`, and is named by the place where it starts. */
typedef struct GmPartition
{
	GmEffort *effort;
	const GmShape *shape;
	uint32_t *vertices;
	uint32_t *places;  /* by vertex */
	uint32_t *cell_of; /* by vertex */
	uint32_t *ends;    /* by cell */
	uint32_t *counts;  /* scratch space for a number a vertex; all 0 between calls */
	uint32_t cell_count;
	uint64_t trace; /* a hash of what refinement has seen since a vertex was last isolated */

	/* Private. */
	uint64_t *cuts; /* each cell in the order in which they came, tagged with the trace */
	uint64_t *touched;
	uint32_t *queue; /* a ring of the cells that have yet to split others */
	uint32_t *is_queued;
	uint32_t head;
	uint32_t waiting;
	GmU64Vector arcs;
} GmPartition;

/*
 * `coloured` has every vertex, tagged with its colour, and the colours ascend.  If `is_stable`, no
 * cell is expected to split another.
 */
extern void gm_partition_open(GmPartition *partition, GmEffort *effort, const GmShape *shape,
							  const uint64_t *coloured, bool is_stable);
extern void gm_partition_copy(GmPartition *copy, const GmPartition *partition);
extern void gm_partition_close(GmPartition *partition);

/* Gives a vertex a cell of its own. */
extern void gm_partition_isolate(GmPartition *partition, uint32_t vertex);

/*
 * Splits cells until the vertices of each have equally many arcs of each kind to every cell.  The
 * cells' order does not depend on how the vertices are numbered.  A model, unless NULL, had the
 * same cells and has been refined: as soon as the two go different ways, this returns false.
 */
extern bool gm_partition_refine(GmPartition *partition, const GmPartition *model);

/* The trace of a short refinement around a vertex.  Leaves the partition as it was. */
extern uint64_t gm_partition_probe(GmPartition *partition, uint32_t vertex);

/* Merges the newest cells back until so many are left. */
extern void gm_partition_undo(GmPartition *partition, uint32_t cell_count);

static inline uint32_t
gm_cell_size(const GmPartition *partition, uint32_t cell)
{
	return partition->ends[cell] - cell;
}

static inline bool
gm_partition_is_discrete(const GmPartition *partition)
{
	return partition->cell_count == partition->shape->count;
}

#endif
