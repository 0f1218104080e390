/*
 * Links with several edges, edges in either direction, and walks.  A link that joins is read along
 * one of its edges, an arc if it has one, and what that finds is tested against the others.
 */
#include "core/match/link_reader.h"

/* With `first` at end 0 of the link.  It does not mind a negation. */
static bool
edge_joins(GmLinkReader *reader, const GmQueryEdge *edge, uint32_t first, uint32_t second)
{
	if (edge->walker)
		return gm_walker_joins(edge->walker, edge->source_end == 0 ? first : second,
							   edge->source_end == 0 ? second : first);
	gm_query_edge_rows(reader->query->graph, edge, first, second, &reader->rows);
	return reader->rows.count > 0;
}

bool
gm_link_edge_allows(GmLinkReader *reader, const GmQueryEdge *edge, uint32_t first, uint32_t second)
{
	return edge_joins(reader, edge, first, second) != edge->negated;
}

/* Of a link that joins. */
static const GmQueryEdge *
leading_edge(const GmLink *link)
{
	const GmQueryEdge *edge = link->edges.items;

	while (edge->negated || (edge->walker && link->adjacent))
		edge++;
	return edge;
}

void
gm_link_begin(GmLinkReader *reader, const GmLink *link, uint32_t end, GmIds starts,
			  GmRestriction among)
{
	const GmQueryVertex *far = &reader->query->vertices[link->ends[!end]];
	GmWalkGoal goal = {&far->labels, among, far->enough_partners};
	const GmQueryEdge *leading = link->joins ? leading_edge(link) : NULL;

	for (size_t i = 0; i < link->edges.count; i++)
	{
		const GmQueryEdge *edge = &link->edges.items[i];

		if (edge->walker && (!leading || edge == leading))
			gm_walker_begin(edge->walker, end != edge->source_end, starts, goal);
	}
	reader->among = among;
}

static void
append_edge_ends(GmLinkReader *reader, const GmLink *link, const GmQueryEdge *edge, uint32_t end,
				 uint32_t vertex, GmIdVector *out)
{
	const GmQuery *query = reader->query;

	if (edge->walker)
		gm_ids_append(query->env, out, gm_walker_next(edge->walker));
	else
		gm_query_edge_step(query->graph, edge, end, vertex,
						   &query->vertices[link->ends[!end]].labels, out);
	gm_ids_normalise(query->env, out);
}

static void
keep_allowed_by_arc(GmLinkReader *reader, const GmLink *link, const GmQueryEdge *edge, uint32_t end,
					uint32_t vertex)
{
	GmIdVector *result = &reader->result;
	size_t kept = 0;

	reader->reached.count = 0;
	append_edge_ends(reader, link, edge, end, vertex, &reader->reached);
	for (size_t i = 0; i < result->count; i++, gm_tick(reader->query->env, 1))
		if (gm_ids_contain(gm_ids_of(&reader->reached), result->items[i]) != edge->negated)
			result->items[kept++] = result->items[i];
	result->count = kept;
}

static void
keep_allowed_by_walk(GmLinkReader *reader, const GmQueryEdge *edge, uint32_t end, uint32_t vertex)
{
	GmIdVector *result = &reader->result;
	size_t kept = 0;

	for (size_t i = 0; i < result->count; i++, gm_tick(reader->query->env, 1))
	{
		uint32_t other = result->items[i];

		if ((!reader->among.applies || gm_ids_contain(reader->among.vertices, other)) &&
			gm_link_edge_allows(reader, edge, end == 0 ? vertex : other, end == 0 ? other : vertex))
			result->items[kept++] = other;
	}
	result->count = kept;
}

GmIds
gm_link_read_next(GmLinkReader *reader, const GmLink *link, uint32_t end, uint32_t data_vertex)
{
	GmIdVector *result = &reader->result;
	const GmQueryEdge *edges = link->edges.items;

	if (link->edges.count == 1 && edges->walker)
		return gm_walker_next(edges->walker);
	result->count = 0;
	if (!link->joins)
	{
		for (size_t i = 0; i < link->edges.count; i++)
			append_edge_ends(reader, link, &edges[i], end, data_vertex, result);
		return gm_ids_of(result);
	}

	const GmQueryEdge *leading = leading_edge(link);

	append_edge_ends(reader, link, leading, end, data_vertex, result);
	for (size_t i = 0; i < link->edges.count && result->count > 0; i++)
		if (&edges[i] != leading && !edges[i].walker)
			keep_allowed_by_arc(reader, link, &edges[i], end, data_vertex);
	for (size_t i = 0; i < link->edges.count && link->has_walks; i++)
		if (&edges[i] != leading && edges[i].walker)
			keep_allowed_by_walk(reader, &edges[i], end, data_vertex);
	return gm_ids_of(result);
}

GmIds
gm_link_read_general(GmLinkReader *reader, const GmLink *link, uint32_t end, uint32_t data_vertex)
{
	if (link->has_walks)
		gm_link_begin(reader, link, end, (GmIds){&data_vertex, 1}, (GmRestriction){0});
	return gm_link_read_next(reader, link, end, data_vertex);
}
