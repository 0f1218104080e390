/*
 * The most selective star goes first, to every shard.  Each later star is sent only the keys that
 * have survived so far, each key to its owner, so no vertex is tested twice for a pattern vertex
 * and the pairs of a pattern edge cross the network once.  cluster/stars.c describes the messages.
 */
#include "cluster/rounds.h"

#include "core/assertion.h"

/* With no more candidates than this, a star costs less than waiting for another round would. */
#define CHEAP_STAR 500

typedef struct StarPlan
{
	uint32 pattern_vertex;
	GmIdVector edges; /* twice the edge's number, plus the end at the star's centre */
	NodeSet confirmed;
} StarPlan;

typedef GM_VECTOR(StarPlan) Round;

typedef struct Reply
{
	CandidateGraph *graph;
	const Placement *placement;
	Reader *reader;
	GmIdVector mentioned;
} Reply;

static double *
estimate_domains(Gathering *gathering)
{
	size_t count = gathering->graph.pattern->vertices.count;
	double *estimates = GM_NEW_ZERO(gathering->graph.env, double, count);
	Exchange exchange;

	exchange_open(&exchange, gathering->placement, gathering->server, OPERATION_ESTIMATE);
	question_write(&exchange.common, gathering->request, gathering->graph.goal, true);
	exchange_ask(&exchange, ALL_SHARDS);
	exchange_run(&exchange);

	/* A large part has most other vertices in its halo, so the greatest guess beats their sum. */
	for (uint32 shard = 0; shard < gathering->placement->shard_count; shard++)
		for (size_t pattern_vertex = 0; pattern_vertex < count; pattern_vertex++)
		{
			double guess = wire_real(&exchange.shards[shard].reply);

			estimates[pattern_vertex] = Max(estimates[pattern_vertex], guess);
		}
	exchange_close(&exchange);

	/* Each edge of a star weeds candidates out before they are sent. */
	uint32 *degrees = GM_NEW_ZERO(gathering->graph.env, uint32, count);

	for (size_t i = 0; i < gathering->graph.pattern->edges.count; i++)
		for (uint32 end = 0; end < 2; end++)
			degrees[gm_pattern_edge_end(&gathering->graph.pattern->edges.items[i], end)]++;
	for (size_t pattern_vertex = 0; pattern_vertex < count; pattern_vertex++)
		estimates[pattern_vertex] /= Max(degrees[pattern_vertex], 1);
	return estimates;
}

static void
plan_star(CandidateGraph *graph, Round *round, uint32 pattern_vertex)
{
	GM_ASSERT(!graph->domains[pattern_vertex].is_confirmed);

	StarPlan star = {.pattern_vertex = pattern_vertex};

	for (uint32 i = 0; i < graph->pattern->edges.count; i++, gm_tick(graph->env, 1))
	{
		const GmPatternEdge *edge = &graph->pattern->edges.items[i];

		if (edge->negated || graph->candidate_edges[i].is_read ||
			(edge->source != pattern_vertex && edge->target != pattern_vertex))
			continue;
		graph->candidate_edges[i].is_read = true;
		GM_PUSH(graph->env, star.edges, 2 * i + (edge->source != pattern_vertex));
	}
	graph->domains[pattern_vertex].is_confirmed = true;
	GM_PUSH(graph->env, *round, star);
}

static Round
plan_round(CandidateGraph *graph, const double *estimates)
{
	Round round = {0};
	uint32 best = GM_NONE;
	double best_size = 0;

	for (uint32 i = 0; i < graph->pattern->vertices.count; i++)
	{
		const Domain *domain = &graph->domains[i];
		double size = domain->is_known ? Min((double) domain->candidates.count, estimates[i] / 2)
									   : estimates[i];

		if (domain->is_confirmed)
			continue;
		if (domain->is_known && domain->candidates.count <= CHEAP_STAR)
			plan_star(graph, &round, i);
		else if (best == GM_NONE || size < best_size)
		{
			best = i;
			best_size = size;
		}
	}
	if (round.count == 0 && best != GM_NONE)
		plan_star(graph, &round, best);
	return round;
}

static void
write_candidates(Exchange *exchange, const CandidateGraph *graph, const Domain *domain)
{
	uint32 shard_count = exchange->placement->shard_count;
	uint32 *counts = GM_NEW_ZERO(graph->env, uint32, shard_count);

	for (uint32 node = 0; (node = node_set_next(&domain->candidates, node)) != GM_NONE;
		 node++, gm_tick(graph->env, 1))
		counts[graph->nodes.items[node].owner]++;
	for (uint32 shard = 0; shard < shard_count; shard++)
	{
		ShardCall *call = &exchange->shards[shard];

		call->is_asked |= !domain->is_known || counts[shard] > 0;
		wire_put_number(&call->own, domain->is_known);
		if (domain->is_known)
			wire_put_number(&call->own, counts[shard]);
	}
	for (uint32 node = 0; (node = node_set_next(&domain->candidates, node)) != GM_NONE;
		 node++, gm_tick(graph->env, 1))
		wire_put_key(&exchange->shards[graph->nodes.items[node].owner].own,
					 &exchange->placement->definition->keys,
					 gm_dictionary_entry(&graph->keys, node));
	gm_free(graph->env, counts);
}

static void
write_round(Exchange *exchange, const Gathering *gathering, const Round *round)
{
	bool has_bound = false;

	for (size_t i = 0; gathering->bound && i < round->count; i++)
		has_bound |= gathering->bound[round->items[i].pattern_vertex].applies;
	question_write(&exchange->common, gathering->request, gathering->graph.goal, has_bound);
	wire_put_number(&exchange->common, round->count);
	for (const StarPlan *star = round->items; star < round->items + round->count; star++)
	{
		wire_put_number(&exchange->common, star->pattern_vertex);
		wire_put_number(&exchange->common, star->edges.count);
		for (size_t i = 0; i < star->edges.count; i++)
		{
			wire_put_number(&exchange->common, star->edges.items[i] / 2);
			wire_put_number(&exchange->common, star->edges.items[i] % 2);
		}
		write_candidates(exchange, &gathering->graph,
						 &gathering->graph.domains[star->pattern_vertex]);
	}
}

static uint32
read_reference(Reply *reply)
{
	CandidateGraph *graph = reply->graph;
	uint32 mention = wire_below(reply->reader, reply->mentioned.count + 1);

	gm_tick(graph->env, 1);
	if (mention != 0)
		return reply->mentioned.items[mention - 1];

	uint32 node = gm_dictionary_add(graph->env, &graph->keys,
									wire_key(reply->reader, &reply->placement->definition->keys));
	uint32 owner = wire_below(reply->reader, reply->placement->shard_count);

	if (node == graph->nodes.count)
		GM_PUSH(graph->env, graph->nodes, (DataVertex){owner, GM_NONE, GM_NONE});
	GM_ASSERT(graph->nodes.count == gm_dictionary_count(&graph->keys));
	GM_PUSH(graph->env, reply->mentioned, node);
	return node;
}

static void
read_description(Reply *reply, uint32 pattern_vertex, DataVertex *node)
{
	CandidateGraph *graph = reply->graph;
	const GmWords *labels = &graph->pattern->vertices.items[pattern_vertex].labels;
	GmBytes label = labels->count == 1 ? gm_bytes_of(labels->items[0]) : wire_bytes(reply->reader);
	bool is_new = node->elements == GM_NONE;

	if (is_new)
	{
		node->label = label.data ? gm_dictionary_add(graph->env, &graph->labels, label) : GM_NONE;
		node->elements = (uint32) graph->held.count;
	}
	for (uint32 place; graph->elements.count > 0 &&
					   (place = wire_below(reply->reader, graph->elements.count + 1)) != 0;)
		if (is_new)
			GM_PUSH(graph->env, graph->held, place - 1);
	if (is_new)
		GM_PUSH(graph->env, graph->held, GM_NONE);
}

static void
read_star(Reply *reply, StarPlan *star)
{
	CandidateGraph *graph = reply->graph;

	while (wire_below(reply->reader, 2) != 0)
	{
		uint32 centre = read_reference(reply);

		node_set_add(graph->env, &star->confirmed, centre);
		read_description(reply, star->pattern_vertex, &graph->nodes.items[centre]);
		for (size_t i = 0; i < star->edges.count; i++)
		{
			CandidateEdges *found = &graph->candidate_edges[star->edges.items[i] / 2];
			Pair pair = {{centre, centre}};

			for (uint32 left = wire_count(reply->reader); left > 0; left--)
			{
				pair.ends[!(star->edges.items[i] % 2)] = read_reference(reply);
				GM_PUSH(graph->env, found->pairs, pair);
			}
		}
	}
}

static void
run_round(Gathering *gathering, Round *round)
{
	CandidateGraph *graph = &gathering->graph;
	Reply reply = {.graph = graph, .placement = gathering->placement};
	Exchange exchange;

	GM_RESERVE(graph->env, reply.mentioned, CHEAP_STAR);
	exchange_open(&exchange, gathering->placement, gathering->server, OPERATION_STARS);
	write_round(&exchange, gathering, round);
	exchange_run(&exchange);
	for (uint32 shard = 0; shard < gathering->placement->shard_count; shard++)
	{
		reply.reader = &exchange.shards[shard].reply;
		reply.mentioned.count = 0;
		for (size_t i = 0; exchange.shards[shard].is_asked && i < round->count; i++)
			read_star(&reply, &round->items[i]);
	}
	for (size_t i = 0; i < round->count; i++)
	{
		candidates_replace(graph, round->items[i].pattern_vertex, &round->items[i].confirmed);
		gm_free(graph->env, round->items[i].edges.items);
	}
	gm_free(graph->env, reply.mentioned.items);
	gm_free(graph->env, round->items);
	exchange_close(&exchange);
}

bool
rounds_run(Gathering *gathering)
{
	const double *estimates = estimate_domains(gathering);

	for (Round round; (round = plan_round(&gathering->graph, estimates)).count > 0;)
	{
		run_round(gathering, &round);
		if (!candidates_prune(&gathering->graph))
			return false;
	}
	return true;
}
