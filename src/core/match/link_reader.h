/* Follows a link of the pattern from one data vertex. */
#ifndef GM_CORE_LINK_READER_H
#define GM_CORE_LINK_READER_H

#include "core/match/query.h"

/* Scratch space.  Set `query` and zero the rest. */
typedef struct GmLinkReader
{
	const GmQuery *query;
	GmIdVector result;
	GmIdVector reached;
	GmIdVector rows;
	GmRestriction among;
} GmLinkReader;

extern GmIds gm_link_read_general(GmLinkReader *reader, const GmLink *link, uint32_t end,
								  uint32_t data_vertex);

/*
 * With `data_vertex` at one end, the sorted vertices with the right label that the link allows at
 * the other; for a link that does not join, those that it forbids.  Good until the next call on the
 * reader or on any graph.
 */
static inline GmIds
gm_link_read(GmLinkReader *reader, const GmLink *link, uint32_t end, uint32_t data_vertex)
{
	const GmQueryEdge *edge = link->edges.items;

	GM_ASSERT(link->edges.count > 0 && end <= 1);
	if (link->edges.count > 1 || edge->way == GM_EITHER || gm_query_edge_is_walk(edge))
		return gm_link_read_general(reader, link, end, data_vertex);
	return gm_query_edge_neighbours(reader->query->graph, edge, end, data_vertex,
									&reader->query->vertices[link->ends[!end]].labels);
}

/*
 * For a link with walks, which gain from knowing what is to come: announces the distinct vertices
 * that it will be read from.  gm_link_read_next then takes each in turn, as gm_link_read would, but
 * may leave out what is not `among` the vertices of interest.  Those have the right label.
 */
extern void gm_link_begin(GmLinkReader *reader, const GmLink *link, uint32_t end, GmIds starts,
						  GmRestriction among);
extern GmIds gm_link_read_next(GmLinkReader *reader, const GmLink *link, uint32_t end,
							   uint32_t data_vertex);

/* Whether one edge of a link holds, with `first` at the link's end 0. */
extern bool gm_link_edge_allows(GmLinkReader *reader, const GmQueryEdge *edge, uint32_t first,
								uint32_t second);

#endif
