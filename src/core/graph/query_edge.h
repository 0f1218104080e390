/*
 * An edge of a pattern with its words looked up in one graph, and how to follow it there.  Every
 * engine reads a pattern's edges in this form.
 */
#ifndef GM_CORE_QUERY_EDGE_H
#define GM_CORE_QUERY_EDGE_H

#include "core/graph/filter.h"

typedef struct GmQueryEdge
{
	GmLabelSet labels;
	/* From end 0.  An undirected graph keeps an edge as an arc each way, so there it is forward. */
	GmWay way;
	bool negated;
	uint32_t min_hops;
	uint32_t max_hops;
	uint32_t constraint;     /* its gm_edge_class from end 0, for an engine that compares edges */
	GmFilter *filter;        /* of its rows; NULL until the engine sets it, from gm_tester_filter */
	struct GmWalker *walker; /* for a walk; NULL until the engine sets it */
	uint32_t source_end;     /* where the walk starts */
} GmQueryEdge;

/* The adjacency lists of a vertex that hold an edge's arcs: one of the two, or both. */
typedef struct GmDirections
{
	GmDirection first;
	GmDirection last;
} GmDirections;

/* End 0 of the result is the pattern vertex `from`.  Allocates in the graph's environment. */
extern GmQueryEdge gm_query_edge_compile(GmGraph *graph, const GmPatternEdge *edge, uint32_t from);

/*
 * Replaces `rows` with those that could be one step of the edge from `first`, at end 0, to
 * `second`, each once.  Both vertices exist.
 */
extern void gm_query_edge_rows(GmGraph *graph, const GmQueryEdge *edge, uint32_t first,
							   uint32_t second, GmIdVector *rows);

static inline bool
gm_query_edge_is_walk(const GmQueryEdge *edge)
{
	return edge->min_hops != 1 || edge->max_hops != 1;
}

/* Whether it asks for one arc between its ends: it is neither negated nor a walk. */
static inline bool
gm_query_edge_is_arc(const GmQueryEdge *edge)
{
	return !edge->negated && !gm_query_edge_is_walk(edge);
}

/* For a data vertex at one end of the edge. */
static inline GmDirections
gm_query_edge_directions(const GmGraph *graph, const GmQueryEdge *edge, uint32_t end)
{
	GmWay way = gm_graph_directed(graph) ? gm_way_from(edge->way, end) : GM_FORWARD;

	return (GmDirections){way == GM_BACKWARD ? GM_IN : GM_OUT, way == GM_FORWARD ? GM_OUT : GM_IN};
}

/* gm_graph_neighbours, along the edge's arcs.  The list also ends with the filter's next use. */
static inline GmIds
gm_query_edge_follow(GmGraph *graph, const GmQueryEdge *edge, uint32_t vertex,
					 GmDirection direction, const GmLabelSet *far_labels)
{
	if (edge->filter)
		return gm_filter_neighbours(edge->filter, vertex, direction, far_labels, &edge->labels);
	return gm_graph_neighbours(graph, vertex, direction, far_labels, &edge->labels);
}

/*
 * With `vertex` at one end, appends the vertices with one of `far_labels` that are one of the
 * edge's arcs away, whatever its hops and negation.  Those of each direction are sorted.
 */
static inline void
gm_query_edge_step(GmGraph *graph, const GmQueryEdge *edge, uint32_t end, uint32_t vertex,
				   const GmLabelSet *far_labels, GmIdVector *out)
{
	GmDirections directions = gm_query_edge_directions(graph, edge, end);
	size_t before = out->count;

	for (GmDirection direction = directions.first; direction <= directions.last; direction++)
		gm_ids_append(graph->image.env, out,
					  gm_query_edge_follow(graph, edge, vertex, direction, far_labels));
	gm_tick(graph->image.env, (out->count - before) / 16 + 1);
}

/* The same as a sorted list, where the edge is not GM_EITHER.  See gm_query_edge_follow. */
static inline GmIds
gm_query_edge_neighbours(GmGraph *graph, const GmQueryEdge *edge, uint32_t end, uint32_t vertex,
						 const GmLabelSet *far_labels)
{
	GM_ASSERT(edge->way != GM_EITHER && end <= 1);
	return gm_query_edge_follow(graph, edge, vertex, edge->way == end ? GM_OUT : GM_IN, far_labels);
}

#endif
