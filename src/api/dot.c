/* Writing the DOT language of Graphviz; graph_to_dot and pattern_to_dot. */
#include "api/dot.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "api/graph_value.h"
#include "request/pattern_input.h"

/* Longer text is unreadable in a picture, and Graphviz refuses strings past 16 kB. */
#define MAX_WORD_CHARACTERS 80
#define MAX_LABEL_BYTES 2000

#define ABSENT_COLOURS "color=\"#b3261e\", fontcolor=\"#b3261e\""
#define ABSENT_STYLE "style=dashed, " ABSENT_COLOURS

void
dot_begin(Dot *dot, bool directed)
{
	initStringInfo(&dot->text);
	initStringInfo(&dot->label);
	dot->directed = directed;
	appendStringInfo(&dot->text,
					 "%s {\n"
					 "  graph [rankdir=LR, fontname=Helvetica, fontsize=10];\n"
					 "  node [shape=box, style=\"rounded,filled\", fillcolor=white, "
					 "fontname=Helvetica, fontsize=11, width=0.4, height=0.3];\n"
					 "  edge [fontname=Helvetica, fontsize=10];\n",
					 directed ? "digraph" : "graph");
}

void
dot_label(Dot *dot, const char *before, GmBytes text)
{
	StringInfo label = &dot->label;

	if (!text.data || label->len > MAX_LABEL_BYTES)
		return;

	int length = pg_mbcharcliplen(text.data, (int) text.length, MAX_WORD_CHARACTERS);

	if (label->len == 0 && strncmp(before, DOT_NEW_LINE, strlen(DOT_NEW_LINE)) == 0)
		before += strlen(DOT_NEW_LINE);
	appendStringInfoString(label, before);
	/* Graphviz expands both backslash sequences and HTML entities in a label. */
	for (const char *at = text.data; at < text.data + length; at++)
		if (*at == '"' || *at == '\\')
			appendStringInfo(label, "\\%c", *at);
		else if (*at == '&')
			appendStringInfoString(label, "&amp;");
		else if (*at == '\n')
			appendStringInfoString(label, DOT_NEW_LINE);
		else
			appendStringInfoChar(label, (unsigned char) *at < ' ' ? ' ' : *at);
	if ((size_t) length < text.length || label->len > MAX_LABEL_BYTES)
		appendStringInfoString(label, "...");
}

static void
label_words(Dot *dot, const char *first, const char *between, const GmWords *words)
{
	for (size_t i = 0; i < words->count; i++)
		dot_label(dot, i == 0 ? first : between, gm_bytes_of(words->items[i]));
}

void
dot_label_pattern_edge(Dot *dot, const GmPatternEdge *edge)
{
	label_words(dot, dot->label.len > 0 ? " " : "", "|", &edge->labels);
	if (!gm_pattern_edge_is_walk(edge))
		return;
	appendStringInfo(&dot->label, "%s*%u..", dot->label.len > 0 ? " " : "", edge->min_hops);
	if (edge->max_hops != GM_UNBOUNDED)
		appendStringInfo(&dot->label, "%u", edge->max_hops);
}

static void
end_statement(Dot *dot, const char *style)
{
	CHECK_FOR_INTERRUPTS();
	appendStringInfo(&dot->text, " [label=\"%s\"%s%s];\n", dot->label.data, *style ? ", " : "",
					 style);
	resetStringInfo(&dot->label);
}

void
dot_vertex(Dot *dot, uint32 vertex, const char *style)
{
	appendStringInfo(&dot->text, "  v%u", vertex + 1);
	end_statement(dot, style);
}

void
dot_edge(Dot *dot, uint32 source, uint32 target, const char *style)
{
	appendStringInfo(&dot->text, "  v%u %s v%u", source + 1, dot->directed ? "->" : "--",
					 target + 1);
	end_statement(dot, style);
}

Datum
dot_finish(Dot *dot)
{
	if (dot->label.len > 0)
		appendStringInfo(&dot->text, "  label=\"%s\";\n", dot->label.data);
	appendStringInfoChar(&dot->text, '}');
	return PointerGetDatum(cstring_to_text_with_len(dot->text.data, dot->text.len));
}

PG_FUNCTION_INFO_V1(graphmatch_graph_to_dot);

Datum
graphmatch_graph_to_dot(PG_FUNCTION_ARGS)
{
	const GmSmallGraph *graph = &graph_argument(fcinfo, 0)->graph;
	Dot dot;

	dot_begin(&dot, graph->directed);
	for (uint32 vertex = 0; vertex < graph->vertex_count; vertex++)
	{
		dot_label(&dot, "", gm_small_vertex_text(graph, vertex));
		dot_vertex(&dot, vertex, DOT_PLAIN);
	}
	for (uint32 edge = 0; edge < graph->edge_count; edge++)
	{
		dot_label(&dot, "", gm_small_edge_text(graph, edge));
		dot_edge(&dot, gm_small_source(graph, edge), gm_small_target(graph, edge), DOT_PLAIN);
	}
	return dot_finish(&dot);
}

static void
label_conditions(Dot *dot, const GmPattern *pattern, uint32 part, GmVariable place)
{
	for (size_t i = 0; i < pattern->written.count; i++)
	{
		const GmWrittenCondition *written = &pattern->written.items[i];
		GmBytes text = gm_bytes_of(written->text);

		if (written->part != part || written->place.owner != place.owner ||
			written->place.index != place.index)
			continue;
		while (strchr(" \t\r\n", text.data[text.length - 1]))
			text.length--;
		if (written->property)
			dot_label(dot, DOT_NEW_LINE, gm_bytes_of(written->property));
		dot_label(dot, written->property ? ": " : DOT_NEW_LINE "WHERE ", text);
	}
}

/* In these two, a vertex's number in the picture is `shift` more than in the pattern. */
static void
draw_pattern_vertex(Dot *dot, const GmPattern *pattern, uint32 number, uint32 shift)
{
	const GmPatternVertex *vertex = &pattern->vertices.items[number];

	if (vertex->name)
		dot_label(dot, "", gm_bytes_of(vertex->name));
	label_words(dot, ":", "|", &vertex->labels);
	label_words(dot, DOT_NEW_LINE "{", ", ", &vertex->elements);
	if (vertex->elements.count > 0)
		appendStringInfoChar(&dot->label, '}');
	if (vertex->has_threshold)
		appendStringInfo(&dot->label, " >= %g", vertex->threshold);
	label_conditions(dot, pattern, vertex->part, (GmVariable){GM_OF_VERTEX, number});
	dot_vertex(dot, number + shift, vertex->part != 0 ? ABSENT_COLOURS : DOT_PLAIN);
}

static void
draw_pattern_edge(Dot *dot, const GmPattern *pattern, uint32 number, uint32 shift)
{
	const GmPatternEdge *edge = &pattern->edges.items[number];
	const char *style = edge->negated || edge->part != 0 ? ABSENT_STYLE
						: gm_pattern_edge_is_walk(edge)  ? "style=dotted"
														 : "style=solid";

	if (edge->negated)
		appendStringInfoString(&dot->label, "NOT");
	if (edge->name && pattern->written.count > 0)
		dot_label(dot, edge->negated ? " " : "",
				  gm_bytes_of(psprintf("%s%s", edge->name, edge->labels.count > 0 ? ":" : "")));
	dot_label_pattern_edge(dot, edge);
	label_conditions(dot, pattern, edge->part, (GmVariable){GM_OF_EDGE, number});
	dot_edge(dot, edge->source + shift, edge->target + shift,
			 dot->directed && !edge->directed ? psprintf("%s, dir=none", style) : style);
}

static void
draw_absent_part(Dot *dot, const GmPattern *whole, uint32 part, uint32 shift)
{
	appendStringInfoString(&dot->label, "NOT");
	label_conditions(dot, whole, part, (GmVariable){GM_OF_VERTEX, GM_NONE});
	appendStringInfo(&dot->text, "  subgraph cluster%u {\n  graph", part);
	end_statement(dot, ABSENT_STYLE);
	for (uint32 i = 0; i < whole->vertices.count; i++)
		if (whole->vertices.items[i].part == part)
			draw_pattern_vertex(dot, whole, i, shift);
	for (uint32 i = 0; i < whole->edges.count; i++)
		if (whole->edges.items[i].part == part)
			draw_pattern_edge(dot, whole, i, shift);
	appendStringInfoString(&dot->text, "  }\n");
}

void
dot_absent_parts(Dot *dot, const GmPattern *pattern, const uint32 *places, uint32 drawn)
{
	if (!pattern->absence)
		return;

	const GmPattern *whole = &pattern->absence->whole;
	uint32 shift = drawn - (uint32) pattern->vertices.count;

	for (uint32 part = 1; part <= pattern->absence->part_count; part++)
		draw_absent_part(dot, whole, part, shift);
	for (uint32 i = (uint32) pattern->vertices.count; i < whole->vertices.count; i++)
	{
		uint32 outer = whole->vertices.items[i].stands_for;

		if (outer != GM_NONE)
			dot_edge(dot, places ? places[outer] : outer, i + shift,
					 "style=dotted, dir=none, " ABSENT_COLOURS);
	}
}

PG_FUNCTION_INFO_V1(graphmatch_pattern_to_dot);

Datum
graphmatch_pattern_to_dot(PG_FUNCTION_ARGS)
{
	ServerEnv server;
	GmPattern pattern = {0};
	bool has_arrows = false;
	Dot dot;

	pattern_from_text(server_env_capped(&server, CurrentMemoryContext),
					  text_to_cstring(PG_GETARG_TEXT_PP(0)), PATTERN_FOR_DIRECTED_GRAPH, &pattern);

	const GmPattern *whole = gm_pattern_whole(&pattern);

	for (size_t i = 0; i < whole->edges.count; i++)
		has_arrows |= whole->edges.items[i].directed;
	dot_begin(&dot, has_arrows);
	for (uint32 i = 0; i < pattern.vertices.count; i++)
		draw_pattern_vertex(&dot, whole, i, 0);
	for (uint32 i = 0; i < pattern.edges.count; i++)
		draw_pattern_edge(&dot, whole, i, 0);
	dot_absent_parts(&dot, &pattern, NULL, (uint32) pattern.vertices.count);
	label_conditions(&dot, whole, 0, (GmVariable){GM_OF_VERTEX, GM_NONE});
	return dot_finish(&dot);
}
