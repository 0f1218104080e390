/*
 * One absent part, with its words looked up in a graph.  Its slots are its vertices, those of its
 * edges whose rows are compared with something, and what else its conditions name of the pattern.
 * A slot that takes its value from the match is a port.
 */
#ifndef GM_CORE_ABSENT_PART_H
#define GM_CORE_ABSENT_PART_H

#include "core/absent/reach.h"
#include "core/graph/inclusion.h"

typedef enum GmPartSlotKind
{
	GM_PART_VERTEX,
	GM_PART_ROW,
	GM_PART_NAMED /* a vertex or an edge of the pattern that only conditions name */
} GmPartSlotKind;

typedef struct GmPartSlot
{
	GmPartSlotKind kind;
	uint32_t port;    /* its place among the part's, or GM_NONE */
	GmIdVector tests; /* that name it, in order */

	/* Of a vertex.  A port that asks for no label has those of the pattern's vertex. */
	GmLabelSet labels;
	GmWantedElements elements;
	GmFilter *filter;
	bool asks_label; /* of a port; any other vertex is found by its labels */
	bool asks_host;  /* its filter does */
	GmRestriction confined;
} GmPartSlot;

/* An edge, or a condition that is not in a filter. */
typedef struct GmPartTest
{
	GmIdVector slots;   /* the source, the target and any row; or the condition's variables */
	GmReach *edge;      /* NULL for a condition */
	uint32_t condition; /* its number in the whole pattern */
} GmPartTest;

static inline bool
gm_part_test_has_row(const GmPartTest *edge)
{
	return edge->slots.count > 2;
}

typedef struct GmPart
{
	GmGraph *graph;
	GmTester *tester; /* of the whole pattern */
	const GmConditions *conditions;
	uint32_t *assigned[2]; /* room for an assignment of that, shared by all parts */
	GM_VECTOR(GmPartSlot) slots;
	GM_VECTOR(GmPartTest) tests; /* the edges, the simple conditions, then the others */
	GM_VECTOR(GmVariable) ports; /* in the pattern */
	GmIdVector spelling;         /* the same for parts that are written alike but for their ports */
} GmPart;

/* What a search asks of all the vertices that list elements, and may spend. */
typedef struct GmPartOptions
{
	double threshold;
	const double *const *weights; /* per vertex of the whole pattern; may be NULL */
	size_t memory;                /* for what only saves time */
} GmPartOptions;

/* All the parts, in their order.  Allocates in the graph's environment, and reads no list. */
extern GmPart *gm_parts_compile(GmGraph *graph, const GmAbsence *absence, GmPartOptions options);

/* A guess at how many vertices pass a slot's own tests. */
extern double gm_part_slot_size(GmPart *part, uint32_t slot);

/* Those that have to be looked at to find them. */
static inline double
gm_part_slot_population(const GmPartSlot *slot)
{
	return slot->confined.applies ? slot->confined.vertices.count
								  : gm_label_set_population(&slot->labels);
}

#endif
