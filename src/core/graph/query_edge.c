/* Looking an edge of a pattern up in a graph. */
#include "core/graph/query_edge.h"

GmQueryEdge
gm_query_edge_compile(GmGraph *graph, const GmPatternEdge *edge, uint32_t from)
{
	GmWay way = GM_FORWARD;

	GM_ASSERT(from == edge->source || from == edge->target);
	GM_ASSERT(edge->min_hops <= edge->max_hops);
	if (gm_graph_directed(graph))
		way = edge->directed ? gm_way_from(GM_FORWARD, from != edge->source) : GM_EITHER;
	return (GmQueryEdge){gm_graph_label_set(graph, GM_EDGE_LABELS, &edge->labels),
						 way,
						 edge->negated,
						 edge->min_hops,
						 edge->max_hops,
						 GM_NONE,
						 NULL};
}
