/*
 * Which node of a search stands at a vertex.  Forgetting all of them takes no time, since searches
 * come by the million: each mark has a serial number, and those below a floor count as absent.
 * A small search hashes its vertices, so that it costs nothing in proportion to the graph.
 */
#ifndef GM_CORE_WALK_MARKS_H
#define GM_CORE_WALK_MARKS_H

#include "core/walk/steps.h"

/* A search has fewer nodes than this. */
#define GM_MOST_NODES INT32_MAX

typedef struct GmMark
{
	uint32_t vertex;
	uint32_t serial;
} GmMark;

/* All zeroes is a set of marks that must be forgotten before use. */
typedef struct GmMarks
{
	uint32_t *serials; /* per vertex; NULL while they are hashed */
	GmMark *table;
	size_t size; /* of the table, a power of 2 */
	uint32_t floor;
	uint32_t first; /* the node whose serial number is the floor */
} GmMarks;

/* Forgets the marks, all of nodes before `end`.  The next are of nodes from `first` on. */
extern void gm_marks_forget(GmMarks *marks, GmSteps *steps, uint32_t end, uint32_t first);

/* Makes room for marks of the nodes before `end`. */
extern void gm_marks_grow(GmMarks *marks, GmSteps *steps, size_t end);

static inline void
gm_marks_reserve(GmMarks *marks, GmSteps *steps, size_t end)
{
	if (!marks->serials && 2 * (end - marks->first) >= marks->size)
		gm_marks_grow(marks, steps, end);
}

static inline GmMark *
gm_marks_slot(const GmMarks *marks, uint32_t vertex)
{
	size_t slot = vertex * UINT64_C(0x9e3779b97f4a7c15) >> 32;

	while (marks->table[slot &= marks->size - 1].serial >= marks->floor &&
		   marks->table[slot].vertex != vertex)
		slot++;
	return &marks->table[slot];
}

/* GM_NONE if the vertex has no mark. */
static inline uint32_t
gm_marks_get(const GmMarks *marks, uint32_t vertex)
{
	uint32_t serial =
		marks->serials ? marks->serials[vertex] : gm_marks_slot(marks, vertex)->serial;

	return serial < marks->floor ? GM_NONE : serial - marks->floor + marks->first;
}

static inline void
gm_marks_put(GmMarks *marks, uint32_t vertex, uint32_t node)
{
	uint32_t serial = node - marks->first + marks->floor;

	GM_ASSERT(node >= marks->first);
	if (marks->serials)
		marks->serials[vertex] = serial;
	else
		*gm_marks_slot(marks, vertex) = (GmMark){vertex, serial};
}

#endif
