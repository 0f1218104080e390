/* Links with several edges, edges in either direction, and walks. */
#include "core/match/link_reader.h"

/* Moves the frontier one step on.  With `skip_visited`, only to vertices not seen before. */
static void
step(GmLinkReader *reader, const GmQueryEdge *edge, uint32_t end, bool skip_visited)
{
	GmEnv *env = reader->query->env;
	GmIdVector *next = &reader->next;
	GmIdVector emptied = reader->frontier;

	if (!skip_visited)
		gm_vertex_map_reset(env, &reader->visited,
							(GmVertexRange){0, gm_graph_vertex_limit(reader->query->graph)},
							emptied.count, 0);
	next->count = 0;
	for (size_t i = 0; i < emptied.count; i++)
	{
		size_t kept = next->count;

		gm_query_edge_step(reader->query->graph, edge, end, emptied.items[i],
						   &reader->query->any_vertex, next);
		for (size_t j = kept; j < next->count; j++)
			if (!gm_vertex_map_get(&reader->visited, next->items[j]))
			{
				gm_vertex_map_put(env, &reader->visited, next->items[j], 1);
				next->items[kept++] = next->items[j];
			}
		next->count = kept;
	}
	reader->frontier = *next;
	*next = emptied;
}

/*
 * Leaves in the frontier the ends of the walks of exactly min_hops steps.  On cycles the frontiers
 * come to repeat, and Brent's method finds the period so that whole periods can be skipped.
 */
static void
take_required_steps(GmLinkReader *reader, const GmQueryEdge *edge, uint32_t end)
{
	GmEnv *env = reader->query->env;
	uint32_t saved_at = 0;

	reader->earlier.count = 0;
	for (uint32_t taken = 1; taken <= edge->min_hops && reader->frontier.count > 0; taken++)
	{
		step(reader, edge, end, false);
		gm_ids_normalise(env, &reader->frontier);
		if (gm_ids_equal(gm_ids_of(&reader->frontier), gm_ids_of(&reader->earlier)))
			taken += (edge->min_hops - taken) / (taken - saved_at) * (taken - saved_at);
		else if (taken >= 2 * saved_at)
		{
			reader->earlier.count = 0;
			gm_ids_append(env, &reader->earlier, gm_ids_of(&reader->frontier));
			saved_at = taken;
		}
	}
}

static void
append_walk_ends(GmLinkReader *reader, uint32_t vertex, const GmQueryEdge *edge, uint32_t end,
				 const GmLabelSet *labels, GmIdVector *out)
{
	const GmQuery *query = reader->query;

	reader->frontier.count = 0;
	GM_PUSH(query->env, reader->frontier, vertex);
	take_required_steps(reader, edge, end);
	gm_vertex_map_reset(query->env, &reader->visited,
						(GmVertexRange){0, gm_graph_vertex_limit(query->graph)},
						reader->frontier.count, 0);
	for (size_t i = 0; i < reader->frontier.count; i++)
		gm_vertex_map_put(query->env, &reader->visited, reader->frontier.items[i], 1);
	for (uint32_t taken = edge->min_hops; reader->frontier.count > 0; taken++)
	{
		for (size_t i = 0; i < reader->frontier.count; i++, gm_tick(query->env, 1))
			if (gm_graph_has_label(query->graph, reader->frontier.items[i], labels))
				GM_PUSH(query->env, *out, reader->frontier.items[i]);
		if (taken == edge->max_hops)
			break;
		step(reader, edge, end, true);
	}
}

static void
append_edge_ends(GmLinkReader *reader, const GmLink *link, const GmQueryEdge *edge, uint32_t end,
				 uint32_t vertex, GmIdVector *out)
{
	const GmLabelSet *labels = &reader->query->vertices[link->ends[!end]].labels;

	if (gm_query_edge_is_walk(edge))
		append_walk_ends(reader, vertex, edge, end, labels, out);
	else
		gm_query_edge_step(reader->query->graph, edge, end, vertex, labels, out);
	gm_ids_normalise(reader->query->env, out);
}

GmIds
gm_link_read_general(GmLinkReader *reader, const GmLink *link, uint32_t end, uint32_t data_vertex)
{
	GmIdVector *result = &reader->result;
	size_t first = 0;

	result->count = 0;
	if (!link->joins)
	{
		for (size_t i = 0; i < link->edges.count; i++)
			append_edge_ends(reader, link, &link->edges.items[i], end, data_vertex, result);
		return gm_ids_of(result);
	}
	while (link->edges.items[first].negated)
		first++;
	append_edge_ends(reader, link, &link->edges.items[first], end, data_vertex, result);
	for (size_t i = 0; i < link->edges.count && result->count > 0; i++)
	{
		size_t kept = 0;

		if (i == first)
			continue;
		reader->reached.count = 0;
		append_edge_ends(reader, link, &link->edges.items[i], end, data_vertex, &reader->reached);
		for (size_t j = 0; j < result->count; j++, gm_tick(reader->query->env, 1))
			if (gm_ids_contain(gm_ids_of(&reader->reached), result->items[j]) !=
				link->edges.items[i].negated)
				result->items[kept++] = result->items[j];
		result->count = kept;
	}
	return gm_ids_of(result);
}
