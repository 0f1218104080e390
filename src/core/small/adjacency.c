/* Adjacency lists by counting sort.  starts[v + 1] is vertex v's cursor while they are filled. */
#include "core/small/adjacency.h"

static uint32_t *
count_arcs(GmEnv *env, GmSmallAdjacency *adjacency, const GmSmallGraph *graph)
{
	uint32_t *starts = GM_SCRATCH_ZERO(env, adjacency->starts, graph->vertex_count + 2);

	for (uint32_t edge = 0; edge < graph->edge_count; edge++)
	{
		uint32_t source = gm_small_source(graph, edge);
		uint32_t target = gm_small_target(graph, edge);

		starts[source + 2]++;
		starts[target + 2] += source != target;
	}
	for (uint32_t vertex = 0; vertex < graph->vertex_count; vertex++)
		starts[vertex + 2] += starts[vertex + 1];
	(void) GM_SCRATCH(env, adjacency->arcs, starts[graph->vertex_count + 1]);
	return starts;
}

static void
fill_arcs(GmEnv *env, GmSmallAdjacency *adjacency, const GmSmallGraph *graph)
{
	uint32_t *cursors = count_arcs(env, adjacency, graph) + 1;
	GmSmallArc *arcs = adjacency->arcs.items;
	uint8_t way = graph->directed ? GM_WAY_OUT : GM_WAY_EITHER;

	for (uint32_t label = 0; label < graph->edge_labels.count; label++)
	{
		uint32_t first = graph->edge_labels.items[label].first;
		uint32_t end = first + graph->edge_labels.items[label].count;

		for (uint32_t edge = first; edge < end; edge++)
			arcs[cursors[gm_small_source(graph, edge)]++] =
				(GmSmallArc){edge, label, (uint16_t) gm_small_target(graph, edge), way, 0};
		for (uint32_t edge = first; edge < end; edge++)
		{
			uint32_t source = gm_small_source(graph, edge);
			uint32_t target = gm_small_target(graph, edge);

			gm_tick(env, 1);
			if (source != target)
				arcs[cursors[target]++] =
					(GmSmallArc){edge, label, (uint16_t) source, gm_way_reversed(way), 0};
		}
	}
}

void
gm_small_adjacency_by_label(GmEnv *env, GmSmallAdjacency *adjacency, const GmSmallGraph *graph)
{
	fill_arcs(env, adjacency, graph);

	GmSmallArc *arc = adjacency->arcs.items;

	for (uint32_t vertex = 0; vertex < graph->vertex_count; vertex++)
	{
		GmSmallArc previous = {0};

		for (uint32_t left = gm_small_degree(adjacency, vertex); left > 0; left--, arc++)
		{
			int before =
				arc->label == previous.label && arc->way == previous.way ? previous.rank : 0;

			arc->rank = (uint8_t) GM_MIN(before + (arc->vertex != vertex), GM_MAX_ARC_RANK);
			previous = *arc;
		}
	}
}

void
gm_small_adjacency_by_vertex(GmEnv *env, GmSmallAdjacency *adjacency, const GmSmallGraph *graph)
{
	fill_arcs(env, adjacency, graph);

	size_t count = adjacency->arcs.count;
	GmSmallArc *unsorted = GM_SCRATCH(env, adjacency->spare, count);
	uint32_t *ends = adjacency->starts.items + 1;

	/* Turning every arc round, last first, leaves each list sorted and each cursor at its start. */
	memcpy(unsorted, adjacency->arcs.items, count * sizeof(GmSmallArc));
	while (count-- > 0)
	{
		GmSmallArc arc = unsorted[count];
		uint32_t at = arc.vertex;

		arc.vertex =
			(uint16_t) (gm_small_source(graph, arc.edge) ^ gm_small_target(graph, arc.edge) ^ at);
		if (arc.vertex != at)
			arc.way = gm_way_reversed(arc.way);
		adjacency->arcs.items[--ends[at]] = arc;
		gm_tick(env, 1);
	}
	memmove(adjacency->starts.items, ends, (graph->vertex_count + 1) * sizeof(uint32_t));
}
