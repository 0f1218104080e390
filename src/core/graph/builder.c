/* Numbers the vertices, sorts the arcs and writes each section of an image front to back. */
#include "core/graph/builder.h"

#include "core/graph/column_writer.h"
#include "core/graph/row_sorter.h"

/* Integer keys are looked up in a plain array if they fill at least a third of their range. */
#define MAX_KEY_SPREAD 3

/* How far the rows of one direction's arcs have been written. */
typedef struct RowList
{
	uint32_t places;
	GmArcMarks marks; /* of the places in hand */
} RowList;

struct GmBuilder
{
	GmEnv *env;
	GmBuildOptions options;
	GmImageHeader header;
	GmSectionWriter sections;
	GmDictionary words[GM_VOCABULARY_COUNT];
	GmIdVector uses[GM_VOCABULARY_COUNT];
	GmIdVector label_of_row;
	GmIdVector first_vertex;
	GmIdVector row_elements;
	uint32_t *row_of_vertex; /* from the end of the vertices until that of the elements */
	GmSorter elements;       /* label, row, element: the order of the final numbers */
	GmSorter arcs[2];        /* vertex, neighbour, label */
	uint32_t *vertex_of_key; /* plus one, indexed by key - lowest_key */
	uint64_t lowest_key;
	uint64_t key_range;
	bool vertices_ended;
	bool elements_ended;
	uint64_t surplus_rows; /* beyond one for each outgoing arc so far */

	/* By GmOwner.  Edge rows with values stand for their own arcs, which arcs[GM_OUT] then lacks.
	 */
	GmRowSorter rows[2];
	GmColumnWriter columns[2];
	uint32_t numbered_rows;
	uint32_t *next_row; /* of each vertex: the first that no arc back from a neighbour has had */
};

static inline void
write_bytes(GmBuilder *builder, int section, const void *data, size_t bytes)
{
	gm_section_write(&builder->sections, section, data, bytes);
}

static inline void
write_id(GmBuilder *builder, int section, uint32_t id)
{
	gm_section_write_id(&builder->sections, section, id);
}

static inline bool
has_properties(const GmBuilder *builder, GmOwner owner)
{
	return builder->header.property_counts[owner] > 0;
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
	const GmPropertySchema *schema = &options->properties;

	GM_ASSERT(!schema->has_time ||
			  (schema->time < schema->counts[GM_OF_EDGE] &&
			   schema->encodings[GM_OF_EDGE][schema->time] == GM_ENCODING_INTEGER));
	builder->env = env;
	builder->options = *options;
	builder->sections = (GmSectionWriter){env, options->sink, builder->header.section_bytes, {0}};
	builder->header.flags = GM_IMAGE_REPEAT_TOTALS;
	builder->header.key_width = options->key_width;
	builder->header.directed = options->directed;
	builder->header.vertices_from_edges = options->vertices_from_edges;
	builder->words[GM_KEYS].width = options->key_width;
	builder->header.time_property = schema->has_time ? schema->time + 1 : 0;
	for (GmOwner owner = GM_OF_VERTEX; owner <= GM_OF_EDGE; owner++)
	{
		GM_ASSERT(schema->counts[owner] <= GM_MAX_PROPERTIES);
		builder->header.property_counts[owner] = schema->counts[owner];

		GmRowLayout layout = gm_row_layout(&builder->header, owner);

		gm_row_sorter_open(&builder->rows[owner], env, options->spill, options->sort_memory / 2,
						   layout);
		gm_column_writer_open(&builder->columns[owner], &builder->sections, layout,
							  schema->encodings[owner]);
	}
	gm_sorter_open(&builder->elements, env, options->spill,
				   options->sort_memory / (has_properties(builder, GM_OF_VERTEX) ? 2 : 1));
	for (int direction = GM_OUT; direction <= GM_IN; direction++)
		gm_sorter_open(&builder->arcs[direction], env, options->spill,
					   options->sort_memory /
						   (options->directed || has_properties(builder, GM_OF_EDGE) ? 2 : 1));
	return builder;
}

static void
add_values(GmBuilder *builder, GmOwner owner, GmTriple arc, const GmField *fields)
{
	GM_ASSERT(fields != NULL);
	gm_column_writer_pack(&builder->columns[owner], arc, fields,
						  gm_row_sorter_room(&builder->rows[owner]));
	gm_row_sorter_keep(&builder->rows[owner]);
}

/* A row gives an element once, however often it lists it. */
static void
add_elements(GmBuilder *builder, uint32_t label, uint32_t row, const GmBytes *words, size_t count)
{
	GmIdVector *elements = &builder->row_elements;

	elements->count = 0;
	for (size_t i = 0; i < count; i++, gm_tick(builder->env, 1))
		GM_PUSH(builder->env, *elements, use_word(builder, GM_ELEMENTS, words[i]));
	if (count > 1)
		gm_ids_normalise(builder->env, elements);
	for (size_t i = 0; i < elements->count; i++, gm_tick(builder->env, 1))
		gm_sorter_add(&builder->elements, label, row, elements->items[i]);
}

void
gm_builder_add_vertex(GmBuilder *builder, const GmVertexRow *row)
{
	GM_ASSERT(!builder->vertices_ended);

	uint32_t label = use_label(builder, GM_VERTEX_LABELS, row->label);
	uint32_t number = builder->words[GM_KEYS].count;

	gm_dictionary_append(builder->env, &builder->words[GM_KEYS], row->key);
	GM_PUSH(builder->env, builder->label_of_row, label);
	if (has_properties(builder, GM_OF_VERTEX))
		add_values(builder, GM_OF_VERTEX, (GmTriple){{label, number, 0}}, row->properties);
	add_elements(builder, label, number, row->elements, row->element_count);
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
write_spare(GmBuilder *builder, uint32_t vertex, uint32_t element)
{
	ids_written(builder, GM_SECTION_SPARE_VERTEX);
	write_id(builder, GM_SECTION_SPARE_VERTEX, vertex);
	write_id(builder, GM_SECTION_SPARE_ELEMENT, element);
}

static void
write_elements(GmBuilder *builder)
{
	GmTriple triple;

	gm_sorter_sort(&builder->elements);

	bool more = gm_sorter_next(&builder->elements, &triple);

	if (!more)
		return;
	for (uint32_t vertex = 0; vertex < builder->header.vertex_count;
		 vertex++, gm_tick(builder->env, 1))
	{
		write_id(builder, GM_SECTION_FIRST_ELEMENT, ids_written(builder, GM_SECTION_ELEMENT));
		for (uint32_t last = GM_NONE; more && triple.part[1] == builder->row_of_vertex[vertex];
			 more = gm_sorter_next(&builder->elements, &triple))
		{
			if (triple.part[2] != last)
				write_id(builder, GM_SECTION_ELEMENT, triple.part[2]);
			else
				write_spare(builder, vertex, last);
			last = triple.part[2];
		}
	}
	write_id(builder, GM_SECTION_FIRST_ELEMENT, ids_written(builder, GM_SECTION_ELEMENT));
	for (; more; more = gm_sorter_next(&builder->elements, &triple))
		write_spare(builder, triple.part[1], triple.part[2]);
}

/* The arcs need the memory that the elements have been sorted in. */
static void
end_elements(GmBuilder *builder)
{
	GM_ASSERT(builder->vertices_ended);
	builder->elements_ended = true;
	write_elements(builder);
	gm_free(builder->env, builder->row_of_vertex);
	gm_free(builder->env, builder->row_elements.items);
}

static void
finish_columns(GmBuilder *builder, GmOwner owner)
{
	builder->header.column_lengths[owner] = builder->columns[owner].length;
	gm_column_writer_finish(&builder->columns[owner]);
}

static void
write_vertex_values(GmBuilder *builder)
{
	gm_row_sorter_sort(&builder->rows[GM_OF_VERTEX]);
	for (const uint64_t *row; (row = gm_row_sorter_next(&builder->rows[GM_OF_VERTEX]));)
		gm_column_writer_add(&builder->columns[GM_OF_VERTEX], row);
	finish_columns(builder, GM_OF_VERTEX);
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
	uint32_t *row_of_vertex = builder->row_of_vertex = number_vertices(builder);

	GM_ASSERT(!builder->vertices_ended);
	builder->vertices_ended = true;
	builder->header.vertex_count = keys->count;
	write_vertex_values(builder);
	*keys = (GmDictionary){.width = keys->width};
	GM_RESERVE(env, keys->text, in_row_order.text.count + 1);
	for (uint32_t vertex = 0; vertex < in_row_order.count; vertex++, gm_tick(env, 1))
		gm_dictionary_append(env, keys, gm_dictionary_entry(&in_row_order, row_of_vertex[vertex]));
	gm_dictionary_free(env, &in_row_order);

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

/* One past the last for a ghost. */
static inline uint32_t
label_of_vertex(const GmBuilder *builder, uint32_t vertex)
{
	return gm_ids_rank(gm_ids_of(&builder->first_vertex), vertex + 1) - 1;
}

void
gm_builder_add_elements(GmBuilder *builder, const GmElementRow *row)
{
	GM_ASSERT(builder->vertices_ended && !builder->elements_ended &&
			  !builder->options.vertices_from_edges);

	uint32_t vertex = endpoint(builder, row->key);

	add_elements(builder, label_of_vertex(builder, vertex),
				 vertex < builder->header.vertex_count ? builder->row_of_vertex[vertex] : vertex,
				 row->elements, row->element_count);
}

void
gm_builder_add_edge(GmBuilder *builder, const GmEdgeRow *row)
{
	if (!builder->elements_ended)
		end_elements(builder);

	uint32_t source = endpoint(builder, row->source);
	uint32_t target = endpoint(builder, row->target);
	uint32_t label = use_label(builder, GM_EDGE_LABELS, row->label);

	GmTriple arc = gm_arc_of_rows(&builder->header, source, target, label);

	if (has_properties(builder, GM_OF_EDGE))
		add_values(builder, GM_OF_EDGE, arc, row->properties);
	else
		gm_sorter_add(&builder->arcs[GM_OUT], arc.part[0], arc.part[1], label);
	if (builder->options.directed || source != target)
		gm_sorter_add(&builder->arcs[builder->options.directed ? GM_IN : GM_OUT], arc.part[1],
					  arc.part[0], label);
	gm_tick(builder->env, 1);
}

/* The arc of every row in one direction, in order. */
typedef struct ArcStream
{
	GmSorter *triples;
	GmRowSorter *rows; /* NULL if the triples are all */
	GmColumnWriter *columns;
	const uint64_t *row;
	GmTriple triple;
	bool has_triple;
} ArcStream;

static ArcStream
open_arcs(GmBuilder *builder, GmDirection direction)
{
	ArcStream stream = {.triples = &builder->arcs[direction],
						.columns = &builder->columns[GM_OF_EDGE]};

	gm_sorter_sort(stream.triples);
	if (direction == GM_OUT && has_properties(builder, GM_OF_EDGE))
	{
		stream.rows = &builder->rows[GM_OF_EDGE];
		gm_row_sorter_sort(stream.rows);
		stream.row = gm_row_sorter_next(stream.rows);
		stream.has_triple = gm_sorter_next(stream.triples, &stream.triple);
	}
	return stream;
}

/* A row's values go to the columns as it passes.  Triples lead to lower vertices than rows do. */
static inline bool
next_arc(ArcStream *stream, GmTriple *arc)
{
	if (!stream->rows)
		return gm_sorter_next(stream->triples, arc);
	if (stream->has_triple &&
		(!stream->row || stream->triple.part[0] <= gm_row_arc(stream->row).part[0]))
	{
		*arc = stream->triple;
		stream->has_triple = gm_sorter_next(stream->triples, &stream->triple);
		return true;
	}
	if (!stream->row)
		return false;
	*arc = gm_row_arc(stream->row);
	gm_column_writer_add(stream->columns, stream->row);
	stream->row = gm_row_sorter_next(stream->rows);
	return true;
}

/*
 * The first of an arc's rows.  The arcs back to a vertex come in the order of that vertex's own
 * arcs, so counting along its rows finds theirs, and no row number has to be sorted.
 */
static uint32_t
take_rows(GmBuilder *builder, GmDirection direction, const GmTriple *arc, uint32_t rows)
{
	bool is_own = builder->header.directed ? direction == GM_OUT : arc->part[0] <= arc->part[1];
	uint32_t *next = is_own ? &builder->numbered_rows : &builder->next_row[arc->part[1]];

	/* No arc comes back along an undirected loop. */
	if (!builder->header.directed && arc->part[0] == arc->part[1])
		builder->next_row[arc->part[0]] += rows;
	return (*next += rows) - rows;
}

static void
write_places(GmBuilder *builder, GmDirection direction, RowList *list, const GmTriple *arc,
			 uint32_t rows)
{
	uint32_t first = take_rows(builder, direction, arc, rows);

	if (rows >= UINT32_MAX - list->places)
		gm_require_row_numbers(builder->env, UINT32_MAX);
	list->marks.starts |= 1U << list->places % GM_MARKS_PLACES;
	for (uint32_t i = 0; i < rows; i++)
	{
		if (direction == GM_IN || !builder->header.directed)
			write_id(builder, GM_SECTION_PLACE_ROW + (int) direction, first + i);
		if (++list->places % GM_MARKS_PLACES != 0)
			continue;
		write_bytes(builder, GM_SECTION_ARC_MARKS + (int) direction, &list->marks,
					sizeof(GmArcMarks));
		list->marks = (GmArcMarks){list->marks.arcs_before + gm_popcount(list->marks.starts), 0};
	}
}

static void
write_arc(GmBuilder *builder, GmDirection direction, RowList *list, const GmTriple *arc,
		  uint32_t rows)
{
	GmImageHeader *header = &builder->header;

	if (has_properties(builder, GM_OF_EDGE))
		write_places(builder, direction, list, arc, rows);
	else if (direction == GM_OUT && rows > 1)
	{
		builder->surplus_rows += rows - 1;
		gm_require_row_numbers(builder->env, builder->surplus_rows);
		write_id(builder, GM_SECTION_REPEATED_ARC, ids_written(builder, GM_SECTION_ARC_TARGET));
		write_id(builder, GM_SECTION_REPEATED_ARC, (uint32_t) builder->surplus_rows);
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
	ArcStream stream = open_arcs(builder, direction);
	bool lists_rows = has_properties(builder, GM_OF_EDGE);
	RowList list = {0};
	bool labelled =
		builder->words[GM_VERTEX_LABELS].count + builder->words[GM_EDGE_LABELS].count > 0;
	int first_arc = GM_SECTION_FIRST_ARC + (int) direction;
	int targets = GM_SECTION_ARC_TARGET + (int) direction;
	GmTriple next;
	bool more = next_arc(&stream, &next);

	for (uint32_t vertex = 0; vertex < builder->words[GM_KEYS].count;
		 vertex++, gm_tick(builder->env, 1))
	{
		uint32_t last_target = GM_NONE;
		uint64_t mask = 0;

		write_id(builder, first_arc, ids_written(builder, targets));
		if (lists_rows)
			write_id(builder, GM_SECTION_FIRST_PLACE + (int) direction, list.places);
		if (lists_rows && direction == GM_OUT)
			builder->next_row[vertex] = builder->numbered_rows;
		while (more && next.part[0] == vertex)
		{
			GmTriple arc = next;
			uint32_t rows = 1;

			while ((more = next_arc(&stream, &next)) && memcmp(&arc, &next, sizeof(arc)) == 0)
				rows++;
			write_arc(builder, direction, &list, &arc, rows);
			builder->header.has_parallel_arcs |= arc.part[1] == last_target;
			last_target = arc.part[1];
			mask |= gm_vertex_label_bit(label_of_vertex(builder, arc.part[1])) |
					gm_edge_label_bit(arc.part[2]);
		}
		if (labelled)
			write_bytes(builder, GM_SECTION_NEIGHBOUR_MASK + (int) direction, &mask, sizeof(mask));
	}
	write_id(builder, first_arc, ids_written(builder, targets));
	if (lists_rows)
	{
		list.marks.starts |= 1U << list.places % GM_MARKS_PLACES;
		write_id(builder, GM_SECTION_FIRST_PLACE + (int) direction, list.places);
		write_bytes(builder, GM_SECTION_ARC_MARKS + (int) direction, &list.marks,
					sizeof(GmArcMarks));
	}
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
	GmIdVector *first_vertex = &builder->first_vertex;

	if (!builder->elements_ended)
		end_elements(builder);
	gm_free(builder->env, builder->vertex_of_key);
	if (builder->options.vertices_from_edges)
		first_vertex->items[1] = builder->header.vertex_count = builder->words[GM_KEYS].count;
	write_bytes(builder, GM_SECTION_FIRST_VERTEX, first_vertex->items,
				first_vertex->count * sizeof(uint32_t));
	if (has_properties(builder, GM_OF_EDGE))
		builder->next_row = GM_NEW(builder->env, uint32_t, builder->words[GM_KEYS].count);
	write_adjacency(builder, GM_OUT);
	finish_columns(builder, GM_OF_EDGE);
	if (builder->options.directed)
		write_adjacency(builder, GM_IN);
	for (int vocabulary = 0; vocabulary < GM_VOCABULARY_COUNT; vocabulary++)
		write_vocabulary(builder, vocabulary);
	gm_section_writer_finish(&builder->sections);
	*header = builder->header;
}
