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
						 NULL,
						 NULL,
						 from != edge->source};
}

void
gm_query_edge_rows(GmGraph *graph, const GmQueryEdge *edge, uint32_t first, uint32_t second,
				   GmIdVector *rows)
{
	rows->count = 0;
	if (edge->way != GM_BACKWARD)
		gm_graph_rows_between(graph, first, second, &edge->labels, rows);
	if (edge->way == GM_BACKWARD || (edge->way == GM_EITHER && first != second))
		gm_graph_rows_between(graph, second, first, &edge->labels, rows);
	gm_tick(graph->image.env, rows->count / 16 + 1);
	if (edge->filter)
		gm_filter_apply(edge->filter, rows, NULL);
}
