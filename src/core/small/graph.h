/*
 * The value of the SQL type `graph`, read in place.  It is a string of bytes with no alignment:
 *
 *   version, flags
 *   vertex count, edge count, number of vertex labels, number of edge labels      (varints)
 *   for each vertex label, then each edge label: length + 1, text, times used     (0: no label)
 *   for each vertex: the number of its label
 *   for each edge: source, target
 *
 * Labels are in byte order, "no label" first.  Edges are distinct and sorted by label, source and
 * target, so the label table also says where each label's edges are; an undirected edge has the
 * lower end as its source.  Numbers in the last two parts take one byte, or two (low byte first) in
 * a graph of more than 256 vertices.  A graph without edges is undirected.  So a graph with
 * numbered vertices has exactly one encoding.
 */
#ifndef GM_CORE_SMALL_GRAPH_H
#define GM_CORE_SMALL_GRAPH_H

#include "core/dictionary.h"
#include "core/scratch.h"

#define GM_SMALL_VERSION 1
#define GM_SMALL_DIRECTED 0x01
#define GM_SMALL_MAX_VERTICES 65535
#define GM_SMALL_MAX_EDGES 10000000
#define GM_SMALL_NARROW_VERTICES 256

#define GM_NO_LABEL ((GmBytes){NULL, 0})

typedef struct GmSmallLabel
{
	GmBytes text;   /* data is NULL for "no label" */
	uint32_t first; /* of an edge label: the number of its first edge */
	uint32_t count;
} GmSmallLabel;

typedef GM_VECTOR(GmSmallLabel) GmSmallLabels;

/* Start from all zeroes.  Opening another value reuses the memory. */
typedef struct GmSmallGraph
{
	GmBytes bytes;
	bool directed;
	bool wide;
	uint32_t vertex_count;
	uint32_t edge_count;
	GmSmallLabels vertex_labels;
	GmSmallLabels edge_labels;
	const uint8_t *label_numbers;
	const uint8_t *ends;
} GmSmallGraph;

/*
 * Returns what is wrong with the bytes, or NULL.  It checks what is needed to read them safely, not
 * that they are the one encoding of their graph.  They must outlive the use of `graph`.
 */
extern const char *gm_small_parse(GmEnv *env, GmSmallGraph *graph, GmBytes bytes);

/* The same for a stored value, in which a fault is GM_FAILURE_CORRUPT. */
extern void gm_small_open(GmEnv *env, GmSmallGraph *graph, GmBytes bytes);

/* Sets numbers[i] to the number that labels[i] has among `others`, or to GM_NONE. */
extern void gm_small_pair_labels(const GmSmallLabels *labels, const GmSmallLabels *others,
								 uint32_t *numbers);

/* The edge's label, by binary search. */
extern GmBytes gm_small_edge_text(const GmSmallGraph *graph, uint32_t edge);

/* The order of label tables.  Inline, because labels are short and compared for every row. */
static inline int
gm_small_label_compare(GmBytes a, GmBytes b)
{
	if (a.data == NULL || b.data == NULL)
		return (a.data != NULL) - (b.data != NULL);
	if (a.length > 0 && b.length > 0 && a.data[0] != b.data[0])
		return (uint8_t) a.data[0] - (uint8_t) b.data[0];
	return a.length == 1 && b.length == 1 ? 0 : gm_bytes_compare(a, b);
}

static inline uint32_t
gm_small_number(const GmSmallGraph *graph, const uint8_t *numbers, size_t at)
{
	return graph->wide ? numbers[2 * at] | (uint32_t) numbers[2 * at + 1] << 8 : numbers[at];
}

/* An index into vertex_labels. */
static inline uint32_t
gm_small_label_of(const GmSmallGraph *graph, uint32_t vertex)
{
	return gm_small_number(graph, graph->label_numbers, vertex);
}

static inline GmBytes
gm_small_vertex_text(const GmSmallGraph *graph, uint32_t vertex)
{
	return graph->vertex_labels.items[gm_small_label_of(graph, vertex)].text;
}

static inline uint32_t
gm_small_source(const GmSmallGraph *graph, uint32_t edge)
{
	return gm_small_number(graph, graph->ends, 2 * (size_t) edge);
}

static inline uint32_t
gm_small_target(const GmSmallGraph *graph, uint32_t edge)
{
	return gm_small_number(graph, graph->ends, 2 * (size_t) edge + 1);
}

/* How many of the vertices or edges that the table describes have no label. */
static inline uint32_t
gm_small_unlabelled(const GmSmallLabels *labels)
{
	return labels->count > 0 && labels->items[0].text.data == NULL ? labels->items[0].count : 0;
}

#endif
