/*
 * Reads the text of a pattern, such as (a:person)-[:knows]->(b), in one pass from left to right.
 *
 * It descends by the rules below.  None leads back to itself, so the stack stays shallow.  A name
 * that comes again is the same vertex.  Labels and elements are kept as words, for each engine to
 * look up in its graph.  The first fault ends the parse, and is returned with its place.
 *
 * Of a condition or a value, which are SQL, only the extent is found.
 *
 *   pattern = [[MATCH] path {"," path} [WHERE condition]]
 *   path    = vertex {edge vertex} | NOT vertex edge vertex
 *   vertex  = "(" [word] [labels] tests ")"
 *   tests   = ["{" [entry {"," entry}] "}"] [WHERE condition]
 *   entry   = word [":" value]
 *   labels  = (":" | IS) word {"|" [":"] word}
 *   edge    = ["<"] "-" ["-" | "[" [word] [labels] ["*" range] tests "]" "-"] [">"] [repeat]
 *   range   = [number] [".." [number]]
 *   repeat  = "{" [number] ["," [number]] "}" | "+" | "*"
 */
#include "core/pattern/parser.h"

#include <string.h>

#include "core/pattern/advice.h"

#define QUOTING_HINT "Put a word that holds spaces or punctuation in double quotes."
#define PLAIN_HINT "A graph value has single labels and plain edges only, and no conditions."

typedef struct Parser
{
	GmEnv *env;
	const char *text;
	const char *at; /* always at the start of a token */
	const GmParseOptions *options;
	GmPattern *pattern;
	GmParseError *error;
	char *spare; /* room for the words: none is longer than its spelling and the next byte */
	GM_VECTOR(const char *)
	only_negated; /* per vertex: its place in a NOT, until named elsewhere */
	size_t condition_bytes;
} Parser;

static bool
fail_at(Parser *parser, const char *place, const char *message, const char *hint)
{
	*parser->error = (GmParseError){false, (size_t) (place - parser->text), message, hint};
	return false;
}

static bool
fail(Parser *parser, const char *message, const char *hint)
{
	return fail_at(parser, parser->at, message, hint);
}

/* For text that is no part of the grammar, which may be a habit from another language. */
static bool
fail_unexpected(Parser *parser, const char *message, const char *hint)
{
	const char *advice = gm_advice_for(parser->at);

	return fail(parser, message, advice ? advice : hint);
}

static bool
fail_in_word(Parser *parser, const char *message)
{
	/* As in (a.age > 30), and not (:example.org). */
	GmToken first = gm_sql_token(parser->at);
	GmToken dot = first.kind == GM_TOKEN_WORD ? gm_sql_token(first.end) : first;

	if (gm_token_is_sign(dot, '.') && strcspn(dot.end, "<=>") < strcspn(dot.end, ")]}-"))
		return fail(parser, message, gm_advice_for("="));

	/* No keyword or bracket is likelier a habit than part of a word. */
	if (*parser->at != '\0' && !strchr("&!$?%'=", *parser->at))
		return fail(parser, message, QUOTING_HINT);
	return fail_unexpected(parser, message, *parser->at ? QUOTING_HINT : NULL);
}

static bool
fail_limit(Parser *parser, const char *place, const char *message)
{
	fail_at(parser, place, message, NULL);
	parser->error->past_limit = true;
	return false;
}

static void
skip(Parser *parser, size_t bytes)
{
	parser->at += bytes;
	while (*parser->at == ' ' || (*parser->at >= '\t' && *parser->at <= '\r'))
		parser->at++;
	gm_tick(parser->env, 1);
}

static bool
accept(Parser *parser, char token)
{
	if (*parser->at != token)
		return false;
	skip(parser, 1);
	return true;
}

static bool
is_ascii_word_byte(char c)
{
	return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
}

/*
 * The blocks of spaces, punctuation and symbols.  Pasted curly quotes, arrows and no-break spaces
 * must be errors: as letters they would make a label that silently matches nothing.
 */
static bool
is_symbol(uint32_t code)
{
	static const uint32_t ranges[][2] = {
		{0x80, 0xa9},     {0xab, 0xb4},     {0xb6, 0xb9},      {0xbb, 0xbf},     {0xd7, 0xd7},
		{0xf7, 0xf7},     {0x2000, 0x200b}, {0x200e, 0x206f},  {0x20a0, 0x20cf}, {0x2190, 0x2bff},
		{0x2e00, 0x2e7f}, {0x3000, 0x3004}, {0x3008, 0x3020},  {0xfeff, 0xfeff}, {0xff00, 0xff0f},
		{0xff1a, 0xff20}, {0xff5b, 0xff65}, {0x1f000, 0x1faff}};

	for (size_t i = 0; i < sizeof(ranges) / sizeof(ranges[0]); i++)
		if (code >= ranges[i][0] && code <= ranges[i][1])
			return true;
	return false;
}

/* The length in bytes of the letter, digit or underscore at `at`, or 0. */
static size_t
letter_length(const Parser *parser, const char *at)
{
	unsigned char first = (unsigned char) *at;

	if (first < 0x80)
		return is_ascii_word_byte(*at);
	if (!parser->options->utf8)
		return 1;

	size_t length = first >= 0xf0 ? 4 : first >= 0xe0 ? 3 : 2;
	uint32_t code = first & (0x7fU >> length);

	for (size_t i = 1; i < length; i++)
	{
		if (((unsigned char) at[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | ((unsigned char) at[i] & 0x3f);
	}
	return is_symbol(code) ? 0 : length;
}

static bool
at_word(const Parser *parser)
{
	return *parser->at == '"' || *parser->at == '`' || letter_length(parser, parser->at) > 0;
}

/* `keyword` is in lower case. */
static bool
accept_keyword(Parser *parser, const char *keyword)
{
	size_t length = 0;

	for (; keyword[length] != '\0'; length++)
		if ((parser->at[length] | 0x20) != keyword[length])
			return false;
	if (letter_length(parser, parser->at + length) > 0)
		return false;
	skip(parser, length);
	return true;
}

static bool
parse_word(Parser *parser, const char *expected, const char **word)
{
	const char *at = parser->at;
	char quote = *at;
	char *out = parser->spare;

	if (!at_word(parser))
		return fail_in_word(parser, expected);
	if (quote == '"' || quote == '`')
	{
		for (at++; *at != quote || at[1] == quote; at++)
		{
			if (*at == '\0')
				return fail(parser, "expected a closing quote for this word", NULL);
			at += *at == quote;
			*out++ = *at;
			gm_tick(parser->env, 1);
		}
		at++;
	}
	else
		for (size_t length; (length = letter_length(parser, at)) > 0; gm_tick(parser->env, 1))
			while (length-- > 0)
				*out++ = *at++;
	*out++ = '\0';
	*word = parser->spare;
	parser->spare = out;
	skip(parser, (size_t) (at - parser->at));
	return true;
}

static bool
parse_listed_word(Parser *parser, const char *expected, GmWords *words)
{
	const char *word;

	if (words->count >= GM_MAX_WORDS)
		return fail_limit(parser, parser->at, "a list holds at most 65535 words");
	if (!parse_word(parser, expected, &word))
		return false;
	GM_PUSH(parser->env, *words, word);
	return true;
}

/* Takes IS when a label follows, so that "(is)" and "(is IS x)" still name a vertex. */
static bool
accept_leading_is(Parser *parser)
{
	const char *start = parser->at;

	if (accept_keyword(parser, "is") && at_word(parser))
	{
		const char *label = parser->at;

		if (!accept_keyword(parser, "is") || !at_word(parser))
		{
			parser->at = label;
			return true;
		}
	}
	parser->at = start;
	return false;
}

static bool
at_keyword(Parser *parser, const char *keyword)
{
	const char *start = parser->at;
	bool found = accept_keyword(parser, keyword);

	parser->at = start;
	return found;
}

/* Whether WHERE opens a condition, and is not the name in "(where)" or "(where:x)". */
static bool
at_leading_where(Parser *parser)
{
	const char *start = parser->at;
	bool opens = accept_keyword(parser, "where") && !strchr(")]:{*", *parser->at) &&
				 !at_keyword(parser, "is") && !at_keyword(parser, "where");

	parser->at = start;
	return opens;
}

/* The name and labels that open a vertex or an edge. */
static bool
parse_name_and_labels(Parser *parser, const char **name, GmWords *labels)
{
	*name = NULL;
	if (at_leading_where(parser))
		return true;
	if (!accept_leading_is(parser))
	{
		if (at_word(parser) && !parse_word(parser, "expected a name", name))
			return false;
		if (!accept(parser, ':') && !accept_keyword(parser, "is"))
			return true;
	}
	for (;;)
	{
		if (!parse_listed_word(parser, "expected a label", labels))
			return false;
		if (*parser->at == ':')
			return fail(parser, "expected one label",
						"A vertex or edge has one label. For either of two, write :A|B.");
		if (*parser->at != '|')
			break;
		if (parser->options->plain)
			return fail(parser, "expected one label", PLAIN_HINT);
		skip(parser, 1);
		accept(parser, ':');
	}
	gm_words_normalise(parser->env, labels);
	return true;
}

/* Completes `condition` with the text that comes next. */
static bool
parse_sql(Parser *parser, GmWrittenCondition condition)
{
	size_t length = gm_sql_extent(parser->env, parser->at, condition.property != NULL,
								  GM_MAX_CONDITION_BYTES - parser->condition_bytes, parser->error);

	condition.offset = (size_t) (parser->at - parser->text);
	if (length == 0)
	{
		parser->error->offset += condition.offset;
		return false;
	}
	condition.text = memcpy(GM_NEW_ZERO(parser->env, char, length + 1), parser->at, length);
	GM_PUSH(parser->env, parser->pattern->written, condition);
	parser->condition_bytes += length;
	skip(parser, length);
	return true;
}

static bool
parse_where(Parser *parser, GmVariable place)
{
	const char *start = parser->at;

	if (!accept_keyword(parser, "where"))
		return true;
	if (parser->options->plain)
		return fail_at(parser, start, "expected no condition", PLAIN_HINT);
	return parse_sql(parser, (GmWrittenCondition){.place = place});
}

/* A property with its value, or an element.  An edge has no `elements`. */
static bool
parse_entry(Parser *parser, GmVariable place, GmWords *elements)
{
	const char *start = parser->at;
	const char *word;

	if (!parse_word(parser, elements ? "expected an element" : "expected a property", &word))
		return false;
	if (accept(parser, ':'))
		return parse_sql(parser,
						 (GmWrittenCondition){.place = place,
											  .property = word,
											  .property_offset = (size_t) (start - parser->text)});
	if (!elements || (*parser->at != '\0' && strchr("=<>", *parser->at)))
		return fail(
			parser, "expected \":\"",
			*start >= '0' && *start <= '9'
				? "A length follows the edge, as in -[:knows]->{1,3}."
				: "Write {age: 36} for equality, and WHERE for other tests, as in (a WHERE a.age > 30).");
	if (elements->count >= GM_MAX_WORDS)
		return fail_limit(parser, start, "a list holds at most 65535 words");
	GM_PUSH(parser->env, *elements, word);
	return true;
}

static bool
parse_tests(Parser *parser, GmVariable place, GmWords *elements)
{
	if (*parser->at == '{' && parser->options->plain)
		return fail(parser, elements ? "expected \")\"" : "expected \"]\"", PLAIN_HINT);
	if (accept(parser, '{') && !accept(parser, '}'))
	{
		do
		{
			if (!parse_entry(parser, place, elements))
				return false;
		} while (accept(parser, ','));
		if (!accept(parser, '}'))
			return fail_in_word(parser, "expected \",\" or \"}\"");
	}
	return parse_where(parser, place);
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
parse_vertex(Parser *parser, bool negated, uint32_t *number)
{
	const char *start = parser->at;
	const char *name;
	GmWords labels = {0};

	if (!accept(parser, '('))
		return fail_unexpected(parser, "expected \"(\"",
							   "A vertex stands in parentheses, as in (a)-(b).");
	if (!parse_name_and_labels(parser, &name, &labels))
		return false;
	if (negated && (labels.count > 0 || *parser->at == '{' || at_keyword(parser, "where")))
		return fail_at(
			parser, start, "expected only a name in a vertex after NOT",
			"Give labels, elements and conditions where the vertex is named outside NOT.");
	*number = gm_pattern_add_vertex(parser->env, parser->pattern, name);
	if (*number >= parser->options->max_vertices)
		return fail_limit(parser, start, "too many vertices");
	if (*number == parser->only_negated.count)
		GM_PUSH(parser->env, parser->only_negated, start);
	if (!negated)
		parser->only_negated.items[*number] = NULL;

	GmPatternVertex *vertex = &parser->pattern->vertices.items[*number];

	gm_tick(parser->env, vertex->labels.count);
	if (!narrow_labels(&vertex->labels, &labels))
		return fail_at(parser, start, "expected the label that this vertex was given before",
					   "A repeated name is the same vertex, and a vertex has one label.");
	if (!parse_tests(parser, (GmVariable){GM_OF_VERTEX, *number}, &vertex->elements))
		return false;
	return accept(parser, ')') || fail_in_word(parser, "expected \")\"");
}

/* Leaves *number alone if no digit follows. */
static bool
parse_optional_number(Parser *parser, uint32_t *number)
{
	size_t length = 0;
	uint32_t value = 0;

	for (; parser->at[length] >= '0' && parser->at[length] <= '9'; length++)
	{
		value = value * 10 + (uint32_t) (parser->at[length] - '0');
		if (value > GM_MAX_HOPS)
			return fail_limit(parser, parser->at, "a bound on a walk's length is at most 1000000");
	}
	if (length > 0)
		*number = value;
	skip(parser, length);
	return true;
}

/* "n", "n..m", "n.." or "..m", with `separator` for the dots. */
static bool
parse_range(Parser *parser, const char *separator, uint32_t default_min, GmPatternEdge *edge)
{
	const char *start = parser->at;
	uint32_t first = GM_UNBOUNDED;

	if (!parse_optional_number(parser, &first))
		return false;
	edge->has_length = true;
	edge->min_hops = first == GM_UNBOUNDED ? default_min : first;
	edge->max_hops = first;
	if (strncmp(parser->at, separator, strlen(separator)) == 0)
	{
		skip(parser, strlen(separator));
		edge->max_hops = GM_UNBOUNDED;
		if (!parse_optional_number(parser, &edge->max_hops))
			return false;
	}
	return edge->min_hops <= edge->max_hops ||
		   fail_at(parser, start, "expected the shorter length first", NULL);
}

static bool
parse_repeat(Parser *parser, GmPatternEdge *edge)
{
	if (accept(parser, '{'))
	{
		if (*parser->at == '}')
			return fail(parser, "expected a length", NULL);
		return parse_range(parser, ",", 0, edge) &&
			   (accept(parser, '}') || fail(parser, "expected \"}\"", NULL));
	}
	if (*parser->at == '+' || *parser->at == '*')
	{
		edge->has_length = true;
		edge->min_hops = *parser->at == '+';
		edge->max_hops = GM_UNBOUNDED;
		skip(parser, 1);
	}
	return true;
}

static bool
parse_edge_details(Parser *parser, GmPatternEdge *edge)
{
	GmVariable place = {GM_OF_EDGE, (uint32_t) parser->pattern->edges.count};

	if (!parse_name_and_labels(parser, &edge->name, &edge->labels))
		return false;
	if (accept(parser, '*') && !parse_range(parser, "..", 1, edge))
		return false;
	if (!parse_tests(parser, place, NULL))
		return false;
	if (!accept(parser, ']'))
		return fail_in_word(parser, "expected \"]\"");
	return accept(parser, '-') || fail_unexpected(parser, "expected \"-\" or \"->\"", NULL);
}

/* An edge and the vertex after it, which becomes the new *vertex. */
static bool
parse_step(Parser *parser, bool negated, uint32_t *vertex)
{
	const char *start = parser->at;
	GmPatternEdge edge = {.negated = negated, .min_hops = 1, .max_hops = 1};
	bool backward = accept(parser, '<');
	uint32_t from = *vertex;

	if (!accept(parser, '-'))
		return fail(parser, backward ? "expected \"-\"" : "expected an edge", NULL);
	if (!accept(parser, '['))
		accept(parser, '-');
	else if (!parse_edge_details(parser, &edge))
		return false;
	if (backward && *parser->at == '>')
		return fail(parser, "expected one arrowhead",
					"Write (a)-(b) for an edge in either direction, or (a)->(b)->(a) for both.");
	edge.directed = backward || accept(parser, '>');
	if (edge.directed && parser->options->undirected)
		return fail_at(
			parser, start, "expected an edge without an arrow, as the graph is undirected",
			"Write (a)-(b) or (a)-[:label]-(b), or create the graph with directed => true.");
	if (!gm_pattern_edge_is_walk(&edge) && !parse_repeat(parser, &edge))
		return false;
	if (parser->options->plain && gm_pattern_edge_is_walk(&edge))
		return fail_at(parser, start, "expected an edge without a length", PLAIN_HINT);
	if (!parse_vertex(parser, negated, vertex))
		return false;
	edge.source = backward ? *vertex : from;
	edge.target = backward ? from : *vertex;
	GM_PUSH(parser->env, parser->pattern->edges, edge);
	return true;
}

static bool
parse_path(Parser *parser)
{
	const char *start = parser->at;
	bool negated = accept_keyword(parser, "not");
	uint32_t vertex;

	if (negated && parser->options->plain)
		return fail_at(parser, start, "expected \"(\"", PLAIN_HINT);
	if (!parse_vertex(parser, negated, &vertex) || (negated && !parse_step(parser, true, &vertex)))
		return false;
	while (*parser->at == '-' || *parser->at == '<')
	{
		if (negated)
			return fail(parser, "expected \",\" after the edge of a NOT",
						"Write a NOT for each absent edge.");
		if (!parse_step(parser, false, &vertex))
			return false;
	}
	return true;
}

bool
gm_parse_pattern(GmEnv *env, const char *text, const GmParseOptions *options, GmPattern *pattern,
				 GmParseError *error)
{
	Parser parser = {env, text, text, options, pattern, error, GM_NEW(env, char, strlen(text) + 1),
					 {0}, 0};

	*pattern = (GmPattern){.text = text};
	skip(&parser, 0);
	if (*parser.at == '\0')
		return true;
	accept_keyword(&parser, "match");
	do
	{
		if (!parse_path(&parser))
			return false;
	} while (accept(&parser, ','));
	if (*parser.at != '\0' && !at_keyword(&parser, "where"))
		return fail_unexpected(&parser, "expected an edge, \",\" or the end of the pattern", NULL);
	if (!parse_where(&parser, (GmVariable){GM_OF_VERTEX, GM_NONE}))
		return false;
	if (*parser.at != '\0')
		return fail(&parser, "expected the end of the pattern",
					*parser.at == ',' ? "WHERE comes after the last path. Join conditions with AND."
									  : NULL);
	for (size_t i = 0; i < parser.only_negated.count; i++)
	{
		if (parser.only_negated.items[i])
			return fail_at(
				&parser, parser.only_negated.items[i],
				"expected a vertex that is also named outside NOT",
				"NOT rules out an edge between two matched vertices, as in (a)-(b)-(c), NOT (a)-(c).");
		gm_words_normalise(env, &pattern->vertices.items[i].elements);
	}
	gm_free(env, parser.only_negated.items);
	return true;
}

char *
gm_quote_word(GmEnv *env, GmBytes word)
{
	char *quoted = GM_NEW(env, char, 2 * word.length + 3);
	char *out = quoted;
	bool bare = word.length > 0;

	for (size_t i = 0; i < word.length; i++)
		bare &= is_ascii_word_byte(word.data[i]);
	if (word.length == 2 && (word.data[0] | 0x20) == 'i' && (word.data[1] | 0x20) == 's')
		bare = false;
	if (!bare)
		*out++ = '"';
	for (size_t i = 0; i < word.length; i++)
	{
		if (word.data[i] == '"')
			*out++ = '"';
		*out++ = word.data[i];
	}
	if (!bare)
		*out++ = '"';
	*out = '\0';
	return quoted;
}
