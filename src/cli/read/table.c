/* Reads vertex and edge lists: CSV, TSV, and the blank-separated lists of SNAP and its kin. */
#include "cli/read/layout.h"

#include "cli/read/row.h"
#include "cli/spelling.h"

typedef struct TableReader
{
	Input *input;
	Layout layout;
	Row row;
	Place place; /* where the row starts */
	const char **numbered_names;
	Attribute *attributes;
	size_t direction_column; /* Gephi's "Type", or SIZE_MAX */
	bool kinds_seen[2];      /* in that column: undirected, directed */
} TableReader;

static bool
next_row(TableReader *reader)
{
	Row *row = &reader->row;

	for (;;)
	{
		if (!row->in_quotes)
			reader->place = input_place(reader->input);

		const char *line = input_line(reader->input);

		if (!line && row->in_quotes)
			fail_at(reader->place, "a quote in this row is never closed");
		if (!line)
			return false;

		size_t length = strlen(line);

		if (reader->place.line < reader->layout.first_line ||
			(!row->in_quotes && line_is_comment(line, length, row->delimiter)))
			continue;
		input_check_length(reader->place, row->text.count);
		/* DOS programs end a file with Ctrl-Z. */
		if (row_feed(row, line, length) && row->fields.count > 0 && *line != '\x1A')
			return true;
	}
}

static void
check_row(const TableReader *reader)
{
	const Layout *layout = &reader->layout;
	const Row *row = &reader->row;

	if (row->has_stray_quote)
		fail_at(reader->place, "text follows a closing quote\nInside quotes, write a quote twice.");
	if (row->fields.count > layout->width)
		fail_at(reader->place,
				"this row has %zu fields, which is more than the rows above\n"
				"Put quotes around a value that holds the delimiter.",
				row->fields.count);
	for (int key = 0; key < record_key_count(layout->kind); key++)
		if (!*row_field(row, layout->keys[key]))
			fail_at(reader->place, "this row has no %s: column %zu is empty",
					record_key_name(layout->kind, key), layout->keys[key] + 1);
	if (layout->graph_column != SIZE_MAX && !*row_field(row, layout->graph_column))
		fail_at(reader->place, "this row has no graph_id");
}

static bool
is_direction(TableReader *reader, const char *value)
{
	if (!string_is_among(value, "directed undirected"))
		return false;
	reader->kinds_seen[string_is_among(value, "directed")] = true;
	return true;
}

static void
send_row(TableReader *reader, Sink *sink)
{
	const Layout *layout = &reader->layout;
	const size_t *keys = layout->keys;
	size_t last_key = keys[record_key_count(layout->kind) - 1];
	bool is_scattered = layout->graph_column != SIZE_MAX;
	Record record = {.kind = layout->kind,
					 .place = reader->place,
					 .graph = is_scattered ? row_field(&reader->row, layout->graph_column) : "1",
					 .is_scattered = is_scattered,
					 .keys = {row_field(&reader->row, keys[0]), row_field(&reader->row, last_key)},
					 .attributes = reader->attributes};
	char whole_keys[2][NUMBER_BYTES];
	int64_t number;

	for (int key = 0; key < 2 && layout->keys_are_floats; key++)
		if (parse_whole_float(record.keys[key], &number))
			record.keys[key] = format_number(whole_keys[key], number);
	for (size_t column = 0; column < layout->width; column++)
	{
		const char *value = row_field(&reader->row, column);

		if (column == keys[0] || column == last_key || column == layout->graph_column ||
			(!layout->names[column] && !*value) ||
			(column == reader->direction_column && is_direction(reader, value)))
			continue;
		reader->attributes[record.attribute_count++] = (Attribute){
			layout->names[column] ? layout->names[column] : reader->numbered_names[column],
			*value ? value : NULL, layout->delimiter == ';' ? FORM_DECIMAL_COMMA : FORM_BARE};
	}
	sink->take(sink, &record);
}

/* Returns whether the list's edges are directed. */
static bool
read_table(Input *input, RecordKind kind, const ReadOptions *options, Sink *sink)
{
	TableReader reader = {.input = input, .direction_column = SIZE_MAX};
	Layout *layout = &reader.layout;
	GmEnv *memory = &layout->memory.env;

	layout_find(layout, input, kind, options);
	reader.row.delimiter = layout->delimiter;
	reader.attributes = GM_NEW(memory, Attribute, layout->width);
	reader.numbered_names = GM_NEW(memory, const char *, layout->width);
	for (size_t column = 0; column < layout->width; column++)
	{
		char name[32];
		int length = snprintf(name, sizeof(name), "column_%zu", column + 1);

		reader.numbered_names[column] = gm_copy(memory, name, length + 1, 1);
		if (layout->kind == RECORD_EDGE && layout->names[column] &&
			string_is_among(layout->names[column], "type"))
			reader.direction_column = column;
	}
	while (next_row(&reader))
	{
		check_row(&reader);
		send_row(&reader, sink);
		if (reader.kinds_seen[false] && reader.kinds_seen[true])
			require_chosen_direction(options, reader.place);
	}
	row_free(&reader.row);
	layout_free(layout);
	return !layout->undirected && !reader.kinds_seen[false];
}

void
read_vertex_list(Input *input, const ReadOptions *options, Sink *sink)
{
	read_table(input, RECORD_VERTEX, options, sink);
}

void
read_edge_list(Input *input, const ReadOptions *options, Sink *sink)
{
	bool directed = read_table(input, RECORD_EDGE, options, sink);

	sink->take(sink, &(Record){.kind = RECORD_GRAPH,
							   .place = {input->name, 0},
							   .graph = "1",
							   .directed = directed});
}
