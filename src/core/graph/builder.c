/* Numbers the vertices, sorts the arcs and writes each section of an image front to back. */
#include "core/graph/builder.h"

#include <string.h>

/* Integer keys are looked up in a plain array if they fill at least a third of their range. */
#define MAX_KEY_SPREAD 3

struct GmBuilder
{
	GmEnv *env;
	GmBuildOptions options;
	GmImageHeader header;
	char *open_piece[GM_SECTION_COUNT];
	GmDictionary words[GM_VOCABULARY_COUNT];
	GmIdVector uses[GM_VOCABULARY_COUNT];
	GmIdVector label_of_row;
	GmIdVector first_vertex;
	GmSorter elements;       /* label, row, element: the order of the final numbers */
	GmSorter arcs[2];        /* vertex, neighbour, label */
	uint32_t *vertex_of_key; /* plus one, indexed by key - lowest_key */
	uint64_t lowest_key;
	uint64_t key_range;
	bool vertices_ended;
};

static void
write_bytes(GmBuilder *builder, int section, const void *data, size_t bytes)
{
	uint64_t *written = &builder->header.section_bytes[section];

	if (bytes > 0 && !builder->open_piece[section])
		builder->open_piece[section] = GM_NEW(builder->env, char, GM_PIECE_BYTES);
	for (size_t done = 0; done < bytes;)
	{
		size_t offset = *written % GM_PIECE_BYTES;
		size_t length = GM_MIN(bytes - done, GM_PIECE_BYTES - offset);

		memcpy(builder->open_piece[section] + offset, (const char *) data + done, length);
		done += length;
		*written += length;
		if (offset + length == GM_PIECE_BYTES)
		{
			builder->options.sink->put(builder->options.sink, (GmSection) section,
									   *written / GM_PIECE_BYTES - 1, builder->open_piece[section],
									   GM_PIECE_BYTES);
			gm_tick(builder->env, 64);
		}
	}
}

static inline void
write_id(GmBuilder *builder, int section, uint32_t id)
{
	size_t offset = builder->header.section_bytes[section] % GM_PIECE_BYTES;

	if (offset == 0 || offset == GM_PIECE_BYTES - sizeof(id))
		write_bytes(builder, section, &id, sizeof(id));
	else
	{
		memcpy(builder->open_piece[section] + offset, &id, sizeof(id));
		builder->header.section_bytes[section] += sizeof(id);
	}
}

static uint32_t
ids_written(const GmBuilder *builder, int section)
{
	uint64_t count = builder->header.section_bytes[section] / sizeof(uint32_t);

	if (count >= UINT32_MAX)
		gm_fail(builder->env, GM_FAILURE_LIMIT,
				"a graph holds at most 4294967294 arcs, and as many elements in all");
	return (uint32_t) count;
}

static uint32_t
use_word(GmBuilder *builder, GmVocabulary vocabulary, GmBytes word)
{
	uint32_t number = gm_dictionary_add(builder->env, &builder->words[vocabulary], word);
	GmIdVector *uses = &builder->uses[vocabulary];

	if (number == uses->count)
		GM_PUSH(builder->env, *uses, 0);
	uses->items[number] += uses->items[number] < UINT32_MAX;
	return number;
}

static uint32_t
use_label(GmBuilder *builder, GmVocabulary vocabulary, GmBytes word)
{
	return word.data ? use_word(builder, vocabulary, word) + 1 : GM_NULL_LABEL;
}

GmBuilder *
gm_builder_open(GmEnv *env, const GmBuildOptions *options)
{
	GmBuilder *builder = GM_NEW_ZERO(env, GmBuilder, 1);

	builder->env = env;
	builder->options = *options;
	builder->header.version = GM_IMAGE_VERSION;
	builder->header.key_width = options->key_width;
	builder->header.directed = options->directed;
	builder->header.vertices_from_edges = options->vertices_from_edges;
	builder->words[GM_KEYS].width = options->key_width;
	gm_sorter_open(&builder->elements, env, options->spill, options->sort_memory);
	for (int direction = GM_OUT; direction <= GM_IN; direction++)
		gm_sorter_open(&builder->arcs[direction], env, options->spill,
					   options->sort_memory / (options->directed ? 2 : 1));
	return builder;
}

void
gm_builder_add_vertex(GmBuilder *builder, const GmVertexRow *row)
{
	GM_ASSERT(!builder->vertices_ended);

	uint32_t label = use_label(builder, GM_VERTEX_LABELS, row->label);
	uint32_t number = builder->words[GM_KEYS].count;

	gm_dictionary_append(builder->env, &builder->words[GM_KEYS], row->key);
	GM_PUSH(builder->env, builder->label_of_row, label);
	for (size_t i = 0; i < row->element_count; i++)
	{
		gm_sorter_add(&builder->elements, label, number,
					  use_word(builder, GM_ELEMENTS, row->elements[i]));
		gm_tick(builder->env, 1);
	}
	gm_tick(builder->env, 1);
}

/* A stable counting sort of the rows by label.  Returns the row of each vertex. */
static uint32_t *
number_vertices(GmBuilder *builder)
{
	GmEnv *env = builder->env;
	const GmIdVector *uses = &builder->uses[GM_VERTEX_LABELS];
	uint32_t count = builder->words[GM_KEYS].count;
	uint32_t *row_of_vertex = GM_NEW(env, uint32_t, count);
	uint32_t *end = GM_NEW(env, uint32_t, uses->count + 1);

	end[uses->count] = count;
	for (size_t label = uses->count; label > 0; label--)
		end[label - 1] = end[label] - uses->items[label - 1];
	GM_PUSH(env, builder->first_vertex, 0);
	gm_ids_append(env, &builder->first_vertex, (GmIds){end, (uint32_t) uses->count + 1});
	for (uint32_t row = count; row-- > 0; gm_tick(env, 1))
		row_of_vertex[--end[builder->label_of_row.items[row]]] = row;
	gm_free(env, end);
	gm_free(env, builder->label_of_row.items);
	return row_of_vertex;
}

static void
write_elements(GmBuilder *builder, const uint32_t *row_of_vertex, uint32_t vertex_count)
{
	GmTriple triple;

	gm_sorter_sort(&builder->elements);

	bool more = gm_sorter_next(&builder->elements, &triple);

	if (!more)
		return;
	for (uint32_t vertex = 0; vertex < vertex_count; vertex++, gm_tick(builder->env, 1))
	{
		write_id(builder, GM_SECTION_FIRST_ELEMENT, ids_written(builder, GM_SECTION_ELEMENT));
		for (uint32_t last = GM_NONE; more && triple.part[1] == row_of_vertex[vertex];
			 more = gm_sorter_next(&builder->elements, &triple))
		{
			if (triple.part[2] != last)
				write_id(builder, GM_SECTION_ELEMENT, triple.part[2]);
			last = triple.part[2];
		}
	}
	write_id(builder, GM_SECTION_FIRST_ELEMENT, ids_written(builder, GM_SECTION_ELEMENT));
}

/* Flips the sign bit, so that signed keys keep their order. */
static uint64_t
key_as_integer(GmBytes key)
{
	uint64_t value;

	memcpy(&value, key.data, sizeof(value));
	return value ^ UINT64_C(1) << 63;
}

static void
map_dense_keys(GmBuilder *builder)
{
	const GmDictionary *keys = &builder->words[GM_KEYS];
	uint64_t lowest = UINT64_MAX;
	uint64_t highest = 0;

	if (keys->width != sizeof(uint64_t) || keys->count == 0)
		return;
	for (uint32_t vertex = 0; vertex < keys->count; vertex++)
	{
		uint64_t key = key_as_integer(gm_dictionary_entry(keys, vertex));

		lowest = GM_MIN(lowest, key);
		highest = GM_MAX(highest, key);
	}
	if ((highest - lowest) / MAX_KEY_SPREAD >= keys->count)
		return;
	builder->lowest_key = lowest;
	builder->key_range = highest - lowest + 1;
	builder->vertex_of_key = GM_NEW_ZERO(builder->env, uint32_t, builder->key_range);
	for (uint32_t vertex = 0; vertex < keys->count; vertex++, gm_tick(builder->env, 1))
		builder->vertex_of_key[key_as_integer(gm_dictionary_entry(keys, vertex)) - lowest] =
			vertex + 1;
}

GmBytes
gm_builder_end_vertices(GmBuilder *builder)
{
	GmEnv *env = builder->env;
	GmDictionary *keys = &builder->words[GM_KEYS];
	GmDictionary in_row_order = *keys;
	uint32_t *row_of_vertex = number_vertices(builder);

	GM_ASSERT(!builder->vertices_ended);
	builder->vertices_ended = true;
	builder->header.vertex_count = keys->count;
	write_elements(builder, row_of_vertex, keys->count);
	*keys = (GmDictionary){.width = keys->width};
	GM_RESERVE(env, keys->text, in_row_order.text.count + 1);
	for (uint32_t vertex = 0; vertex < in_row_order.count; vertex++, gm_tick(env, 1))
		gm_dictionary_append(env, keys, gm_dictionary_entry(&in_row_order, row_of_vertex[vertex]));
	gm_dictionary_free(env, &in_row_order);
	gm_free(env, row_of_vertex);

	uint32_t repeated = gm_dictionary_index(env, keys);

	if (repeated != GM_NONE)
		return gm_dictionary_entry(keys, repeated);
	map_dense_keys(builder);
	return (GmBytes){NULL, 0};
}

/* An unknown key becomes the next vertex, or the next ghost. */
static uint32_t
endpoint(GmBuilder *builder, GmBytes key)
{
	if (builder->vertex_of_key)
	{
		uint64_t offset = key_as_integer(key) - builder->lowest_key;

		if (offset < builder->key_range && builder->vertex_of_key[offset] != 0)
			return builder->vertex_of_key[offset] - 1;
	}
	return gm_dictionary_add(builder->env, &builder->words[GM_KEYS], key);
}

void
gm_builder_add_edge(GmBuilder *builder, const GmEdgeRow *row)
{
	GM_ASSERT(builder->vertices_ended);

	uint32_t source = endpoint(builder, row->source);
	uint32_t target = endpoint(builder, row->target);
	uint32_t label = use_label(builder, GM_EDGE_LABELS, row->label);

	gm_sorter_add(&builder->arcs[GM_OUT], source, target, label);
	if (builder->options.directed || source != target)
		gm_sorter_add(&builder->arcs[builder->options.directed ? GM_IN : GM_OUT], target, source,
					  label);
	gm_tick(builder->env, 1);
}

static void
write_arc(GmBuilder *builder, GmDirection direction, const GmTriple *arc, uint32_t rows)
{
	GmImageHeader *header = &builder->header;

	if (direction == GM_OUT && rows > 1)
	{
		write_id(builder, GM_SECTION_REPEATED_ARC, ids_written(builder, GM_SECTION_ARC_TARGET));
		write_id(builder, GM_SECTION_REPEATED_ARC, rows);
	}
	write_id(builder, GM_SECTION_ARC_TARGET + (int) direction, arc->part[1]);
	if (builder->words[GM_EDGE_LABELS].count > 0)
		write_id(builder, GM_SECTION_ARC_LABEL + (int) direction, arc->part[2]);
	header->edge_count += direction == GM_OUT &&
						  GM_MAX(arc->part[0], arc->part[1]) < header->vertex_count &&
						  (header->directed || arc->part[0] <= arc->part[1]);
}

static void
write_adjacency(GmBuilder *builder, GmDirection direction)
{
	GmSorter *sorter = &builder->arcs[direction];
	bool labelled =
		builder->words[GM_VERTEX_LABELS].count + builder->words[GM_EDGE_LABELS].count > 0;
	int first_arc = GM_SECTION_FIRST_ARC + (int) direction;
	int targets = GM_SECTION_ARC_TARGET + (int) direction;
	GmTriple next;

	gm_sorter_sort(sorter);

	bool more = gm_sorter_next(sorter, &next);

	for (uint32_t vertex = 0; vertex < builder->words[GM_KEYS].count;
		 vertex++, gm_tick(builder->env, 1))
	{
		uint32_t last_target = GM_NONE;
		uint64_t mask = 0;

		write_id(builder, first_arc, ids_written(builder, targets));
		while (more && next.part[0] == vertex)
		{
			GmTriple arc = next;
			uint32_t rows = 1;

			while ((more = gm_sorter_next(sorter, &next)) && memcmp(&arc, &next, sizeof(arc)) == 0)
				rows++;
			write_arc(builder, direction, &arc, rows);
			builder->header.has_parallel_arcs |= arc.part[1] == last_target;
			last_target = arc.part[1];
			mask |= gm_vertex_label_bit(
						gm_ids_rank(gm_ids_of(&builder->first_vertex), arc.part[1] + 1) - 1) |
					gm_edge_label_bit(arc.part[2]);
		}
		if (labelled)
			write_bytes(builder, GM_SECTION_NEIGHBOUR_MASK + (int) direction, &mask, sizeof(mask));
	}
	write_id(builder, first_arc, ids_written(builder, targets));
}

static void
write_vocabulary(GmBuilder *builder, int vocabulary)
{
	const GmDictionary *words = &builder->words[vocabulary];
	const GmIdVector *uses = &builder->uses[vocabulary];

	builder->header.entries[vocabulary] = words->count;
	if (words->count == 0)
		return;
	write_bytes(builder, GM_SECTION_TEXT + vocabulary, words->text.items, words->text.count);
	write_bytes(builder, GM_SECTION_ENDS + vocabulary, words->ends.items,
				words->ends.count * sizeof(uint64_t));
	write_bytes(builder, GM_SECTION_SLOTS + vocabulary, words->slots,
				words->slot_count * sizeof(uint32_t));
	if (vocabulary != GM_VERTEX_LABELS)
		write_bytes(builder, GM_SECTION_USES + vocabulary, uses->items,
					uses->count * sizeof(uint32_t));
}

void
gm_builder_finish(GmBuilder *builder, GmImageHeader *header)
{
	GM_ASSERT(builder->vertices_ended);

	GmIdVector *first_vertex = &builder->first_vertex;

	gm_free(builder->env, builder->vertex_of_key);
	if (builder->options.vertices_from_edges)
		first_vertex->items[1] = builder->header.vertex_count = builder->words[GM_KEYS].count;
	write_bytes(builder, GM_SECTION_FIRST_VERTEX, first_vertex->items,
				first_vertex->count * sizeof(uint32_t));
	write_adjacency(builder, GM_OUT);
	if (builder->options.directed)
		write_adjacency(builder, GM_IN);
	for (int vocabulary = 0; vocabulary < GM_VOCABULARY_COUNT; vocabulary++)
		write_vocabulary(builder, vocabulary);
	for (int section = 0; section < GM_SECTION_COUNT; section++)
	{
		uint64_t bytes = builder->header.section_bytes[section];

		if (bytes % GM_PIECE_BYTES != 0)
			builder->options.sink->put(builder->options.sink, (GmSection) section,
									   bytes / GM_PIECE_BYTES, builder->open_piece[section],
									   bytes % GM_PIECE_BYTES);
	}
	*header = builder->header;
}
