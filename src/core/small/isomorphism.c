/*
 * Colour refinement: in each round a vertex's colour absorbs the multiset of its edges and their
 * far ends' colours.  The sum of the colours is the hash; a search that keeps colours decides the
 * rest.
 */
#include "core/small/isomorphism.h"

#include "core/hash.h"
#include "core/union_find.h"

#define HASH_ROUNDS 3
#define SEARCH_ROUNDS 32

const uint64_t *
gm_small_label_hashes(GmEnv *env, const GmSmallLabels *labels, GmU64Vector *hashes)
{
	uint64_t *items = GM_SCRATCH(env, *hashes, labels->count);

	for (size_t i = 0; i < labels->count; i++)
	{
		GmBytes text = labels->items[i].text;

		gm_tick(env, 1 + text.length / 64);
		items[i] = gm_hash_combine(gm_hash_bytes(text.data, text.length), text.data != NULL);
	}
	return items;
}

/* Returns the sum of the new colours. */
static uint64_t
refine(GmEnv *env, GmColouring *colouring, const GmSmallGraph *graph)
{
	uint64_t *colours = colouring->colours.items;
	uint64_t *sums = GM_SCRATCH_ZERO(env, colouring->sums, graph->vertex_count);
	uint64_t total = 0;

	for (size_t label = 0; label < graph->edge_labels.count; label++)
	{
		GmSmallLabel edges = graph->edge_labels.items[label];
		uint64_t hash = colouring->label_hashes.items[label];

		for (uint32_t edge = edges.first; edge < edges.first + edges.count; edge++)
		{
			uint32_t source = gm_small_source(graph, edge);
			uint32_t target = gm_small_target(graph, edge);
			uint64_t kind = source == target ? hash + 2 : hash;

			sums[source] += gm_hash_u64(colours[target] ^ kind);
			sums[target] += gm_hash_u64(colours[source] ^ (kind + graph->directed));
			gm_tick(env, 1);
		}
	}
	for (uint32_t vertex = 0; vertex < graph->vertex_count; vertex++)
		total += colours[vertex] = gm_hash_combine(colours[vertex], sums[vertex]);
	gm_tick(env, graph->vertex_count / 16);
	return total;
}

static uint64_t
colour(GmEnv *env, GmColouring *colouring, const GmSmallGraph *graph)
{
	uint64_t *colours = GM_SCRATCH(env, colouring->colours, graph->vertex_count);
	const uint64_t *labels =
		gm_small_label_hashes(env, &graph->vertex_labels, &colouring->label_hashes);
	uint64_t total = 0;

	for (uint32_t vertex = 0; vertex < graph->vertex_count; vertex++)
		colours[vertex] = labels[gm_small_label_of(graph, vertex)];
	gm_small_label_hashes(env, &graph->edge_labels, &colouring->label_hashes);
	for (int round = 0; round < HASH_ROUNDS; round++)
		total = refine(env, colouring, graph);
	return gm_hash_combine(total, graph->vertex_count);
}

uint64_t
gm_small_hash(GmIsomorphism *work, const GmSmallGraph *graph)
{
	return colour(work->env, &work->first, graph);
}

/*
 * Refinement cannot tell a hexagon from two triangles, and the search would try every order of the
 * components that do agree.  So each colour absorbs its component's.  Returns their sum.
 */
static uint64_t
colour_components(GmEnv *env, GmColouring *colouring, const GmSmallGraph *graph)
{
	uint32_t *parents = GM_SCRATCH(env, colouring->parents, graph->vertex_count);
	uint64_t *colours = colouring->colours.items;
	uint64_t total = 0;

	for (uint32_t round = HASH_ROUNDS; round < GM_MIN(graph->vertex_count / 4, SEARCH_ROUNDS);
		 round++)
		refine(env, colouring, graph);

	uint64_t *sums = GM_SCRATCH_ZERO(env, colouring->sums, graph->vertex_count);

	for (uint32_t vertex = 0; vertex < graph->vertex_count; vertex++)
		parents[vertex] = vertex;
	for (uint32_t edge = 0; edge < graph->edge_count; edge++)
	{
		uint32_t root = gm_find_root(parents, gm_small_source(graph, edge));

		parents[gm_find_root(parents, gm_small_target(graph, edge))] = root;
		gm_tick(env, 1);
	}
	for (uint32_t vertex = 0; vertex < graph->vertex_count; vertex++)
		sums[gm_find_root(parents, vertex)] += colours[vertex];
	for (uint32_t vertex = 0; vertex < graph->vertex_count; vertex++)
		total += colours[vertex] =
			gm_hash_combine(colours[vertex], sums[gm_find_root(parents, vertex)]);
	return total;
}

bool
gm_small_isomorphic(GmIsomorphism *work, const GmSmallGraph *a, const GmSmallGraph *b)
{
	GmEnv *env = work->env;

	/* The header and the label tables do not depend on the numbering. */
	if (a->bytes.length != b->bytes.length ||
		memcmp(a->bytes.data, b->bytes.data,
			   (size_t) ((const char *) a->label_numbers - a->bytes.data)) != 0)
		return false;
	if (gm_bytes_compare(a->bytes, b->bytes) == 0)
		return true;
	if (colour(env, &work->first, a) != colour(env, &work->second, b) ||
		colour_components(env, &work->first, a) != colour_components(env, &work->second, b))
		return false;

	/* With equal counts, a map of all of one's vertices and edges leaves none of the other's out.
	 */
	gm_list_search_set_outer(env, &work->search, a, work->first.colours.items);
	gm_list_search_start(&work->search, b, work->second.colours.items, false, 0);
	return gm_list_search_next(&work->search) != NULL;
}
