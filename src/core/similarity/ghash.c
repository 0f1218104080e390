/*
 * A vertex's local vector counts the labels of the vertices and edges around it.  The Haar
 * wavelet's smooth coefficient is the mean of that vector and of its neighbours' mean vector, so it
 * reaches two hops; rounded to whole numbers and joined with the vertex's own label, it is the
 * description.
 *
 * Labels are hashed to a fixed number of dimensions, which keeps the cost linear however many
 * labels there are.  In a directed graph an edge's label counts apart at its two ends.
 */
#include "core/similarity/ghash.h"

#include "core/hash.h"
#include "core/small/isomorphism.h"
#include "core/small/key.h"

#define DIMENSIONS 128

/* Only the dimensions that the graph uses get a column. */
typedef struct Columns
{
	uint32_t count;
	uint8_t of_dimension[DIMENSIONS]; /* column + 1, or 0 */
	uint8_t dimension[DIMENSIONS];
} Columns;

static uint32_t
column_for(Columns *columns, uint64_t hash, uint32_t role)
{
	uint8_t dimension = (uint8_t) (gm_hash_combine(hash, role) % DIMENSIONS);

	if (columns->of_dimension[dimension] == 0)
	{
		columns->dimension[columns->count++] = dimension;
		columns->of_dimension[dimension] = (uint8_t) columns->count;
	}
	return columns->of_dimension[dimension] - 1U;
}

/* Returns, for each vertex, its local vector, then its degree, then room for as much again. */
static uint32_t *
count_surroundings(GmDescriber *describer, const GmSmallGraph *graph, Columns *columns)
{
	GmEnv *env = describer->env;
	size_t labels = graph->vertex_labels.count;
	const uint64_t *vertex_hashes =
		gm_small_label_hashes(env, &graph->vertex_labels, &describer->vertex_hashes);
	const uint64_t *edge_hashes =
		gm_small_label_hashes(env, &graph->edge_labels, &describer->edge_hashes);
	uint32_t *of_vertex =
		GM_SCRATCH(env, describer->columns, labels + 2 * graph->edge_labels.count);
	uint32_t *of_edge = of_vertex + labels;

	for (size_t i = 0; i < labels; i++)
		of_vertex[i] = column_for(columns, vertex_hashes[i], 0);
	for (size_t i = 0; i < 2 * graph->edge_labels.count; i++)
		of_edge[i] = column_for(columns, edge_hashes[i / 2], graph->directed ? 2 + i % 2 : 1);

	size_t stride = 2 * columns->count + 1;
	uint32_t *counts = GM_SCRATCH_ZERO(env, describer->counts, graph->vertex_count * stride);

	for (size_t label = 0; label < graph->edge_labels.count; label++)
	{
		GmSmallLabel edges = graph->edge_labels.items[label];

		for (uint32_t edge = edges.first; edge < edges.first + edges.count; edge++)
		{
			uint32_t ends[] = {gm_small_source(graph, edge), gm_small_target(graph, edge)};

			for (size_t end = 0; end < 2; end++)
			{
				uint32_t *local = counts + ends[end] * stride;

				local[of_vertex[gm_small_label_of(graph, ends[1 - end])]]++;
				local[of_edge[2 * label + end]]++;
				local[columns->count]++;
			}
			gm_tick(env, 1);
		}
	}
	return counts;
}

uint32_t
gm_ghash_describe(GmDescriber *describer, const GmSmallGraph *graph, GmTally *descriptions)
{
	Columns columns = {0};
	uint32_t *counts = count_surroundings(describer, graph, &columns);
	size_t width = columns.count;
	size_t stride = 2 * width + 1;

	/* The sums may wrap around in a huge dense graph, but do so alike in isomorphic ones. */
	for (uint32_t edge = 0; edge < graph->edge_count; edge++)
	{
		uint32_t *source = counts + gm_small_source(graph, edge) * stride;
		uint32_t *target = counts + gm_small_target(graph, edge) * stride;

		for (size_t i = 0; i < width; i++)
		{
			source[width + 1 + i] += target[i];
			target[width + 1 + i] += source[i];
		}
		gm_tick(describer->env, 1);
	}
	gm_tally_truncate(descriptions, 0);
	for (uint32_t vertex = 0; vertex < graph->vertex_count; vertex++)
	{
		const uint32_t *local = counts + vertex * stride;
		uint64_t degree = local[width];
		uint64_t sum = 0;

		for (size_t i = 0; i < width && degree > 0; i++)
		{
			uint64_t scaled = local[i] * degree + local[width + 1 + i];

			/* scaled / (2 * degree) is the coefficient; halves round up. */
			if (scaled >= degree)
				sum += gm_hash_combine(columns.dimension[i], (scaled + degree) / (2 * degree));
		}
		gm_tally_add(
			describer->env, descriptions,
			gm_key(GM_KEY_DESCRIPTION,
				   gm_hash_combine(describer->vertex_hashes.items[gm_small_label_of(graph, vertex)],
								   sum)));
		gm_tick(describer->env, 1);
	}
	return gm_ghash_kernel(descriptions, descriptions);
}

uint32_t
gm_ghash_kernel(const GmTally *a, const GmTally *b)
{
	uint32_t kernel = 0;

	for (size_t i = 0; i < a->items.count; i++)
	{
		uint32_t number = gm_tally_find(b, a->items.items[i].key);

		if (number != GM_NONE)
			kernel += a->items.items[i].count * b->items.items[number].count;
	}
	return kernel;
}
