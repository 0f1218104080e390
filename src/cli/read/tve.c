/*
 * Reads the line formats of graph mining and of subgraph benchmarks:
 *
 *     t # ID                  t VERTICES EDGES
 *     v ID LABEL              v ID LABEL DEGREE
 *     e FROM TO LABEL         e FROM TO [LABEL]
 */
#include "cli/read/formats.h"

#include <inttypes.h>
#include <stdlib.h>

#define MAX_TOKENS 6

typedef struct TveReader
{
	Sink *sink;
	RecordDraft graph;
	bool in_graph;
	int64_t graph_count;
	int64_t stated[2]; /* vertices and edges by the "t" line, or -1 */
	int64_t found[2];
	bool has_degrees; /* only then do the two numbers of a "t" line mean those counts */
} TveReader;

static bool
starts_with_tag(const char *line, char tag)
{
	return line[0] == tag && (line[1] == ' ' || line[1] == '\t');
}

bool
looks_like_tve(const char *head)
{
	const char *first = skip_comments(head);
	const char *second = skip_comments(first + strcspn(first, "\n"));

	if (!starts_with_tag(first, 't'))
		return false;
	first += 1 + strspn(first + 1, " \t");
	return *first == '#' || (*first >= '0' && *first <= '9' && starts_with_tag(second, 'v'));
}

static void
end_graph(TveReader *reader)
{
	if (!reader->in_graph)
		return;
	if (reader->has_degrees && reader->stated[RECORD_VERTEX] >= 0 &&
		memcmp(reader->stated, reader->found, sizeof(reader->found)) != 0)
		fail_at(reader->graph.record.place,
				"this graph should have %" PRId64 " vertices and %" PRId64
				" edges, but has %" PRId64 " and %" PRId64,
				reader->stated[RECORD_VERTEX], reader->stated[RECORD_EDGE],
				reader->found[RECORD_VERTEX], reader->found[RECORD_EDGE]);
	draft_send(&reader->graph, reader->sink);
	reader->in_graph = false;
}

static void
begin_graph(TveReader *reader, Place place, char **tokens, int count)
{
	const char *id = NULL;

	end_graph(reader);
	if (count > 1 && tokens[1][0] == '#')
		id = tokens[1][1] ? tokens[1] + 1 : count > 2 ? tokens[2] : NULL;
	if (id && strcmp(id, "-1") == 0)
		return;
	reader->graph_count++;
	draft_begin(&reader->graph, RECORD_GRAPH, place, id ? id : NUMBER_TEXT(reader->graph_count));
	if (id && count > 4 && strcmp(tokens[3], "*") == 0)
		draft_add(&reader->graph, "support", tokens[4], FORM_BARE);
	for (int kind = RECORD_VERTEX; kind <= RECORD_EDGE; kind++)
	{
		reader->stated[kind] = !id && count == 3 ? strtoll(tokens[1 + kind], NULL, 10) : -1;
		reader->found[kind] = 0;
	}
	reader->in_graph = true;
	reader->has_degrees = false;
}

static void
read_member(TveReader *reader, Place place, RecordKind kind, char **tokens, int count)
{
	int label_at = 1 + record_key_count(kind);
	Attribute label = {"label", count > label_at ? tokens[label_at] : NULL, FORM_BARE};

	if (!reader->in_graph)
		fail_at(place, "expected a \"t\" line that starts a graph");
	if (count < label_at || count > 4)
		fail_at(place, "expected \"%s\"", kind == RECORD_EDGE ? "e FROM TO LABEL" : "v ID LABEL");
	if (kind == RECORD_VERTEX && count == 4)
	{
		if (tokens[3][strspn(tokens[3], "0123456789")] != '\0')
			fail_at(place, "expected a degree after the label, but found \"%.40s\"", tokens[3]);
		reader->has_degrees = true;
	}
	reader->found[kind]++;
	reader->sink->take(reader->sink, &(Record){.kind = kind,
											   .place = place,
											   .graph = reader->graph.record.graph,
											   .keys = {tokens[1], tokens[label_at - 1]},
											   .attributes = &label,
											   .attribute_count = label.value != NULL});
}

void
read_tve(Input *input, const ReadOptions *options, Sink *sink)
{
	TveReader reader = {.sink = sink};
	char *line;

	for (Place place = input_place(input); (line = input_line(input)); place.line++)
	{
		char *tokens[MAX_TOKENS] = {0};
		int count = 0;

		while (count < MAX_TOKENS && (tokens[count] = string_next_token(&line)))
			count++;
		/* In gSpan's output, an "x" line lists the graphs that hold a pattern. */
		if (count == 0 || tokens[0][0] == '#' || string_is_among(tokens[0], "x x:"))
			continue;
		if (strcmp(tokens[0], "t") == 0)
			begin_graph(&reader, place, tokens, count);
		else if (strcmp(tokens[0], "v") == 0)
			read_member(&reader, place, RECORD_VERTEX, tokens, count);
		else if (strcmp(tokens[0], "e") == 0)
			read_member(&reader, place, RECORD_EDGE, tokens, count);
		else
			fail_at(place, "expected a line that starts with t, v or e, but found \"%.40s\"",
					tokens[0]);
	}
	end_graph(&reader);
	draft_free(&reader.graph);
}
