/*
 * Distributed matching, as the coordinator runs it.
 *
 * Each vertex has one shard as its owner, which holds all of its edges.  The pattern is divided
 * into stars, each a vertex with some of its edges, so that an owner can test a star by itself
 * (stars.c).  The coordinator asks for the most selective star first.  It asks for each later one
 * only at the vertices that earlier replies have left as candidates (rounds.c), and after each
 * round drops the candidates that lack a neighbour which the pattern requires (candidates.c).
 *
 * This file turns what remains into an image in memory, on which the ordinary matcher or the
 * simulation runs.  All that the image says is true of the whole graph, and it holds every vertex
 * and edge that an answer uses or that a negated edge could rule out, so the answers are the same.
 */
#include "cluster/gather.h"

#include "cluster/rounds.h"
#include "core/graph/memory_image.h"
#include "store/image/empty_graph.h"

typedef struct Image
{
	GmMemoryImage memory;
	GmBuilder *builder;
} Image;

static Image *
image_open(const GraphDefinition *definition, GmEnv *env)
{
	Image *image = GM_NEW(env, Image, 1);

	image->builder =
		gm_builder_open(env, &(GmBuildOptions){.directed = definition->directed,
											   .key_width = key_width(&definition->keys),
											   .sink = gm_memory_image_open(&image->memory, env)});
	return image;
}

static OpenGraph *
image_finish(const GraphDefinition *definition, Image *image)
{
	OpenGraph *open = GM_NEW_ZERO(image->memory.env, OpenGraph, 1);
	GmImageHeader header;

	gm_builder_finish(image->builder, &header);
	gm_memory_image_graph(&image->memory, &header, &open->graph);
	open->definition = definition;
	return open;
}

/* Whether a pair tells its edge's direction and label well enough, and no other edge matters. */
static bool
pairs_suffice(const Gathering *gathering)
{
	const GmPattern *pattern = gathering->graph.pattern;

	for (size_t i = 0; i < pattern->edges.count; i++)
	{
		const GmPatternEdge *edge = &pattern->edges.items[i];

		if (edge->negated || edge->labels.count > 1 ||
			(gathering->graph.directed && !edge->directed))
			return false;
	}
	return gathering->request->semantics != GM_INDUCED;
}

static void
add_vertices(GmBuilder *builder, const CandidateGraph *graph, GmIds nodes)
{
	GM_VECTOR(GmBytes) elements = {0};

	for (uint32 i = 0; i < nodes.count; i++)
	{
		const DataVertex *node = &graph->nodes.items[nodes.items[i]];
		GmVertexRow row = {.key = gm_dictionary_entry(&graph->keys, nodes.items[i])};

		elements.count = 0;
		for (const uint32 *held = graph->held.items + node->elements; *held != GM_NONE; held++)
			GM_PUSH(graph->env, elements, gm_dictionary_entry(&graph->elements, *held));
		if (node->label != GM_NONE)
			row.label = gm_dictionary_entry(&graph->labels, node->label);
		row.elements = elements.items;
		row.element_count = elements.count;
		gm_builder_add_vertex(builder, &row);
	}
	gm_builder_end_vertices(builder);
}

static void
add_edge(GmBuilder *builder, const CandidateGraph *graph, Pair pair, GmBytes label)
{
	gm_builder_add_edge(builder,
						&(GmEdgeRow){gm_dictionary_entry(&graph->keys, pair.ends[0]),
									 gm_dictionary_entry(&graph->keys, pair.ends[1]), label, NULL});
}

/* A pair whose end was pruned late gives an edge to no vertex, which the image leaves out. */
static void
add_pairs(GmBuilder *builder, const CandidateGraph *graph)
{
	for (size_t i = 0; i < graph->pattern->edges.count; i++)
	{
		const GmWords *labels = &graph->pattern->edges.items[i].labels;
		GmBytes label = labels->count > 0 ? gm_bytes_of(labels->items[0]) : (GmBytes){NULL, 0};

		for (size_t j = 0; j < graph->candidate_edges[i].pairs.count; j++)
			add_edge(builder, graph, graph->candidate_edges[i].pairs.items[j], label);
	}
}

static void
add_all_edges(GmBuilder *builder, Gathering *gathering, GmIds nodes)
{
	const Placement *placement = gathering->placement;
	const CandidateGraph *graph = &gathering->graph;
	Exchange exchange;

	exchange_open(&exchange, placement, gathering->server, OPERATION_ARCS);
	for (uint32 i = 0; i < nodes.count; i++, gm_tick(graph->env, 1))
	{
		wire_put_key(&exchange.common, &placement->definition->keys,
					 gm_dictionary_entry(&graph->keys, nodes.items[i]));
		exchange.shards[graph->nodes.items[nodes.items[i]].owner].is_asked = true;
	}
	exchange_run(&exchange);
	for (uint32 shard = 0; shard < placement->shard_count; shard++)
		for (Reader *reply = &exchange.shards[shard].reply; wire_has_more(reply);)
		{
			Pair pair;

			for (int end = 0; end < 2; end++)
				pair.ends[end] = nodes.items[wire_below(reply, nodes.count)];
			add_edge(builder, graph, pair, wire_bytes(reply));
		}
	exchange_close(&exchange);
}

OpenGraph *
cluster_gather(const GraphDefinition *definition, const MatchRequest *request, Goal goal,
			   ServerEnv *server)
{
	const Placement *placement = placement_open(definition);
	GmEnv *env = &server->env;
	ServerEnv vetting;
	GmPattern pattern;

	definition = placement->definition;
	if (OidIsValid(request->key_type))
		key_check_result_type(&definition->keys, request->key_type, definition->name);

	/* A faulty argument gets the same error as on one server, and no shard is blamed for it. */
	OpenGraph *empty = graph_open_empty(definition, server_env_capped(&vetting, server->context));
	GmMatchSpec spec = match_request_resolve(request, empty, InvalidOid, &vetting, &pattern);

	Gathering gathering = {
		placement, server, request, spec.bound,
		.graph = {.env = env, .pattern = &pattern, .goal = goal, .directed = definition->directed}};

	traffic_reset(placement);
	candidates_open(&gathering.graph, &definition->keys);
	if (!rounds_run(&gathering))
		return graph_open_empty(definition, env);

	Image *image = image_open(definition, env);
	GmIdVector nodes = candidates_in_use(&gathering.graph);

	add_vertices(image->builder, &gathering.graph, gm_ids_of(&nodes));
	if (pairs_suffice(&gathering))
		add_pairs(image->builder, &gathering.graph);
	else
		add_all_edges(image->builder, &gathering, gm_ids_of(&nodes));
	gm_free(env, nodes.items);
	candidates_close(&gathering.graph);
	return image_finish(definition, image);
}
