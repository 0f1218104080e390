/* Arc consistency on the pairs that have arrived so far. */
#include "cluster/candidates.h"

#include "core/bitset.h"

/* A long chain may lose one vertex a sweep.  The matcher and the simulation finish the job. */
#define MAX_SWEEPS 4

void
node_set_add(GmEnv *env, NodeSet *set, uint32 node)
{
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
may_play(const Role *role, uint32 node)
{
	const NodeSet *set = &role->candidates;

	return !role->is_known ||
		   (node / 64 < set->limbs.count && gm_bitset_has(set->limbs.items, node));
}

void
candidates_open(CandidateGraph *graph, const KeyFormat *keys)
{
	graph->keys.width = key_width(keys);
	graph->elements = listed_elements(graph->env, graph->pattern);
	graph->roles = GM_NEW_ZERO(graph->env, Role, graph->pattern->vertices.count);
	graph->relationships = GM_NEW_ZERO(graph->env, Relationship, graph->pattern->edges.count);
}

void
candidates_replace(CandidateGraph *graph, uint32 role, NodeSet *set)
{
	Role *own = &graph->roles[role];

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
	Relationship *relationship = &graph->relationships[number];
	const Role *source = &graph->roles[edge->source];
	const Role *target = &graph->roles[edge->target];
	Pair *pairs = relationship->pairs.items;
	size_t kept = 0;

	if (!relationship->is_read || relationship->pruned_at == source->version + target->version + 1)
		return false;
	for (size_t i = 0; i < relationship->pairs.count; i++, gm_tick(graph->env, 1))
		if (may_play(source, pairs[i].ends[0]) && may_play(target, pairs[i].ends[1]))
			pairs[kept++] = pairs[i];
	relationship->pairs.count = kept;
	for (uint32 end = 0; end < 2; end++)
	{
		NodeSet supported = {0};

		if (!edge_binds(edge, end, graph->goal, graph->directed))
			continue;
		for (size_t i = 0; i < kept; i++, gm_tick(graph->env, 1))
			if (may_play(end == 0 ? source : target, pairs[i].ends[end]))
				node_set_add(graph->env, &supported, pairs[i].ends[end]);
		gm_tick(graph->env, supported.limbs.count / 16);
		candidates_replace(graph, gm_pattern_edge_end(edge, end), &supported);
	}
	relationship->pruned_at = source->version + target->version + 1;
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
		if (graph->roles[i].is_known && graph->roles[i].candidates.count == 0)
			return false;
	return true;
}

GmIdVector
candidates_in_use(const CandidateGraph *graph)
{
	NodeSet used = {0};
	GmIdVector nodes = {0};

	for (size_t i = 0; i < graph->pattern->vertices.count; i++)
		for (uint32 node = 0; (node = node_set_next(&graph->roles[i].candidates, node)) != GM_NONE;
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
		gm_free(graph->env, graph->roles[i].candidates.limbs.items);
	for (size_t i = 0; i < graph->pattern->edges.count; i++)
		gm_free(graph->env, graph->relationships[i].pairs.items);
	gm_dictionary_free(graph->env, &graph->keys);
	gm_free(graph->env, graph->nodes.items);
	gm_free(graph->env, graph->held.items);
}
