/* Random graph values, and the plain definitions that the fast code is compared with. */
#ifndef GM_TEST_SMALL_GRAPHS_H
#define GM_TEST_SMALL_GRAPHS_H

#include "core/small/builder.h"
#include "support/harness.h"

#define SKETCH_MAX_VERTICES 8
#define SKETCH_LABELS 4 /* the first is "no label" */

/* A graph as a matrix.  An undirected edge is in both of its cells. */
typedef struct Sketch
{
	uint32_t count;
	bool directed;
	uint8_t labels[SKETCH_MAX_VERTICES];
	uint8_t edges[SKETCH_MAX_VERTICES][SKETCH_MAX_VERTICES]; /* bit n: an edge with label n */
} Sketch;

/* What the graphs of one test case have in common. */
typedef struct SketchStyle
{
	uint32_t directed; /* all of these are percentages */
	uint32_t unlabelled_vertices;
	uint32_t unlabelled_edges;
	uint32_t density;
	uint32_t oddities; /* loops and parallel edges */
} SketchStyle;

extern SketchStyle sketch_style(void);
extern Sketch sketch_random(SketchStyle style, uint32_t most_vertices);

/* The same graph with its vertices in another order, and up to `changes` things changed. */
extern Sketch sketch_variant(const Sketch *sketch, uint32_t changes);

/* The value, after `padding` isolated vertices with a label that no sketch has. */
extern GmBytes sketch_value(GmEnv *env, const Sketch *sketch, uint32_t padding);

/* By trying every map.  `exact_maps`, unless NULL, gets the number that cost nothing. */
extern uint32_t sketch_containment_distance(const Sketch *outer, const Sketch *inner, bool relabel,
											uint32_t *exact_maps);
extern uint32_t sketch_edit_distance(const Sketch *a, const Sketch *b);

#endif
