/* Arc consistency on the pairs that have arrived so far. */
#include "cluster/candidates.h"

#include "core/bitset.h"
#include "core/assertion.h"

/* A long chain may lose one vertex a sweep.  The matcher and the simulation finish the job. */
#define MAX_SWEEPS 4

void
node_set_add(GmEnv *env, NodeSet *set, uint32 node)
{
	GM_ASSERT(node != GM_NONE);

	while (set->limbs.count <= node / 64)
		GM_PUSH(env, set->limbs, 0);
	set->count += !gm_bitset_has(set->limbs.items, node);
	gm_bitset_add(set->limbs.items, node);
}

uint32
node_set_next(const NodeSet *set, uint32 node)
{
	return gm_bitset_next(set->limbs.items, set->limbs.count, node);
}

static inline bool
domain_has(const Domain *domain, uint32 node)
{
	const NodeSet *set = &domain->candidates;

	return !domain->is_known ||
		   (node / 64 < set->limbs.count && gm_bitset_has(set->limbs.items, node));
}

void
candidates_open(CandidateGraph *graph, const KeyFormat *keys)
{
	GM_ASSERT(graph->domains == NULL && graph->nodes.count == 0);

	graph->keys.width = key_width(keys);
	graph->elements = listed_elements(graph->env, graph->pattern);
	graph->domains = GM_NEW_ZERO(graph->env, Domain, graph->pattern->vertices.count);
	graph->candidate_edges = GM_NEW_ZERO(graph->env, CandidateEdges, graph->pattern->edges.count);
}

void
candidates_replace(CandidateGraph *graph, uint32 pattern_vertex, NodeSet *set)
{
	GM_ASSERT(pattern_vertex < graph->pattern->vertices.count);

	Domain *own = &graph->domains[pattern_vertex];

	own->version += !own->is_known || set->count != own->candidates.count;
	own->is_known = true;
	gm_free(graph->env, own->candidates.limbs.items);
	own->candidates = *set;
}

/* Returns whether there was anything to do. */
static bool
prune_edge(CandidateGraph *graph, size_t number)
{
	const GmPatternEdge *edge = &graph->pattern->edges.items[number];
	CandidateEdges *found = &graph->candidate_edges[number];
	const Domain *source = &graph->domains[edge->source];
	const Domain *target = &graph->domains[edge->target];
	Pair *pairs = found->pairs.items;
	size_t kept = 0;

	if (!found->is_read || found->pruned_at == source->version + target->version + 1)
		return false;
	for (size_t i = 0; i < found->pairs.count; i++, gm_tick(graph->env, 1))
		if (domain_has(source, pairs[i].ends[0]) && domain_has(target, pairs[i].ends[1]))
			pairs[kept++] = pairs[i];
	found->pairs.count = kept;
	for (uint32 end = 0; end < 2; end++)
	{
		NodeSet supported = {0};

		if (!edge_binds(edge, end, graph->goal, graph->directed))
			continue;
		for (size_t i = 0; i < kept; i++, gm_tick(graph->env, 1))
			if (domain_has(end == 0 ? source : target, pairs[i].ends[end]))
				node_set_add(graph->env, &supported, pairs[i].ends[end]);
		gm_tick(graph->env, supported.limbs.count / 16);
		candidates_replace(graph, gm_pattern_edge_end(edge, end), &supported);
	}
	found->pruned_at = source->version + target->version + 1;
	return true;
}

bool
candidates_prune(CandidateGraph *graph)
{
	size_t count = graph->pattern->edges.count;
	bool changed = true;

	for (int sweep = 0; changed && sweep < MAX_SWEEPS; sweep++)
	{
		changed = false;
		for (size_t i = 0; i < count; i++, gm_tick(graph->env, 1))
			changed |= prune_edge(graph, sweep % 2 == 0 ? count - 1 - i : i);
	}
	for (size_t i = 0; i < graph->pattern->vertices.count; i++)
		if (graph->domains[i].is_known && graph->domains[i].candidates.count == 0)
			return false;
	return true;
}

GmIdVector
candidates_in_use(const CandidateGraph *graph)
{
	NodeSet used = {0};
	GmIdVector nodes = {0};

	for (size_t i = 0; i < graph->pattern->vertices.count; i++)
		for (uint32 node = 0;
			 (node = node_set_next(&graph->domains[i].candidates, node)) != GM_NONE;
			 node++, gm_tick(graph->env, 1))
			node_set_add(graph->env, &used, node);
	for (uint32 node = 0; (node = node_set_next(&used, node)) != GM_NONE;
		 node++, gm_tick(graph->env, 1))
		GM_PUSH(graph->env, nodes, node);
	gm_free(graph->env, used.limbs.items);
	return nodes;
}

void
candidates_close(CandidateGraph *graph)
{
	for (size_t i = 0; i < graph->pattern->vertices.count; i++)
		gm_free(graph->env, graph->domains[i].candidates.limbs.items);
	for (size_t i = 0; i < graph->pattern->edges.count; i++)
		gm_free(graph->env, graph->candidate_edges[i].pairs.items);
	gm_dictionary_free(graph->env, &graph->keys);
	gm_free(graph->env, graph->nodes.items);
	gm_free(graph->env, graph->held.items);
}
