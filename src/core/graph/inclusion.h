/* The elements that a pattern vertex lists, looked up in one graph, and how much of them a vertex
 * holds. */
#ifndef GM_CORE_GRAPH_INCLUSION_H
#define GM_CORE_GRAPH_INCLUSION_H

#include "core/graph/graph.h"

typedef struct GmWeightedElement
{
	uint32_t element;
	double weight;
} GmWeightedElement;

typedef struct GmWantedElements
{
	GM_VECTOR(GmWeightedElement) known; /* to the graph; sorted */
	size_t listed;
	double total_weight; /* of all that are listed */
	double threshold;    /* less the tolerance */
	uint16_t *gains;     /* by an element's low bits, for gm_includes; NULL if all vertices pass */
} GmWantedElements;

/*
 * For a vertex that lists some; all zeroes stand for one that does not.  `weights` are in the order
 * of its elements, or NULL.  `threshold` holds unless it has one of its own.
 */
extern GmWantedElements gm_elements_compile(GmGraph *graph, const GmPatternVertex *vertex,
											const double *weights, double threshold);

extern double gm_inclusion(GmGraph *graph, const GmWantedElements *wanted, uint32_t vertex);

/* Whether that reaches the threshold; quicker for the many vertices that fall short. */
extern bool gm_includes(GmGraph *graph, const GmWantedElements *wanted, uint32_t vertex);

/* A guess from the graph's statistics at the share of vertices that do. */
extern double gm_elements_selectivity(GmGraph *graph, const GmWantedElements *wanted);

static inline double
gm_elements_needed_weight(const GmWantedElements *wanted)
{
	return wanted->threshold * wanted->total_weight;
}

#endif
