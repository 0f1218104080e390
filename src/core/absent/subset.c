/* A set that has had a bitset keeps it, and clears only the limbs that it has used. */
#include "core/absent/subset.h"

/* Zeroing the bits of this many vertices takes as long as hashing one. */
#define VERTICES_PER_MEMBER 2048
#define LEAST_MEMBERS 4

static void
make_bitset(GmGraph *graph, GmSubset *set)
{
	GmEnv *env = graph->image.env;

	set->bits = GM_NEW_ZERO(env, uint64_t, gm_graph_vertex_limit(graph) / 64 + 1);
	for (size_t i = 0; i < set->members.count; i++, gm_tick(env, 1))
		gm_bitset_add(set->bits, set->members.items[i]);
}

void
gm_subset_add_all(GmGraph *graph, GmSubset *set, GmIds vertices)
{
	GmEnv *env = graph->image.env;
	size_t count = set->members.count;

	GM_RESERVE(env, set->members, vertices.count);
	if (!set->bits &&
		count + vertices.count > gm_graph_vertex_limit(graph) / VERTICES_PER_MEMBER + LEAST_MEMBERS)
		make_bitset(graph, set);

	uint32_t *members = set->members.items;
	uint64_t *bits = set->bits;

	for (uint32_t i = 0; i < vertices.count; i++)
	{
		uint32_t vertex = members[count] = vertices.items[i];

		if (bits)
		{
			count += !gm_bitset_has(bits, vertex);
			gm_bitset_add(bits, vertex);
		}
		else
			count += gm_tally_add(env, &set->tally, gm_subset_key(vertex)) == count;
	}
	set->members.count = count;
	gm_tick(env, vertices.count / 16 + 1);
}

bool
gm_subset_meets(const GmSubset *set, GmIds vertices)
{
	for (uint32_t i = 0; i < vertices.count && set->members.count > 0; i++)
		if (gm_subset_has(set, vertices.items[i]))
			return true;
	return false;
}

void
gm_subset_clear(GmEnv *env, GmSubset *set)
{
	for (size_t i = 0; set->bits && i < set->members.count; i++)
		set->bits[set->members.items[i] / 64] = 0;
	gm_tally_truncate(&set->tally, 0);
	gm_tick(env, set->members.count / 16);
	set->members.count = 0;
}
