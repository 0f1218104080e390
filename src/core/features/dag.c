/*
 * A spine has a 32-bit entry for each vertex, parents first: the side that starts at the vertex and
 * leads towards the root, and in the low byte how many entries back its parent is (0 for a root).
 * Wildcards are left out of the forest.
 */
#include "core/features/dag.h"

typedef struct Entry
{
	uint32_t vertex;
	uint32_t parent;                  /* an earlier entry, or GM_NONE */
	GmSmallArc up;                    /* to the parent */
	uint32_t next_arc;                /* while the forest is grown */
	uint32_t sides[GM_MAX_DEPTH + 1]; /* of its pieces, by length */
} Entry;

static uint32_t
side_for(GmEnv *env, GmDagBuilder *dag, GmPathCode code, uint32_t length, uint32_t without_far,
		 uint32_t without_near)
{
	uint64_t key = gm_path_key(code, length);
	uint32_t node = gm_tally_add(env, &dag->codes, key);
	bool reversed = code.backward < code.forward;

	if (node == dag->nodes.count)
	{
		GmDagNode created = {.key = key};

		created.smaller[reversed] = without_far;
		created.smaller[!reversed] = length == 0 ? GM_NONE : without_near ^ 1;
		GM_PUSH(env, dag->nodes, created);
	}
	return 2 * node + reversed;
}

static void
add_entry(GmDagBuilder *dag, const GmExtractor *extractor, Entry *entries, uint32_t number,
		  GmIdVector *spines)
{
	Entry *entry = &entries[number];
	GmPathCode code = gm_path_start(extractor, entry->vertex);
	uint32_t length = 0;

	entry->next_arc = extractor->adjacency.starts.items[entry->vertex];
	entry->sides[0] = side_for(extractor->env, dag, code, 0, GM_NONE, GM_NONE);
	for (const Entry *end = entry; end->parent != GM_NONE && length < extractor->view.depth;
		 end = &entries[end->parent])
	{
		gm_path_extend(extractor, &code, &end->up);
		length++;
		entry->sides[length] = side_for(extractor->env, dag, code, length, entry->sides[length - 1],
										entries[entry->parent].sides[length - 1]);
	}

	uint32_t packed =
		entry->sides[length] << 8 | (entry->parent == GM_NONE ? 0 : number - entry->parent);

	GM_PUSH(extractor->env, *spines, packed);
}

/* Depth first and from a vertex of least degree, so that the forest's paths are long. */
void
gm_dag_add(GmDagBuilder *dag, const GmExtractor *extractor, GmIdVector *spines)
{
	const GmSmallAdjacency *adjacency = &extractor->adjacency;
	uint32_t vertices = extractor->graph->vertex_count;
	Entry entries[GM_SPINE_MAX_VERTICES];
	bool seen[GM_SPINE_MAX_VERTICES] = {0};
	uint32_t count = 0;

	if (vertices > GM_SPINE_MAX_VERTICES || extractor->view.depth == 0)
		return;
	for (uint32_t turn = 0; turn < 2 * vertices; turn++)
	{
		uint32_t root = turn % vertices;

		if (seen[root] || extractor->vertex_codes.items[root] == 0 ||
			(turn < vertices && gm_small_degree(adjacency, root) > 1))
			continue;
		seen[root] = true;
		entries[count] = (Entry){.vertex = root, .parent = GM_NONE};
		add_entry(dag, extractor, entries, count, spines);
		for (uint32_t at = count++; at != GM_NONE;)
		{
			if (entries[at].next_arc == adjacency->starts.items[entries[at].vertex + 1])
			{
				at = entries[at].parent;
				continue;
			}

			GmSmallArc arc = adjacency->arcs.items[entries[at].next_arc++];
			GmPathCode unused = {0};

			gm_tick(extractor->env, 1);
			if (seen[arc.vertex] || !gm_path_extend(extractor, &unused, &arc))
				continue;
			seen[arc.vertex] = true;
			entries[count] = (Entry){.vertex = arc.vertex, .parent = at, .up = arc};
			entries[count].up.vertex = (uint16_t) entries[at].vertex;
			entries[count].up.way = gm_way_reversed(arc.way);
			add_entry(dag, extractor, entries, count, spines);
			at = count++;
		}
	}
}

void
gm_dag_walk(GmEnv *env, const GmDagNode *nodes, uint32_t count, const GmTally *features,
			uint32_t depth, GmDagMark *marks)
{
	for (uint32_t node = 0; node < count; node++)
	{
		GmDagMark *sides = marks + 2 * node;

		for (int side = 0; side < 2; side++)
		{
			uint32_t smaller = nodes[node].smaller[side];

			sides[side] = smaller < 2 * node
							  ? (GmDagMark){marks[smaller].length + 1, marks[smaller].missing}
							  : (GmDagMark){0, GM_DAG_SHARED};
		}

		bool reached = (sides[0].missing & sides[1].missing) == GM_DAG_SHARED;

		if (!reached ||
			(sides[0].length <= depth && gm_tally_find(features, nodes[node].key) == GM_NONE))
			for (int side = 0; side < 2; side++)
				sides[side].missing = GM_MIN(sides[side].missing, sides[side].length);
		gm_tick(env, 1);
	}
}

/* From the leaves up, a missing piece is cut at its top: that spoils the most other pieces too. */
uint32_t
gm_dag_bound(const GmDagMark *marks, uint32_t count, GmIds spine, bool relabel)
{
	uint8_t until_cut[GM_SPINE_MAX_VERTICES];
	size_t entries = GM_MIN(spine.count, GM_SPINE_MAX_VERTICES);
	uint32_t cuts = 0;

	memset(until_cut, GM_DAG_SHARED, entries);
	while (entries-- > 0)
	{
		uint32_t packed = spine.items[entries];
		uint8_t own = packed >> 8 < 2 * count ? marks[packed >> 8].missing : GM_DAG_SHARED;
		uint8_t steps = GM_MIN(own, until_cut[entries]);
		size_t parent = entries - GM_MIN(packed & 0xff, entries);
		bool cut = steps <= !relabel;
		uint8_t passed_up = cut || steps == GM_DAG_SHARED ? GM_DAG_SHARED : steps - 1;

		cuts += cut;
		until_cut[parent] = GM_MIN(until_cut[parent], passed_up);
	}
	return cuts;
}
