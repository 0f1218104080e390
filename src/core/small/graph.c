/* Opening a graph value: its header and label tables are decoded, the rest stays in place. */
#include "core/small/graph.h"

#include "core/varint.h"

#define TRUNCATED "graph value ends too early"

typedef uint8_t Lanes __attribute__((vector_size(16)));

static const char *
parse_labels(GmEnv *env, GmSmallLabels *labels, uint32_t count, uint32_t total, const uint8_t **at,
			 const uint8_t *end)
{
	uint32_t first = 0;

	if (count > total || count > (size_t) (end - *at) / 2)
		return "graph value has more labels than it can use";

	GmSmallLabel *label = GM_SCRATCH(env, *labels, count);

	for (uint32_t i = 0; i < count; i++, label++)
	{
		if (!gm_counted_read(at, end, &label->text) || !gm_varint_read(at, end, &label->count))
			return TRUNCATED;
		if (label->count == 0 || label->count > total - first || (!label->text.data && i > 0))
			return "graph value has an impossible label";
		label->first = first;
		first += label->count;
	}
	return first == total ? NULL : "graph value has label counts that do not add up";
}

/* This runs for every row of a scan, hence the vectors. */
static bool
all_below(const GmSmallGraph *graph, const uint8_t *numbers, size_t count, uint32_t bound)
{
	if (graph->wide || count < sizeof(Lanes) || bound == 0)
	{
		bool below = true;

		for (size_t i = 0; i < count; i++)
			below &= gm_small_number(graph, numbers, i) < bound;
		return below;
	}

	Lanes above = {0};
	uint64_t halves[2];

	for (size_t at = 0; at < count; at += sizeof(Lanes))
	{
		Lanes lanes;

		memcpy(&lanes, numbers + GM_MIN(at, count - sizeof(Lanes)), sizeof(Lanes));
		above |= (Lanes) (lanes > (uint8_t) (bound - 1));
	}
	memcpy(halves, &above, sizeof(halves));
	return (halves[0] | halves[1]) == 0;
}

const char *
gm_small_parse(GmEnv *env, GmSmallGraph *graph, GmBytes bytes)
{
	if (bytes.length < 2)
		return TRUNCATED;

	const uint8_t *at = (const uint8_t *) bytes.data;
	const uint8_t *end = at + bytes.length;
	uint32_t vertex_labels;
	uint32_t edge_labels;

	if (at[0] != GM_SMALL_VERSION || (at[1] & ~GM_SMALL_DIRECTED) != 0)
		return "graph value has an unknown format version";
	graph->bytes = bytes;
	graph->directed = at[1] & GM_SMALL_DIRECTED;
	at += 2;
	if (!gm_varint_read(&at, end, &graph->vertex_count) ||
		!gm_varint_read(&at, end, &graph->edge_count) ||
		!gm_varint_read(&at, end, &vertex_labels) || !gm_varint_read(&at, end, &edge_labels))
		return TRUNCATED;
	if (graph->vertex_count > GM_SMALL_MAX_VERTICES || graph->edge_count > GM_SMALL_MAX_EDGES)
		return "graph value has too many vertices or edges";
	graph->wide = graph->vertex_count > GM_SMALL_NARROW_VERTICES;

	const char *fault =
		parse_labels(env, &graph->vertex_labels, vertex_labels, graph->vertex_count, &at, end);

	if (fault == NULL)
		fault = parse_labels(env, &graph->edge_labels, edge_labels, graph->edge_count, &at, end);
	if (fault)
		return fault;
	if ((size_t) (end - at) != (graph->vertex_count + 2 * (size_t) graph->edge_count)
								   << graph->wide)
		return "graph value's length does not fit its counts";
	graph->label_numbers = at;
	graph->ends = at + (graph->vertex_count << graph->wide);
	gm_tick(env, 1 + bytes.length / 64);
	if (!all_below(graph, graph->label_numbers, graph->vertex_count, vertex_labels) ||
		!all_below(graph, graph->ends, 2 * (size_t) graph->edge_count, graph->vertex_count))
		return "graph value refers to a label or vertex that it lacks";
	return NULL;
}

void
gm_small_open(GmEnv *env, GmSmallGraph *graph, GmBytes bytes)
{
	const char *fault = gm_small_parse(env, graph, bytes);

	if (fault)
		gm_fail(env, GM_FAILURE_CORRUPT, fault);
}

void
gm_small_pair_labels(const GmSmallLabels *labels, const GmSmallLabels *others, uint32_t *numbers)
{
	uint32_t other = 0;

	for (size_t i = 0; i < labels->count; i++)
	{
		int order = 1;

		while (other < others->count && (order = gm_small_label_compare(
											 labels->items[i].text, others->items[other].text)) > 0)
			other++;
		numbers[i] = order == 0 ? other++ : GM_NONE;
	}
}

GmBytes
gm_small_edge_text(const GmSmallGraph *graph, uint32_t edge)
{
	const GmSmallLabel *label = graph->edge_labels.items;

	for (size_t left = graph->edge_labels.count; left > 1; left -= left / 2)
		label += label[left / 2].first <= edge ? left / 2 : 0;
	return label->text;
}
