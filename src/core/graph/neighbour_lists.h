/* The neighbours of many vertices at once. */
#ifndef GM_CORE_GRAPH_NEIGHBOUR_LISTS_H
#define GM_CORE_GRAPH_NEIGHBOUR_LISTS_H

#include "core/graph/query_edge.h"

#define GM_MOST_NEIGHBOUR_LISTS 256

typedef struct GmNeighbourLists
{
	uint32_t count;
	uint32_t first[GM_MOST_NEIGHBOUR_LISTS + 1]; /* of each list, and one past the last */
	GmIdVector vertices;                         /* in the graph's environment */
	GmIdVector kept_before;
} GmNeighbourLists;

static inline GmIds
gm_neighbour_list(const GmNeighbourLists *lists, uint32_t number)
{
	GM_ASSERT(number < lists->count);
	return (GmIds){lists->vertices.items + lists->first[number],
				   lists->first[number + 1] - lists->first[number]};
}

/*
 * Replaces the lists with what gm_query_edge_neighbours gives for the first few of the sorted
 * sources.  Returns false, with no list, unless that is much quicker than asking for each.
 */
extern bool gm_neighbour_lists_read(GmGraph *graph, const GmQueryEdge *edge, uint32_t end,
									GmIds sources, const GmLabelSet *far_labels,
									GmNeighbourLists *lists);

#endif
