/*
 * Colour refinement: in each round a vertex's colour absorbs the multiset of its edges and their
 * far ends' colours.  The sum of the colours after three rounds is the hash, and core/orbit decides
 * the rest.
 */
#include "core/small/isomorphism.h"

#include "core/hash.h"
#include "core/orbit/bijection.h"
#include "core/small/shape.h"

#define HASH_ROUNDS 3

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

/* Whether the graphs are isomorphic, given the colours that their hashes have left. */
static bool
have_bijection(GmIsomorphism *work, const GmSmallGraph *a, const GmSmallGraph *b)
{
	GmEnv *env = work->env;
	uint64_t *coloured[2] = {gm_small_colours(env, a, work->first.colours.items),
							 gm_small_colours(env, b, work->second.colours.items)};
	GmShape shapes[2] = {gm_small_shape(env, a), gm_small_shape(env, b)};
	GmEffort effort = {.env = env};
	GmPartition partitions[2];
	bool are_alike = true;

	for (uint32_t place = 0; place < a->vertex_count; place++)
		are_alike &= gm_tag_of(coloured[0][place]) == gm_tag_of(coloured[1][place]);
	for (int i = 0; i < 2; i++)
		gm_partition_open(&partitions[i], &effort, &shapes[i], coloured[i], false);
	are_alike = are_alike && gm_bijection_find(&partitions[0], &partitions[1]);
	for (int i = 0; i < 2; i++)
	{
		gm_partition_close(&partitions[i]);
		gm_shape_free(env, &shapes[i]);
		gm_free(env, coloured[i]);
	}
	return are_alike;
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
	return colour(env, &work->first, a) == colour(env, &work->second, b) &&
		   have_bijection(work, a, b);
}
