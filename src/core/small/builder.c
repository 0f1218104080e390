/* Collects vertices and edges, and encodes them as graph.h describes. */
#include "core/small/builder.h"

#include "core/sort.h"

static uint32_t
tally_add(GmEnv *env, GmLabelTally *tally, GmBytes label)
{
	gm_tick(env, 1 + label.length / 64);
	return label.data ? gm_dictionary_add(env, &tally->words, label) + 1 : 0;
}

static GmBytes
tally_text(const GmLabelTally *tally, uint32_t label)
{
	return label == 0 ? GM_NO_LABEL : gm_dictionary_entry(&tally->words, label - 1);
}

/* Orders the labels and zeroes their counts.  "No label" has rank 0, used or not. */
static void
tally_rank(GmEnv *env, GmLabelTally *tally)
{
	uint32_t count = gm_dictionary_count(&tally->words) + 1;
	uint32_t *from = GM_SCRATCH(env, tally->order, count);
	uint32_t *to = GM_SCRATCH(env, tally->ranks, count);

	for (uint32_t i = 0; i < count; i++)
		from[i] = i;

	/* A merge sort, since qsort could not be cancelled. */
	for (uint32_t run = 1; run < count; run *= 2)
	{
		for (uint32_t start = 0; start < count; start += 2 * run)
		{
			uint32_t middle = GM_MIN(start + run, count);
			uint32_t end = GM_MIN(middle + run, count);

			for (uint32_t i = start, j = middle, out = start; out < end; out++)
			{
				bool left = j == end ||
							(i < middle && gm_small_label_compare(tally_text(tally, from[i]),
																  tally_text(tally, from[j])) < 0);

				to[out] = left ? from[i++] : from[j++];
				gm_tick(env, 1);
			}
		}
		memcpy(from, to, count * sizeof(uint32_t));
	}
	for (uint32_t rank = 0; rank < count; rank++)
		to[from[rank]] = rank;
	GM_SCRATCH_ZERO(env, tally->counts, count);
}

static uint32_t
tally_used(const GmLabelTally *tally)
{
	return (uint32_t) tally->counts.count - (tally->counts.items[0] == 0);
}

static size_t
tally_size_bound(const GmLabelTally *tally)
{
	return tally->words.text.count + tally->counts.count * 2 * GM_VARINT_MAX_BYTES;
}

/* Writes the label table, and forgets the words. */
static uint8_t *
tally_write(GmEnv *env, GmLabelTally *tally, uint8_t *out)
{
	for (size_t rank = tally->counts.items[0] == 0; rank < tally->counts.count; rank++)
	{
		out = gm_counted_write(out, tally_text(tally, tally->order.items[rank]));
		out = gm_varint_write(out, tally->counts.items[rank]);
	}
	gm_dictionary_clear(env, &tally->words);
	return out;
}

void
gm_small_add_vertex(GmSmallBuilder *builder, GmBytes label)
{
	if (builder->vertices.count >= GM_SMALL_MAX_VERTICES)
		gm_fail(builder->env, GM_FAILURE_LIMIT, "a graph value has at most 65535 vertices");

	uint32_t number = tally_add(builder->env, &builder->vertex_labels, label);

	GM_PUSH(builder->env, builder->vertices, number);
}

void
gm_small_add_edge(GmSmallBuilder *builder, uint32_t source, uint32_t target, GmBytes label)
{
	if (builder->edges.count >= GM_SMALL_MAX_EDGES)
		gm_fail(builder->env, GM_FAILURE_LIMIT, "a graph value has at most 10000000 edges");

	uint64_t number = tally_add(builder->env, &builder->edge_labels, label);

	GM_PUSH(builder->env, builder->edges, number << 32 | source << 16 | target);
}

static void
sort_edges(GmSmallBuilder *builder, bool directed)
{
	uint64_t *edges = builder->edges.items;
	size_t kept = 0;

	for (size_t i = 0; i < builder->edges.count; i++)
	{
		uint32_t source = (uint16_t) (edges[i] >> 16);
		uint32_t target = (uint16_t) edges[i];

		edges[i] = (uint64_t) builder->edge_labels.ranks.items[edges[i] >> 32] << 32 |
				   (directed || source < target ? source << 16 | target : target << 16 | source);
	}
	gm_sort_u64s(builder->env, edges, builder->edges.count);
	for (size_t i = 0; i < builder->edges.count; i++)
		if (kept == 0 || edges[i] != edges[kept - 1])
		{
			edges[kept++] = edges[i];
			builder->edge_labels.counts.items[edges[i] >> 32]++;
		}
	builder->edges.count = kept;
}

static uint8_t *
write_number(uint8_t *out, uint32_t number, bool wide)
{
	*out++ = (uint8_t) number;
	if (wide)
		*out++ = (uint8_t) (number >> 8);
	return out;
}

GmBytes
gm_small_finish(GmSmallBuilder *builder, bool directed)
{
	GmLabelTally *labels = &builder->vertex_labels;
	uint32_t *vertices = builder->vertices.items;
	uint32_t vertex_count = (uint32_t) builder->vertices.count;
	bool wide = vertex_count > GM_SMALL_NARROW_VERTICES;

	tally_rank(builder->env, labels);
	tally_rank(builder->env, &builder->edge_labels);
	for (uint32_t i = 0; i < vertex_count; i++)
	{
		vertices[i] = labels->ranks.items[vertices[i]];
		labels->counts.items[vertices[i]]++;
	}
	sort_edges(builder, directed);

	size_t bound = 2 + 4 * GM_VARINT_MAX_BYTES + tally_size_bound(labels) +
				   tally_size_bound(&builder->edge_labels) +
				   2 * (vertex_count + 2 * builder->edges.count);

	if (bound >= (size_t) 1 << 29)
		gm_fail(builder->env, GM_FAILURE_LIMIT, "a graph value takes less than 512 MB");

	uint8_t *out = GM_SCRATCH(builder->env, builder->bytes, bound);
	uint32_t unused_ranks = labels->counts.items[0] == 0;

	*out++ = GM_SMALL_VERSION;
	*out++ = directed && builder->edges.count > 0 ? GM_SMALL_DIRECTED : 0;
	out = gm_varint_write(out, vertex_count);
	out = gm_varint_write(out, (uint32_t) builder->edges.count);
	out = gm_varint_write(out, tally_used(labels));
	out = gm_varint_write(out, tally_used(&builder->edge_labels));
	out = tally_write(builder->env, labels, out);
	out = tally_write(builder->env, &builder->edge_labels, out);
	for (uint32_t i = 0; i < vertex_count; i++)
		out = write_number(out, vertices[i] - unused_ranks, wide);
	for (size_t i = 0; i < builder->edges.count; i++)
	{
		out = write_number(out, (uint16_t) (builder->edges.items[i] >> 16), wide);
		out = write_number(out, (uint16_t) builder->edges.items[i], wide);
	}
	builder->vertices.count = builder->edges.count = 0;
	return (GmBytes){(const char *) builder->bytes.items, (size_t) (out - builder->bytes.items)};
}

static GmBytes
only_label(const GmWords *labels)
{
	GM_ASSERT(labels->count <= 1);
	return labels->count > 0 ? gm_bytes_of(labels->items[0]) : GM_NO_LABEL;
}

bool
gm_small_from_pattern(GmSmallBuilder *builder, const GmPattern *pattern, GmBytes *value)
{
	size_t arrows = 0;

	for (size_t i = 0; i < pattern->vertices.count; i++)
		gm_small_add_vertex(builder, only_label(&pattern->vertices.items[i].labels));
	for (size_t i = 0; i < pattern->edges.count; i++)
	{
		const GmPatternEdge *edge = &pattern->edges.items[i];

		GM_ASSERT(!edge->negated && !gm_pattern_edge_is_walk(edge));
		gm_small_add_edge(builder, edge->source, edge->target, only_label(&edge->labels));
		arrows += edge->directed;
	}
	*value = gm_small_finish(builder, arrows > 0);
	return arrows == 0 || arrows == pattern->edges.count;
}

GmBytes
gm_small_copy(GmSmallBuilder *builder, const GmSmallGraph *graph, GmBytes (*convert)(GmBytes label))
{
	for (uint32_t vertex = 0; vertex < graph->vertex_count; vertex++)
	{
		GmBytes text = gm_small_vertex_text(graph, vertex);

		gm_small_add_vertex(builder, convert && text.data ? convert(text) : text);
	}
	for (size_t i = 0; i < graph->edge_labels.count; i++)
	{
		const GmSmallLabel *label = &graph->edge_labels.items[i];
		GmBytes text = convert && label->text.data ? convert(label->text) : label->text;

		for (uint32_t edge = label->first; edge < label->first + label->count; edge++)
			gm_small_add_edge(builder, gm_small_source(graph, edge), gm_small_target(graph, edge),
							  text);
	}
	return gm_small_finish(builder, graph->directed);
}

const char *
gm_small_validate(GmEnv *env, GmSmallGraph *graph, GmBytes bytes)
{
	GmSmallBuilder builder = {.env = env};
	const char *fault = gm_small_parse(env, graph, bytes);

	if (fault == NULL && gm_bytes_compare(gm_small_copy(&builder, graph, NULL), bytes) != 0)
		fault = "graph value has labels or edges that are miscounted, repeated or out of order";
	return fault;
}
