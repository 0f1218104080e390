/*
 * Reads node-link JSON, as NetworkX and D3 use it: {"nodes": [...], "links": [...]}.  A file may
 * hold several such objects, in an array or one after another.
 *
 * Jansson parses one node or link at a time; only the brackets around them are read here, so that
 * memory does not grow with the file.  Links may come before nodes, and may name a node by its id,
 * its name or its position, so a first pass over the file finds out which.
 */
#include "cli/read/formats.h"

#include <ctype.h>
#include <jansson.h>
#include <stdlib.h>

typedef struct JsonReader JsonReader;

struct JsonReader
{
	Input *input;
	Sink *sink; /* NULL in the first pass */
	Text value;
	Place place; /* of the last value */
	Text scratch;
	RecordDraft graph;
	RecordDraft member;
	int64_t graph_count;
	int64_t node_count; /* in this graph */

	/* What the first pass finds in the first node and the first link. */
	bool seen[2];
	bool has_id;
	bool has_text_id;
	bool has_name;
	bool links_are_text;
};

static const char *const endpoint_names[2][2] = {{"source", "from"}, {"target", "to"}};

bool
looks_like_node_link(const char *head)
{
	head = skip_comments(head);
	if (*head == '[')
		head = skip_comments(head + 1);
	return *head == '{';
}

static int
peek_token(JsonReader *reader)
{
	while (isspace(input_peek(reader->input)))
		input_next(reader->input);
	return input_peek(reader->input);
}

static bool
accept_token(JsonReader *reader, char token)
{
	return peek_token(reader) == token && input_next(reader->input);
}

static _Noreturn void
fail_expecting(JsonReader *reader, const char *expected)
{
	const char *found = input_look_ahead(reader->input, 20);

	if (!*found)
		fail_at(input_place(reader->input), "expected %s, but the file ends", expected);
	fail_at(input_place(reader->input), "expected %s, but found \"%.*s\"", expected,
			(int) GM_MIN(strcspn(found, "\n"), 20), found);
}

/* Whether the list or object has another item; `index` counts those before it. */
static bool
has_next(JsonReader *reader, char closer, int64_t index)
{
	if (accept_token(reader, closer))
		return false;
	if (index > 0 && !accept_token(reader, ','))
		fail_expecting(reader, closer == ']' ? "a comma or ]" : "a comma or }");
	return true;
}

/* Python writes NaN and Infinity, which JSON lacks.  They are read as missing values. */
static bool
replace_nonfinite(JsonReader *reader)
{
	static const char *const literals[] = {"NaN", "Infinity", "-Infinity"};

	for (size_t i = 0; i < LENGTH_OF(literals); i++)
		if (string_starts_with(input_look_ahead(reader->input, strlen(literals[i])), literals[i]))
		{
			reader->input->position += strlen(literals[i]);
			text_add_string(&reader->value, "null");
			return true;
		}
	return false;
}

/* Copies the text of the next value, by balancing brackets and quotes. */
static void
scan_value(JsonReader *reader)
{
	Input *input = reader->input;
	bool in_string = false;
	int depth = 0;

	peek_token(reader);
	reader->place = input_place(input);
	reader->value.count = 0;
	for (int byte; (byte = input_peek(input)) != EOF;)
	{
		if (!in_string && depth == 0 && strchr(",:]} \t\n", byte))
			break;
		if (!in_string && (byte == 'N' || byte == 'I' || byte == '-') && replace_nonfinite(reader))
			continue;
		text_add_char(&reader->value, (char) input_next(input));
		if (byte == '\\' && in_string && input_peek(input) != EOF)
			text_add_char(&reader->value, (char) input_next(input));
		else if (byte == '"')
			in_string = !in_string;
		else if (!in_string)
			depth += (byte == '[' || byte == '{') - (byte == ']' || byte == '}');
		input_check_length(reader->place, reader->value.count);
	}
	if (reader->value.count == 0)
		fail_expecting(reader, "a value");
}

static json_t *
parse_scanned(JsonReader *reader)
{
	json_error_t error;
	json_t *value = json_loadb(reader->value.items, reader->value.count, JSON_DECODE_ANY, &error);

	if (!value)
		fail_at((Place){reader->place.file, reader->place.line + GM_MAX(error.line, 1) - 1},
				"malformed JSON: %s", error.text);
	return value;
}

/* NULL for anything but a string, number or boolean.  The text lasts until the next call. */
static const char *
scalar_text(const json_t *value)
{
	static char number[32];

	if (json_is_integer(value))
		return format_number(number, json_integer_value(value));
	if (json_is_boolean(value))
		return json_is_true(value) ? "true" : "false";
	if (!json_is_real(value))
		return json_string_value(value);
	for (int digits = 15; digits <= 17; digits++)
	{
		snprintf(number, sizeof(number), "%.*g", digits, json_real_value(value));
		if (strtod(number, NULL) == json_real_value(value))
			break;
	}
	return number;
}

/* Leaves an array of scalars in `scratch` as an array literal. */
static bool
format_list(JsonReader *reader, const json_t *value)
{
	reader->scratch.count = 0;
	if (json_array_size(value) == 0)
		text_add_string(&reader->scratch, "{}");
	for (size_t i = 0; i < json_array_size(value); i++)
	{
		const char *element = scalar_text(json_array_get(value, i));

		if (!element)
			return false;
		text_add_element(&reader->scratch, element);
	}
	return true;
}

static void
add_attribute(JsonReader *reader, RecordDraft *draft, const char *name, const json_t *value)
{
	if (json_is_array(value) && format_list(reader, value))
		draft_add(draft, name, text_string(&reader->scratch), FORM_LIST);
	else if (json_is_array(value) || json_is_object(value))
	{
		char *text = json_dumps(value, JSON_COMPACT);

		draft_add(draft, name, text, FORM_JSON);
		free(text);
	}
	else
		draft_add(draft, name, scalar_text(value), json_is_string(value) ? FORM_TEXT : FORM_BARE);
}

static void
add_attributes(JsonReader *reader, RecordDraft *draft, json_t *object)
{
	for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at))
		add_attribute(reader, draft, json_object_iter_key(at), json_object_iter_value(at));
}

/* Removes a member that is a key.  NetworkX writes a tuple as an array. */
static const char *
take_key(JsonReader *reader, json_t *object, const char *name)
{
	json_t *value = json_object_get(object, name);
	/* D3 replaces the ends of a link by the nodes themselves. */
	json_t *id = json_is_object(value) ? json_object_get(value, "id") : value;
	char *dumped = json_is_array(id) ? json_dumps(id, JSON_COMPACT) : NULL;
	const char *key = draft_copy(&reader->member, dumped ? dumped : scalar_text(id));

	free(dumped);
	json_object_del(object, name);
	return key;
}

static const char *
endpoint_name(const json_t *link, int key)
{
	return endpoint_names[key][!json_object_get(link, endpoint_names[key][0])];
}

static void
study_member(JsonReader *reader, RecordKind kind, const json_t *member)
{
	reader->seen[kind] = true;
	if (kind == RECORD_EDGE)
	{
		reader->links_are_text =
			!json_is_integer(json_object_get(member, endpoint_name(member, 0)));
		return;
	}
	reader->has_id = json_object_get(member, "id") != NULL;
	reader->has_text_id = json_is_string(json_object_get(member, "id"));
	reader->has_name = json_object_get(member, "name") != NULL;
}

static void
send_member(JsonReader *reader, RecordKind kind, json_t *member)
{
	RecordDraft *draft = &reader->member;
	const char **keys = draft->record.keys;
	bool links_are_numbers = reader->seen[RECORD_EDGE] && !reader->links_are_text;

	draft_begin(draft, kind, reader->place, reader->graph.record.graph);
	if (kind == RECORD_EDGE)
		for (int key = 0; key < 2; key++)
			keys[key] = take_key(reader, member, endpoint_name(member, key));
	else if (reader->has_id && !(reader->has_text_id && links_are_numbers))
		keys[0] = take_key(reader, member, "id");
	else if (reader->has_name && reader->links_are_text)
		keys[0] = take_key(reader, member, "name");
	else
		keys[0] = draft_copy(draft, NUMBER_TEXT(reader->node_count++));
	add_attributes(reader, draft, member);
	draft_send(draft, reader->sink);
}

static void
read_members(JsonReader *reader, RecordKind kind)
{
	if (!accept_token(reader, '['))
		fail_expecting(reader, kind == RECORD_EDGE ? "an array of links" : "an array of nodes");
	for (int64_t index = 0; has_next(reader, ']', index); index++)
	{
		scan_value(reader);
		if (!reader->sink && reader->seen[kind])
			continue;

		json_t *member = parse_scanned(reader);

		if (!json_is_object(member))
			fail_at(reader->place, "a %s must be an object", kind == RECORD_EDGE ? "link" : "node");
		if (reader->sink)
			send_member(reader, kind, member);
		else
			study_member(reader, kind, member);
		json_decref(member);
	}
}

static void
read_graph_property(JsonReader *reader, const char *name)
{
	scan_value(reader);

	json_t *value = parse_scanned(reader);

	if (strcmp(name, "directed") == 0)
	{
		if (!json_is_boolean(value))
			fail_at(reader->place, "\"directed\" must be true or false");
		reader->graph.record.directed = json_is_true(value);
	}
	else if (strcmp(name, "graph") == 0)
		add_attributes(reader, &reader->graph, value);
	else if (strcmp(name, "multigraph") != 0)
		add_attribute(reader, &reader->graph, name, value);
	json_decref(value);
}

static void
read_graph(JsonReader *reader)
{
	bool has_members[2] = {false, false};

	if (!accept_token(reader, '{'))
		fail_expecting(reader, "an object with \"nodes\" and \"links\"");
	draft_begin(&reader->graph, RECORD_GRAPH, input_place(reader->input),
				NUMBER_TEXT(++reader->graph_count));
	reader->node_count = 0;
	for (int64_t index = 0; has_next(reader, '}', index); index++)
	{
		if (peek_token(reader) != '"')
			fail_expecting(reader, "a name in double quotes");
		scan_value(reader);

		json_t *name = parse_scanned(reader);
		bool is_links = string_is_among(json_string_value(name), "links edges");

		if (!accept_token(reader, ':'))
			fail_expecting(reader, "a colon");
		if (is_links || string_is_among(json_string_value(name), "nodes vertices"))
		{
			has_members[is_links ? RECORD_EDGE : RECORD_VERTEX] = true;
			read_members(reader, is_links ? RECORD_EDGE : RECORD_VERTEX);
		}
		else
			read_graph_property(reader, json_string_value(name));
		json_decref(name);
	}
	if (!has_members[RECORD_VERTEX] || !has_members[RECORD_EDGE])
		fail_at(reader->graph.record.place,
				"this object has no %s, so it is not a graph in node-link form",
				has_members[RECORD_VERTEX] ? "\"links\" or \"edges\"" : "\"nodes\"");
	if (reader->sink)
		draft_send(&reader->graph, reader->sink);
}

static void
read_graphs(JsonReader *reader)
{
	reader->graph_count = 0;
	while (peek_token(reader) != EOF)
		if (accept_token(reader, '['))
			for (int64_t index = 0; has_next(reader, ']', index); index++)
				read_graph(reader);
		else
			read_graph(reader);
}

void
read_node_link(Input *input, const ReadOptions *options, Sink *sink)
{
	JsonReader reader = {.input = input};

	read_graphs(&reader);
	warnings_mute(true); /* the first pass gave them */
	input_rewind(input);
	reader.sink = sink;
	read_graphs(&reader);
	text_free(&reader.value);
	text_free(&reader.scratch);
	draft_free(&reader.graph);
	draft_free(&reader.member);
}
