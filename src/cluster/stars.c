/*
 * The shard's side of a match.  A star is a pattern vertex with some of its edges.  A
 * shard has every edge of the vertices that it owns, so it can test those against a star in full;
 * their far ends, which may be halo vertices, it tests by label alone.
 *
 *   request: question; stars, each: vertex, edges (edge, end); then for each star 0 to try every
 *            owned vertex, or 1, a count and the keys to try
 *   reply:   for each star, each candidate and then 0
 *   candidate: 1, reference, label unless the pattern fixes it, listed elements held if the pattern
 *            lists any; for each edge a count and references
 *   reference: n for the nth vertex mentioned, or 0 with the key and the owner of a new one
 */
#include "cluster/serve.h"

#include "cluster/ownership.h"
#include "cluster/question.h"
#include "core/match/vertex_filter.h"

typedef struct StarEdge
{
	const GmPatternEdge *edge;
	uint32 end;
	bool binds;
	GmQueryEdge compiled;
	size_t reached; /* the end of its stretch in Shard.neighbours */
} StarEdge;

typedef struct Star
{
	uint32 vertex;
	uint32 edge_count;
	StarEdge *edges;
} Star;

typedef struct Shard
{
	Service *service;
	GmEnv *env;
	GmGraph *graph;
	OpenGraph *open;
	GmPattern pattern;
	Goal goal;
	GmQuery query;
	GmLinkReader links;
	bool lists_elements;
	GmVertexMap listed; /* from an element to its place among those listed, plus one */
	Ownership ownership;
	GmVertexMap mentioned;
	uint32 mention_count;
	GmIdVector candidates;
	GmIdVector neighbours;
	GmIdVector scratch;
} Shard;

static void
open_part(Shard *shard, Service *service)
{
	*shard = (Shard){.service = service, .env = &service->server.env};
	GraphAccess access = large_graph_access(service->part->name, NULL);

	shard->open = graph_open(&access, &service->server, NULL);
	shard->graph = &shard->open->graph;
	ownership_open(&shard->ownership, shard->graph, service->shard);
	gm_vertex_map_reset(shard->env, &shard->mentioned,
						(GmVertexRange){0, gm_graph_vertex_limit(shard->graph)}, 256, 0);
}

static void
read_question(Shard *shard)
{
	MatchRequest request;

	shard->goal = question_read(&shard->service->request, &request);

	GmMatchSpec spec = match_request_resolve(&request, shard->open, InvalidOid,
											 &shard->service->server, &shard->pattern);

	/* Degrees and loops say nothing about a vertex in a simulation. */
	GmPattern filtered = shard->pattern;

	if (shard->goal != GOAL_MATCH)
		filtered.edges.count = 0;
	spec.pattern = &filtered;
	gm_query_compile(&shard->query, shard->graph, &spec);
	shard->links.query = &shard->query;
}

/* GM_NONE unless the vertex is here, with one of the labels. */
static uint32
read_vertex(Shard *shard, const GmLabelSet *labels)
{
	Service *service = shard->service;
	uint32 vertex =
		gm_graph_find(shard->graph, GM_KEYS, wire_key(&service->request, &service->part->keys));

	gm_tick(shard->env, 1);
	return vertex != GM_NONE && gm_graph_has_label(shard->graph, vertex, labels) ? vertex : GM_NONE;
}

static void
find_candidates(Shard *shard, uint32 vertex)
{
	Reader *request = &shard->service->request;
	const GmQueryVertex *wanted = &shard->query.vertices[vertex];
	GmIdVector *candidates = &shard->candidates;

	candidates->count = 0;
	if (wire_below(request, 2) != 0)
	{
		for (uint32 left = wire_count(request); left > 0; left--)
		{
			uint32 found = read_vertex(shard, &wanted->labels);

			if (found != GM_NONE)
				GM_PUSH(shard->env, *candidates, found);
		}
		gm_ids_normalise(shard->env, candidates);
		ownership_filter(&shard->ownership, candidates);
	}
	else if (wanted->allowed.applies)
	{
		gm_vertex_scan(&shard->query, vertex, candidates);
		ownership_filter(&shard->ownership, candidates);
	}
	else
		ownership_scan(&shard->ownership, &wanted->labels, candidates);
	gm_vertex_filter(&shard->links, vertex, candidates);
}

static GmIds
star_edge_ends(Shard *shard, const StarEdge *star_edge, uint32 centre)
{
	const GmLabelSet *labels =
		&shard->query.vertices[gm_pattern_edge_end(star_edge->edge, !star_edge->end)].labels;

	if (star_edge->compiled.way != GM_EITHER)
		return gm_query_edge_neighbours(shard->graph, &star_edge->compiled, star_edge->end, centre,
										labels);
	shard->scratch.count = 0;
	gm_query_edge_step(shard->graph, &star_edge->compiled, star_edge->end, centre, labels,
					   &shard->scratch);
	gm_ids_normalise(shard->env, &shard->scratch);
	return gm_ids_of(&shard->scratch);
}

static bool
match_star(Shard *shard, const Star *star, uint32 centre)
{
	shard->neighbours.count = 0;
	for (StarEdge *star_edge = star->edges; star_edge < star->edges + star->edge_count; star_edge++)
	{
		/* The vertex filter has found the loops of a match. */
		GmIds ends = shard->goal == GOAL_MATCH && star_edge->edge->source == star_edge->edge->target
						 ? (GmIds){&centre, 1}
						 : star_edge_ends(shard, star_edge, centre);

		gm_tick(shard->env, ends.count + 1);
		if (ends.count == 0 && star_edge->binds)
			return false;
		gm_ids_append(shard->env, &shard->neighbours, ends);
		star_edge->reached = shard->neighbours.count;
	}
	return true;
}

static void
write_reference(Shard *shard, uint32 vertex)
{
	Service *service = shard->service;
	uint32 mention = gm_vertex_map_get(&shard->mentioned, vertex);

	wire_put_number(&service->reply, mention);
	if (mention != 0)
		return;
	gm_vertex_map_put(shard->env, &shard->mentioned, vertex, ++shard->mention_count);
	wire_put_key(&service->reply, &service->part->keys,
				 gm_graph_entry(shard->graph, GM_KEYS, vertex));
	wire_put_number(&service->reply, ownership_of(&shard->ownership, vertex));
}

static void
write_elements(Shard *shard, uint32 vertex)
{
	GmIds held = gm_graph_elements(shard->graph, vertex);

	for (uint32 i = 0; i < held.count; i++, gm_tick(shard->env, 1))
		if (gm_vertex_map_get(&shard->listed, held.items[i]) != 0)
			wire_put_number(&shard->service->reply,
							gm_vertex_map_get(&shard->listed, held.items[i]));
	wire_put_number(&shard->service->reply, 0);
}

static void
write_candidate(Shard *shard, const Star *star, uint32 centre)
{
	Writer *reply = &shard->service->reply;
	size_t at = 0;

	wire_put_number(reply, 1);
	write_reference(shard, centre);
	if (shard->pattern.vertices.items[star->vertex].labels.count != 1)
		wire_put_bytes(reply, gm_graph_label_word(shard->graph, GM_VERTEX_LABELS,
												  gm_graph_label(shard->graph, centre)));
	if (shard->lists_elements)
		write_elements(shard, centre);
	for (const StarEdge *star_edge = star->edges; star_edge < star->edges + star->edge_count;
		 star_edge++)
	{
		wire_put_number(reply, star_edge->reached - at);
		for (; at < star_edge->reached; at++, gm_tick(shard->env, 1))
			write_reference(shard, shard->neighbours.items[at]);
	}
}

static void
find_listed_elements(Shard *shard)
{
	GmDictionary words = listed_elements(shard->env, &shard->pattern);

	shard->lists_elements = words.count > 0;
	gm_vertex_map_reset(shard->env, &shard->listed, (GmVertexRange){0, GM_NONE}, words.count, 0);
	for (uint32 i = 0; i < words.count; i++, gm_tick(shard->env, 1))
	{
		uint32 element = gm_graph_find(shard->graph, GM_ELEMENTS, gm_dictionary_entry(&words, i));

		if (element != GM_NONE)
			gm_vertex_map_put(shard->env, &shard->listed, element, i + 1);
	}
}

static Star
read_star(Shard *shard)
{
	Reader *request = &shard->service->request;
	const GmPattern *pattern = &shard->pattern;
	Star star = {.vertex = wire_below(request, pattern->vertices.count)};

	star.edge_count = wire_count(request);
	star.edges = GM_NEW(shard->env, StarEdge, star.edge_count);
	for (StarEdge *star_edge = star.edges; star_edge < star.edges + star.edge_count;
		 star_edge++, gm_tick(shard->env, 4))
	{
		star_edge->edge = &pattern->edges.items[wire_below(request, pattern->edges.count)];
		star_edge->end = wire_below(request, 2);
		star_edge->binds = edge_binds(star_edge->edge, star_edge->end, shard->goal,
									  gm_graph_directed(shard->graph));
		star_edge->compiled =
			gm_query_edge_compile(shard->graph, star_edge->edge, star_edge->edge->source);
	}
	return star;
}

void
serve_stars(Service *service)
{
	Shard shard;

	open_part(&shard, service);
	read_question(&shard);
	find_listed_elements(&shard);

	uint32 count = wire_count(&service->request);
	Star *stars = GM_NEW(shard.env, Star, count);

	for (uint32 i = 0; i < count; i++)
		stars[i] = read_star(&shard);

	uint64 started = processor_nanoseconds();

	for (const Star *star = stars; star < stars + count; star++)
	{
		find_candidates(&shard, star->vertex);
		for (size_t i = 0; i < shard.candidates.count; i++, gm_tick(shard.env, 1))
			if (match_star(&shard, star, shard.candidates.items[i]))
				write_candidate(&shard, star, shard.candidates.items[i]);
		wire_put_number(&service->reply, 0);
	}
	service->filtering_nanoseconds = processor_nanoseconds() - started;
}

/* The reply is a guess at each pattern vertex's number of candidates, halo vertices included. */
void
serve_estimate(Service *service)
{
	Shard shard;

	open_part(&shard, service);
	read_question(&shard);
	for (uint32 vertex = 0; vertex < shard.query.vertex_count; vertex++)
		wire_put_real(&service->reply, gm_query_scan_size(&shard.query, vertex) *
										   gm_query_element_selectivity(&shard.query, vertex));
}

/* The request is a list of keys; the reply, the places in it of each edge's ends, and its label. */
void
serve_arcs(Service *service)
{
	Shard shard;

	open_part(&shard, service);

	GmLabelSet any = gm_graph_label_set(shard.graph, GM_VERTEX_LABELS, &(GmWords){0});
	uint64 started = processor_nanoseconds();

	for (uint32 place = 1; wire_has_more(&service->request); place++)
	{
		uint32 vertex = read_vertex(&shard, &any);

		if (vertex == GM_NONE)
			continue;
		gm_vertex_map_put(shard.env, &shard.mentioned, vertex, place);
		GM_PUSH(shard.env, shard.candidates, vertex);
	}
	ownership_filter(&shard.ownership, &shard.candidates);
	for (size_t i = 0; i < shard.candidates.count; i++, gm_tick(shard.env, 1))
	{
		uint32 source = gm_vertex_map_get(&shard.mentioned, shard.candidates.items[i]);

		gm_graph_arcs(shard.graph, shard.candidates.items[i], GM_OUT, &shard.neighbours,
					  &shard.scratch);
		for (size_t j = 0; j < shard.neighbours.count; j++, gm_tick(shard.env, 1))
		{
			uint32 target = gm_vertex_map_get(&shard.mentioned, shard.neighbours.items[j]);

			if (target == 0 || (target < source && !gm_graph_directed(shard.graph)))
				continue;
			wire_put_number(&service->reply, source - 1);
			wire_put_number(&service->reply, target - 1);
			wire_put_bytes(&service->reply, gm_graph_label_word(shard.graph, GM_EDGE_LABELS,
																shard.scratch.items[j]));
		}
	}
	service->filtering_nanoseconds = processor_nanoseconds() - started;
}
