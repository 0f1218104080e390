/* Compares an order-free hash of each vertex's label, elements, values and edge rows. */
#include "core/graph/compare.h"

#include "core/graph/values.h"
#include "core/hash.h"

typedef struct Comparison
{
	GmBytes key;
	GmIdVector targets;
	GmIdVector labels;
	uint64_t *row_hashes[2]; /* by vertex: of the stored graph, and of the truth */
} Comparison;

static uint64_t
hash_entry(GmGraph *graph, GmVocabulary vocabulary, uint32_t number)
{
	GmBytes entry = gm_graph_entry(graph, vocabulary, number);

	gm_tick(graph->image.env, 1);
	return gm_hash_combine(1, gm_hash_bytes(entry.data, entry.length));
}

static uint64_t
hash_label(GmGraph *graph, GmVocabulary vocabulary, uint32_t label)
{
	return label == GM_NULL_LABEL ? 0 : hash_entry(graph, vocabulary, label - 1);
}

static uint64_t
hash_elements(Comparison *comparison, GmGraph *graph, uint32_t vertex)
{
	uint64_t sum = 0;

	comparison->labels.count = 0;
	gm_ids_append(graph->image.env, &comparison->labels, gm_graph_elements(graph, vertex));
	for (size_t i = 0; i < comparison->labels.count; i++)
		sum += hash_entry(graph, GM_ELEMENTS, comparison->labels.items[i]);
	return sum;
}

static uint64_t
hash_arcs(Comparison *comparison, GmGraph *graph, uint32_t vertex, GmDirection direction)
{
	uint64_t sum = 0;

	gm_graph_arcs(graph, vertex, direction, &comparison->targets, &comparison->labels);
	for (size_t i = 0; i < comparison->targets.count; i++)
	{
		uint64_t target = hash_entry(graph, GM_KEYS, comparison->targets.items[i]);

		sum +=
			gm_hash_combine(target, hash_label(graph, GM_EDGE_LABELS, comparison->labels.items[i]));
	}
	return sum;
}

static uint64_t
hash_values(GmGraph *graph, GmOwner owner, uint32_t element)
{
	uint64_t hash = 0;

	for (GmProperty property = {owner, 0};
		 property.number < graph->image.header.property_counts[owner];
		 property.number++, gm_tick(graph->image.env, 1))
	{
		GmValue value = gm_graph_value(graph, property, element);
		uint64_t code = (uint64_t) value.code;

		if (!value.is_null && gm_graph_property_encoding(graph, property) == GM_ENCODING_BYTES)
		{
			GmBytes bytes = gm_graph_value_bytes(graph, property, value.code);

			code = gm_hash_bytes(bytes.data, bytes.length);
		}
		hash = gm_hash_combine(gm_hash_combine(hash, value.is_null), code);
	}
	return hash;
}

/* An undirected row counts at both ends, since another graph may take either as its own. */
static void
hash_own_rows(GmGraph *graph, uint32_t vertex, const GmEdgeRows *found, uint64_t *sums)
{
	uint64_t key = hash_entry(graph, GM_KEYS, vertex);

	for (size_t i = 0; i < found->rows.count; i++)
	{
		uint32_t row = found->rows.items[i];
		uint32_t other = found->neighbours.items[i];

		if (!gm_graph_directed(graph) && other < vertex)
			continue;

		uint32_t label = gm_graph_row_label(graph, vertex, other, row);
		uint64_t hash = gm_hash_combine(hash_label(graph, GM_EDGE_LABELS, label),
										hash_values(graph, GM_OF_EDGE, row));

		sums[vertex] += gm_hash_combine(hash, hash_entry(graph, GM_KEYS, other));
		if (!gm_graph_directed(graph) && other != vertex)
			sums[other] += gm_hash_combine(hash, key);
	}
}

/* Adds terms that cancel if the arcs back to a vertex lead to the rows that its own arcs do. */
static void
hash_row_numbers(GmGraph *graph, uint32_t vertex, GmDirection direction, const GmEdgeRows *found,
				 uint64_t *sums)
{
	for (size_t i = 0; i < found->rows.count; i++, gm_tick(graph->image.env, 1))
	{
		uint32_t other = found->neighbours.items[i];

		if (gm_graph_directed(graph) ? direction == GM_IN : other < vertex)
			sums[vertex] -= gm_hash_combine(found->rows.items[i], other);
		else if (gm_graph_directed(graph) || other > vertex)
			sums[other] += gm_hash_combine(found->rows.items[i], vertex);
	}
}

/*
 * A hash of the edge rows at each vertex.  Values are read in the order of the columns, which need
 * not fit in memory.  Without properties, arcs that lead back store nothing of their rows.
 */
static uint64_t *
hash_rows(GmGraph *graph)
{
	GmEnv *env = graph->image.env;
	bool has_row_lists = graph->image.header.property_counts[GM_OF_EDGE] > 0;
	uint64_t *sums = GM_NEW_ZERO(env, uint64_t, gm_graph_vertex_limit(graph));
	GmVertexRange range = {0, graph->image.header.vertex_count};
	GmLabelSet any = {.any = true, .ranges = &range, .range_count = 1};
	GmEdgeRows found = {0};

	for (uint32_t vertex = 0; vertex < gm_graph_vertex_limit(graph); vertex++, gm_tick(env, 1))
	{
		if (gm_graph_label(graph, vertex) == GM_NONE)
			continue;
		if (!has_row_lists && !gm_graph_directed(graph))
			range.start = GM_MIN(vertex, range.end);
		gm_graph_edge_rows(graph, vertex, GM_OUT, &any, &any, &found);
		hash_own_rows(graph, vertex, &found, sums);
		if (has_row_lists)
			hash_row_numbers(graph, vertex, GM_OUT, &found, sums);
		if (has_row_lists && gm_graph_directed(graph))
		{
			gm_graph_edge_rows(graph, vertex, GM_IN, &any, &any, &found);
			hash_row_numbers(graph, vertex, GM_IN, &found, sums);
		}
	}
	return sums;
}

/* The existing vertex of `other` with the key of `vertex`, or GM_NONE.  Keeps a copy of the key. */
static uint32_t
counterpart(Comparison *comparison, GmGraph *graph, uint32_t vertex, GmGraph *other)
{
	GmBytes key = gm_graph_entry(graph, GM_KEYS, vertex);

	gm_free(graph->image.env, (char *) comparison->key.data);
	comparison->key = (GmBytes){gm_copy(graph->image.env, key.data, key.length, 1), key.length};

	uint32_t found = gm_graph_find(other, GM_KEYS, comparison->key);

	return found != GM_NONE && gm_graph_label(other, found) != GM_NONE ? found : GM_NONE;
}

static const char *
difference_at(Comparison *comparison, GmGraph *stored, GmGraph *truth, uint32_t vertex)
{
	uint32_t same = counterpart(comparison, truth, vertex, stored);

	if (same == GM_NONE)
		return "is in the tables but not stored";
	if (hash_label(stored, GM_VERTEX_LABELS, gm_graph_label(stored, same)) !=
		hash_label(truth, GM_VERTEX_LABELS, gm_graph_label(truth, vertex)))
		return "has another label in the tables";
	if (hash_elements(comparison, stored, same) != hash_elements(comparison, truth, vertex))
		return "has other elements in the tables";
	for (GmDirection direction = GM_OUT; direction <= gm_graph_directed(truth); direction++)
		if (hash_arcs(comparison, stored, same, direction) !=
			hash_arcs(comparison, truth, vertex, direction))
			return "has other edges in the tables";
	if (hash_values(stored, GM_OF_VERTEX, same) != hash_values(truth, GM_OF_VERTEX, vertex))
		return "has other properties in the tables";
	if (comparison->row_hashes[0][same] != comparison->row_hashes[1][vertex])
		return "has other edge rows in the tables";
	return NULL;
}

void
gm_graph_compare(GmGraph *stored, GmGraph *truth, GmDifferenceVisitor visit, void *state)
{
	Comparison comparison = {.row_hashes = {hash_rows(stored), hash_rows(truth)}};

	for (uint32_t vertex = 0; vertex < gm_graph_vertex_limit(truth);
		 vertex++, gm_tick(truth->image.env, 1))
	{
		const char *difference = gm_graph_label(truth, vertex) == GM_NONE
									 ? NULL
									 : difference_at(&comparison, stored, truth, vertex);

		if (difference && !visit(state, comparison.key, difference))
			return;
	}
	for (uint32_t vertex = 0; vertex < gm_graph_vertex_limit(stored);
		 vertex++, gm_tick(stored->image.env, 1))
		if (gm_graph_label(stored, vertex) != GM_NONE &&
			counterpart(&comparison, stored, vertex, truth) == GM_NONE &&
			!visit(state, comparison.key, "is stored but not in the tables"))
			return;
}
