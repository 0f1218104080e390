/*
 * Reads the text of a pattern, such as (a:person)-[:knows]->(b), in one pass from left to right.
 *
 * It descends by the rules below.  None leads back to itself, so the stack stays shallow.  A name
 * that comes again is the same vertex.  Labels and elements are kept as words, for each engine to
 * look up in its graph.  The first fault ends the parse, and is returned with its place.
 *
 * Of a condition or a value, which are SQL, only the extent is found.
 *
 *   pattern = [[MATCH] item {"," item} [WHERE condition]]
 *   item    = [NOT] path | NOT "(" path {"," path} [WHERE condition] ")"
 *   path    = vertex {edge vertex}
 *   vertex  = "(" [word] [labels] tests ")"
 *   tests   = ["{" [entry {"," entry}] "}" [">=" threshold]] [WHERE condition]
 *   entry   = word [":" value]
 *   labels  = (":" | IS) word {"|" [":"] word}
 *   edge    = ["<"] "-" ["-" | "[" [word] [labels] ["*" range] tests "]" "-"] [">"] [repeat]
 *   range   = [number] [".." [number]]
 *   repeat  = "{" [number] ["," [number]] "}" | "+" | "*"
 */
#include "core/pattern/parser.h"

#include <stdlib.h>
#include <string.h>

#include "core/pattern/advice.h"
#include "core/pattern/draft.h"

#define THRESHOLD_HINT "Write (a {python, sql} >= 0.5) for half of the weight of those elements."
#define PLAIN_HINT "A graph value has single labels and plain edges only, and no conditions."

#define AFTER_PATHS ((GmVariable){GM_OF_VERTEX, GM_NONE})

typedef struct Parser
{
	GmScanner in;
	GmDraft draft;
	const GmParseOptions *options;
	size_t condition_bytes;
} Parser;

static bool
parse_listed_word(GmScanner *in, const char *expected, GmWords *words)
{
	const char *word;

	if (words->count >= GM_MAX_WORDS)
		return gm_scan_refuse(in, in->at, GM_FAULT_LIMIT, "a list holds at most 65535 words");
	if (!gm_scan_word(in, expected, &word))
		return false;
	GM_PUSH(in->env, *words, word);
	return true;
}

/* Takes IS when a label follows, so that "(is)" and "(is IS x)" still name a vertex. */
static bool
accept_leading_is(GmScanner *in)
{
	const char *start = in->at;

	if (gm_scan_keyword(in, "is") && gm_scan_at_word(in))
	{
		const char *label = in->at;

		if (!gm_scan_keyword(in, "is") || !gm_scan_at_word(in))
		{
			in->at = label;
			return true;
		}
	}
	in->at = start;
	return false;
}

/* Whether WHERE opens a condition, and is not the name in "(where)" or "(where:x)". */
static bool
at_leading_where(GmScanner *in)
{
	const char *start = in->at;
	bool opens = gm_scan_keyword(in, "where") && !strchr(")]:{*", *in->at) &&
				 !gm_scan_at_keyword(in, "is") && !gm_scan_at_keyword(in, "where");

	in->at = start;
	return opens;
}

/* The name and labels that open a vertex or an edge. */
static bool
parse_name_and_labels(Parser *parser, const char **name, GmWords *labels)
{
	GmScanner *in = &parser->in;

	*name = NULL;
	if (at_leading_where(in))
		return true;
	if (!accept_leading_is(in))
	{
		if (gm_scan_at_word(in) && !gm_scan_word(in, "expected a name", name))
			return false;
		if (!gm_scan_sign(in, ':') && !gm_scan_keyword(in, "is"))
			return true;
	}
	for (;;)
	{
		if (!parse_listed_word(in, "expected a label", labels))
			return false;
		if (*in->at == ':')
			return gm_scan_fail(in, "expected one label", gm_advice_for("&"));
		if (*in->at != '|')
			break;
		if (parser->options->plain)
			return gm_scan_fail(in, "expected one label", PLAIN_HINT);
		gm_scan_skip(in, 1);
		gm_scan_sign(in, ':');
	}
	gm_words_normalise(in->env, labels);
	return true;
}

/* Completes `condition` with the text that comes next. */
static bool
parse_sql(Parser *parser, GmWrittenCondition condition)
{
	GmScanner *in = &parser->in;
	size_t length = gm_sql_extent(in->env, in->at, condition.property != NULL,
								  GM_MAX_CONDITION_BYTES - parser->condition_bytes, in->error);

	condition.part = parser->draft.part;
	condition.offset = (size_t) (in->at - in->text);
	if (length == 0)
	{
		in->error->offset += condition.offset;
		return false;
	}
	condition.text = memcpy(GM_NEW_ZERO(in->env, char, length + 1), in->at, length);
	GM_PUSH(in->env, parser->draft.pattern->written, condition);
	parser->condition_bytes += length;
	gm_scan_skip(in, length);
	return true;
}

static bool
parse_where(Parser *parser, GmVariable place)
{
	GmScanner *in = &parser->in;
	const char *start = in->at;

	if (!gm_scan_keyword(in, "where"))
		return true;
	if (parser->options->plain)
		return gm_scan_fail_at(in, start, "expected no condition", PLAIN_HINT);
	return parse_sql(parser, (GmWrittenCondition){.place = place});
}

/* A property with its value, or an element.  An edge has no `elements`. */
static bool
parse_entry(Parser *parser, GmVariable place, GmWords *elements)
{
	GmScanner *in = &parser->in;
	const char *start = in->at;
	const char *word;

	if (!gm_scan_word(in, elements ? "expected an element" : "expected a property", &word))
		return false;
	if (gm_scan_sign(in, ':'))
		return parse_sql(parser,
						 (GmWrittenCondition){.place = place,
											  .property = word,
											  .property_offset = (size_t) (start - in->text)});
	if (!elements || (*in->at != '\0' && strchr("=<>", *in->at)))
		return gm_scan_fail(
			in, "expected \":\"",
			*start >= '0' && *start <= '9'
				? "A length follows the edge, as in -[:knows]->{1,3}."
				: "Write {age: 36} for equality, and WHERE for other tests, as in (a WHERE a.age > 30).");
	if (elements->count >= GM_MAX_WORDS)
		return gm_scan_refuse(in, start, GM_FAULT_LIMIT, "a list holds at most 65535 words");
	GM_PUSH(in->env, *elements, word);
	return true;
}

/* Every mention of a vertex holds, so its threshold is the highest. */
static bool
parse_threshold(GmScanner *in, GmPatternVertex *vertex, bool follows_elements)
{
	const char *start = in->at;

	if (!gm_scan_sign(in, '>'))
		return true;
	if (start[1] != '=')
		return gm_scan_fail_at(in, start, "expected \">=\"", THRESHOLD_HINT);
	if (!follows_elements)
		return gm_scan_fail_at(in, start, "expected elements before a threshold", THRESHOLD_HINT);
	gm_scan_skip(in, 1);

	char *end;
	double threshold = strtod(in->at, &end);
	size_t length = (size_t) (end - in->at);

	if (length == 0 || length > strspn(in->at, "0123456789.eE+-") || *end == '%')
		return gm_scan_fail(in, "expected a number", THRESHOLD_HINT);
	if (threshold < 0 || threshold > 1)
		return gm_scan_refuse(in, in->at, GM_FAULT_VALUE, "a threshold is between 0 and 1");
	vertex->has_threshold = true;
	vertex->threshold = GM_MAX(threshold, vertex->threshold);
	gm_scan_skip(in, length);
	return true;
}

/* `vertex` is NULL for an edge. */
static bool
parse_tests(Parser *parser, GmVariable place, GmPatternVertex *vertex)
{
	GmScanner *in = &parser->in;
	size_t listed = vertex ? vertex->elements.count : 0;

	if (*in->at != '{')
		return parse_where(parser, place);
	if (parser->options->plain)
		return gm_scan_fail(in, vertex ? "expected \")\"" : "expected \"]\"", PLAIN_HINT);
	gm_scan_skip(in, 1);
	if (*in->at != '}')
		do
		{
			if (!parse_entry(parser, place, vertex ? &vertex->elements : NULL))
				return false;
		} while (gm_scan_sign(in, ','));
	if (!gm_scan_sign(in, '}'))
		return gm_scan_fail_in_word(in, "expected \",\" or \"}\"");
	return (!vertex || parse_threshold(in, vertex, vertex->elements.count > listed)) &&
		   parse_where(parser, place);
}

/* Every mention of a vertex holds, so its labels are those that all mentions allow. */
static bool
narrow_labels(GmWords *known, const GmWords *mentioned)
{
	size_t kept = 0;

	if (known->count == 0)
		*known = *mentioned;
	else if (mentioned->count > 0)
	{
		for (size_t i = 0, j = 0; i < known->count && j < mentioned->count;)
		{
			int order = strcmp(known->items[i], mentioned->items[j]);

			if (order == 0)
				known->items[kept++] = known->items[i];
			i += order <= 0;
			j += order >= 0;
		}
		known->count = kept;
		return kept > 0;
	}
	return true;
}

static bool
parse_vertex(Parser *parser, uint32_t *number)
{
	GmScanner *in = &parser->in;
	const char *start = in->at;
	const char *name;
	GmWords labels = {0};

	if (!gm_scan_sign(in, '('))
		return gm_scan_fail_unexpected(in, "expected \"(\"",
									   "A vertex stands in parentheses, as in (a)-(b).");
	if (!parse_name_and_labels(parser, &name, &labels))
		return false;
	*number = gm_draft_add_vertex(&parser->draft, name);
	if (gm_draft_vertex_count(&parser->draft) > parser->options->max_vertices)
		return gm_scan_refuse(in, start, GM_FAULT_LIMIT, "too many vertices");

	GmPatternVertex *vertex = &parser->draft.pattern->vertices.items[*number];

	gm_tick(in->env, vertex->labels.count);
	if (!narrow_labels(&vertex->labels, &labels))
		return gm_scan_fail_at(in, start, "expected the label that this vertex was given before",
							   "A repeated name is the same vertex, and a vertex has one label.");
	if (!parse_tests(parser, (GmVariable){GM_OF_VERTEX, *number}, vertex))
		return false;
	return gm_scan_sign(in, ')') || gm_scan_fail_in_word(in, "expected \")\"");
}

/* Leaves *number alone if no digit follows. */
static bool
parse_optional_number(GmScanner *in, uint32_t *number)
{
	size_t length = 0;
	uint32_t value = 0;

	for (; in->at[length] >= '0' && in->at[length] <= '9'; length++)
	{
		value = value * 10 + (uint32_t) (in->at[length] - '0');
		if (value > GM_MAX_HOPS)
			return gm_scan_refuse(in, in->at, GM_FAULT_LIMIT,
								  "a bound on a walk's length is at most 1000000");
	}
	if (length > 0)
		*number = value;
	gm_scan_skip(in, length);
	return true;
}

/* "n", "n..m", "n.." or "..m", with `separator` for the dots. */
static bool
parse_range(GmScanner *in, const char *separator, uint32_t default_min, GmPatternEdge *edge)
{
	const char *start = in->at;
	uint32_t first = GM_UNBOUNDED;

	if (!parse_optional_number(in, &first))
		return false;
	edge->has_length = true;
	edge->min_hops = first == GM_UNBOUNDED ? default_min : first;
	edge->max_hops = first;
	if (strncmp(in->at, separator, strlen(separator)) == 0)
	{
		gm_scan_skip(in, strlen(separator));
		edge->max_hops = GM_UNBOUNDED;
		if (!parse_optional_number(in, &edge->max_hops))
			return false;
	}
	return edge->min_hops <= edge->max_hops ||
		   gm_scan_fail_at(in, start, "expected the shorter length first", NULL);
}

static bool
parse_repeat(GmScanner *in, GmPatternEdge *edge)
{
	if (gm_scan_sign(in, '{'))
	{
		if (*in->at == '}')
			return gm_scan_fail(in, "expected a length", NULL);
		return parse_range(in, ",", 0, edge) &&
			   (gm_scan_sign(in, '}') || gm_scan_fail(in, "expected \"}\"", NULL));
	}
	if (*in->at == '+' || *in->at == '*')
	{
		edge->has_length = true;
		edge->min_hops = *in->at == '+';
		edge->max_hops = GM_UNBOUNDED;
		gm_scan_skip(in, 1);
	}
	return true;
}

static bool
parse_edge_details(Parser *parser, GmPatternEdge *edge)
{
	GmScanner *in = &parser->in;
	GmVariable place = {GM_OF_EDGE, (uint32_t) parser->draft.pattern->edges.count};

	if (!parse_name_and_labels(parser, &edge->name, &edge->labels))
		return false;
	if (gm_scan_sign(in, '*') && !parse_range(in, "..", 1, edge))
		return false;
	if (!parse_tests(parser, place, NULL))
		return false;
	if (!gm_scan_sign(in, ']'))
		return gm_scan_fail_in_word(in, "expected \"]\"");
	return gm_scan_sign(in, '-') || gm_scan_fail_unexpected(in, "expected \"-\" or \"->\"", NULL);
}

/* An edge and the vertex after it, which becomes the new *vertex. */
static bool
parse_step(Parser *parser, uint32_t *vertex)
{
	GmScanner *in = &parser->in;
	const char *start = in->at;
	GmPatternEdge edge = {.min_hops = 1, .max_hops = 1, .part = parser->draft.part};
	bool backward = gm_scan_sign(in, '<');
	uint32_t from = *vertex;

	if (!gm_scan_sign(in, '-'))
		return gm_scan_fail(in, backward ? "expected \"-\"" : "expected an edge", NULL);
	if (!gm_scan_sign(in, '['))
		gm_scan_sign(in, '-');
	else if (!parse_edge_details(parser, &edge))
		return false;
	if (backward && *in->at == '>')
		return gm_scan_fail(
			in, "expected one arrowhead",
			"Write (a)-(b) for an edge in either direction, or (a)->(b)->(a) for both.");
	edge.directed = backward || gm_scan_sign(in, '>');
	if (edge.directed && parser->options->undirected)
		return gm_scan_fail_at(
			in, start, "expected an edge without an arrow, as the graph is undirected",
			"Write (a)-(b) or (a)-[:label]-(b), or create the graph with directed => true.");
	if (!gm_pattern_edge_is_walk(&edge) && !parse_repeat(in, &edge))
		return false;
	if (parser->options->plain && gm_pattern_edge_is_walk(&edge))
		return gm_scan_fail_at(in, start, "expected an edge without a length", PLAIN_HINT);
	if (!parse_vertex(parser, vertex))
		return false;
	edge.source = backward ? *vertex : from;
	edge.target = backward ? from : *vertex;
	GM_PUSH(in->env, parser->draft.pattern->edges, edge);
	return true;
}

static bool
parse_path(Parser *parser)
{
	uint32_t vertex = GM_NONE;

	if (!parse_vertex(parser, &vertex))
		return false;
	while (*parser->in.at == '-' || *parser->in.at == '<')
		if (!parse_step(parser, &vertex))
			return false;
	return true;
}

/* One path, or several in parentheses. */
static bool
parse_absent_part(Parser *parser)
{
	GmScanner *in = &parser->in;
	const char *start = in->at;

	if (!gm_scan_sign(in, '(') || *in->at != '(')
	{
		in->at = start;
		return parse_path(parser);
	}
	do
	{
		if (gm_scan_at_keyword(in, "not"))
			return gm_scan_fail(in, "expected \"(\"", "An absent part cannot hold another.");
		if (!parse_path(parser))
			return false;
	} while (gm_scan_sign(in, ','));
	return parse_where(parser, AFTER_PATHS) &&
		   (gm_scan_sign(in, ')') ||
			gm_scan_fail_unexpected(in, "expected an edge, \",\" or \")\"", NULL));
}

static bool
parse_item(Parser *parser)
{
	GmScanner *in = &parser->in;
	const char *start = in->at;

	if (!gm_scan_keyword(in, "not"))
		return parse_path(parser);
	if (parser->options->plain)
		return gm_scan_fail_at(in, start, "expected \"(\"", PLAIN_HINT);
	gm_draft_open_part(&parser->draft);

	bool is_read = parse_absent_part(parser);

	parser->draft.part = 0;
	return is_read;
}

bool
gm_parse_pattern(GmEnv *env, const char *text, const GmParseOptions *options, GmPattern *pattern,
				 GmParseError *error)
{
	Parser parser = {gm_scanner_open(env, text, options->utf8, error),
					 {.env = env, .pattern = pattern},
					 options,
					 0};
	GmScanner *in = &parser.in;

	*pattern = (GmPattern){.text = text};
	if (*in->at == '\0')
		return true;
	gm_scan_keyword(in, "match");

	const char *first = in->at;

	do
	{
		if (!parse_item(&parser))
			return false;
	} while (gm_scan_sign(in, ','));
	if (*in->at != '\0' && !gm_scan_at_keyword(in, "where"))
		return gm_scan_fail_unexpected(in, "expected an edge, \",\" or the end of the pattern",
									   NULL);
	if (!parse_where(&parser, AFTER_PATHS))
		return false;
	if (*in->at != '\0')
		return gm_scan_fail(
			in, "expected the end of the pattern",
			*in->at == ',' ? "WHERE comes after the last path. Join conditions with AND." : NULL);
	if (gm_draft_vertex_count(&parser.draft) == 0)
		return gm_scan_fail_at(in, first, "expected a path outside NOT",
							   "Name the vertices to return first, as in (a), NOT (a)-(:Firm).");
	for (size_t i = 0; i < pattern->vertices.count; i++)
		gm_words_normalise(env, &pattern->vertices.items[i].elements);
	return gm_draft_finish(&parser.draft) ||
		   gm_scan_refuse(in, in->at, GM_FAULT_LIMIT, GM_ABSENT_LIMIT_MESSAGE);
}
