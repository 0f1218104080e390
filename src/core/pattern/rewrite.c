/*
 * Rewrites a query in Cypher or SQL/PGQ as a pattern, for the hint of a syntax error.
 *
 * The paths of all MATCH clauses come first, and then one WHERE.  A conjunct that is a path, a
 * label test or a subquery moves to the paths, and any other is copied.  What belongs in the SQL
 * around a pattern, such as RETURN and OPTIONAL MATCH, gets a line of its own.
 *
 *     MATCH p = shortestPath((a)-[*..5]->(b)) WHERE a.age > 30 AND NOT (b)-->() RETURN length(p)
 *     (a)-[p*..5]->(b), NOT (b)->() WHERE a.age > 30
 *
 * Nothing is shown unless all of the query was understood, and the parser takes the result.
 */
#include "core/pattern/rewrite.h"

#include <string.h>

#include "core/pattern/advice.h"
#include "core/pattern/foreign_path.h"

#define MOST_BYTES 4000

#define CLAUSES                                                                                    \
	"match optional where filter with return columns order limit skip offset union unwind call "   \
	"create merge delete detach set remove "

typedef struct Query
{
	GmRewritten required;
	GM_VECTOR(GmRewritten) optional;
	GmPhrase returned;
} Query;

static bool rewrite_condition(GmRewriter *rewriter, GmPhrase condition, GmRewritten *out);
static bool rewrite_paths(GmRewriter *rewriter, GmPhrase paths, GmRewritten *out);

static void
add_rewritten(GmEnv *env, GmText *text, const GmRewritten *rewritten)
{
	gm_text_add(env, text, rewritten->paths.items);
	gm_text_add(env, text, rewritten->where.items);
}

static void
add_absent_part(GmEnv *env, const GmRewritten *part, GmRewritten *out)
{
	GmText *text = gm_rewritten_path(env, out);
	bool is_one_path = part->path_count == 1 && part->where.count == 0;

	gm_text_add(env, text, is_one_path ? "NOT " : "NOT (");
	add_rewritten(env, text, part);
	gm_text_add(env, text, is_one_path ? "" : ")");
}

/* Whether it starts as (a:Person)-[ does, and no SQL expression would. */
static bool
at_path(GmPhrase phrase)
{
	GmPhrase vertex;

	if (!gm_phrase_group(&phrase, "(", &vertex))
		return false;
	vertex.at += gm_phrase_at_name(vertex);
	if (!gm_phrase_is_empty(vertex) && !gm_phrase_at_sign(vertex, ":{") &&
		!gm_phrase_at_keyword(vertex, "where is "))
		return false;
	gm_phrase_sign(&phrase, "<");
	return gm_phrase_sign(&phrase, "-~") && gm_phrase_at_sign(phrase, "-[>(");
}

static bool
rewrite_subquery(GmRewriter *rewriter, GmPhrase query, GmRewritten *out)
{
	do
	{
		gm_phrase_keyword(&query, "match ");
		if (!rewrite_paths(rewriter, gm_phrase_until(&query, CLAUSES), out) ||
			(gm_phrase_keyword(&query, "where ") &&
			 !rewrite_condition(rewriter, gm_phrase_until(&query, CLAUSES), out)))
			return false;
	} while (gm_phrase_at_keyword(query, "match "));
	if (gm_phrase_keyword(&query, "return "))
		gm_phrase_until(&query, CLAUSES);
	return gm_phrase_is_empty(query);
}

/* Takes off any parentheses around all of it. */
static GmPhrase
unwrapped(GmPhrase phrase)
{
	while (gm_phrase_at_sign(phrase, "(") && phrase.at->closing + 1 == phrase.end)
		phrase = (GmPhrase){phrase.at + 1, phrase.end - 1};
	return phrase;
}

/* Whether it is a path, or EXISTS and a query; gives that. */
static bool
is_subquery(GmPhrase test, GmPhrase *query)
{
	*query = test = unwrapped(test);
	if (!gm_phrase_keyword(&test, "exists "))
		return at_path(test);
	return gm_phrase_group(&test, "({", query) && gm_phrase_is_empty(test) &&
		   (gm_phrase_at_sign(*query, "(") || gm_phrase_at_keyword(*query, "match "));
}

static bool
names_edge(const GmRewriter *rewriter, GmBytes name)
{
	for (const GmForeignToken *token = rewriter->query.at; token + 1 < rewriter->query.end; token++)
		if (gm_token_is_sign(token->token, '[') &&
			gm_bytes_compare(gm_foreign_bytes(token + 1), name) == 0)
			return true;
	return false;
}

static bool
rewrite_if_label_test(GmRewriter *rewriter, GmPhrase test, GmRewritten *out)
{
	GmPhrase label = unwrapped(test);
	const GmForeignToken *name = label.at;

	if (!gm_phrase_at_name(label))
		return false;
	label.at++;
	if (!(gm_phrase_sign(&label, ":") ||
		  (gm_phrase_keyword(&label, "is ") && gm_phrase_keyword(&label, "labeled "))) ||
		!gm_phrase_at_name(label) || label.at + 1 != label.end ||
		names_edge(rewriter, gm_foreign_bytes(name)))
		return false;

	GmText *text = gm_rewritten_path(rewriter->env, out);

	gm_text_add(rewriter->env, text, "(");
	gm_text_add_bytes(rewriter->env, text, gm_foreign_bytes(name));
	gm_text_add(rewriter->env, text, ":");
	gm_text_add_phrase(rewriter->env, text, label);
	gm_text_add(rewriter->env, text, ")");
	return true;
}

static GmBytes
name_here(const GmRewriter *rewriter, GmBytes written)
{
	for (size_t i = 0; i < rewriter->walk_names.count; i++)
		if (rewriter->walk_names.items[i].written.data &&
			gm_bytes_compare(rewriter->walk_names.items[i].written, written) == 0)
			return rewriter->walk_names.items[i].name;
	return written;
}

/* For all(e IN relationships(p) WHERE e.amount > 0), and for none(...). */
static bool
rewrite_step_test(GmRewriter *rewriter, GmPhrase test, GmRewritten *out)
{
	bool is_none = gm_phrase_at_keyword(test, "none ");
	GmPhrase inside;

	test.at++;
	if (!gm_phrase_group(&test, "(", &inside) || !gm_phrase_is_empty(test) ||
		!gm_phrase_at_name(inside))
		return false;

	GmBytes step = gm_foreign_bytes(inside.at++);
	GmPhrase list = gm_phrase_until(&inside, "where ");

	if (!gm_phrase_keyword(&list, "in ") || !gm_phrase_keyword(&inside, "where "))
		return false;
	if (gm_phrase_keyword(&list, "relationships rels edges "))
		list = unwrapped(list);
	if (!gm_phrase_at_name(list) || list.at + 1 != list.end)
		return false;

	GmBytes walk = name_here(rewriter, gm_foreign_bytes(list.at));
	GmText *text = gm_rewritten_conjunct(rewriter->env, out);

	gm_text_add(rewriter->env, text, is_none ? "NOT (" : "(");
	for (const GmForeignToken *token = inside.at; token < inside.end; token++)
	{
		bool is_step = gm_bytes_compare(gm_foreign_bytes(token), step) == 0 &&
					   !gm_token_is_sign(token[-1].token, '.');

		gm_text_add(rewriter->env, text, token > inside.at && token->follows_space ? " " : "");
		gm_text_add_bytes(rewriter->env, text, is_step ? walk : gm_foreign_bytes(token));
	}
	gm_text_add(rewriter->env, text, ")");
	rewriter->has_changed = true;
	return walk.data != gm_foreign_bytes(list.at).data || names_edge(rewriter, walk);
}

/* Such as a path under OR. */
static bool
has_foreign_test(GmPhrase test)
{
	for (; !gm_phrase_is_empty(test); test.at++)
		if (at_path(test) || (gm_phrase_at_name(test) && gm_token_is_sign(test.at[1].token, '{')) ||
			(gm_phrase_at_name(test) && gm_token_is_sign(test.at[1].token, ':') &&
			 test.at[2].token.kind == GM_TOKEN_WORD))
			return true;
	return false;
}

static bool
rewrite_conjunct(GmRewriter *rewriter, GmPhrase conjunct, GmRewritten *out)
{
	GmPhrase test = unwrapped(conjunct);
	bool is_negated = gm_phrase_keyword(&test, "not ");
	GmRewritten absent = {0};
	GmRewritten *paths = is_negated ? &absent : out;
	GmPhrase query;

	if (is_subquery(test, &query))
	{
		if (!rewrite_subquery(rewriter, query, paths))
			return false;
		gm_rewriter_note(rewriter, is_negated ? "" : "exists");
	}
	else if (rewrite_if_label_test(rewriter, test, paths))
		rewriter->has_changed = true;
	else if (!is_negated && gm_phrase_at_keyword(test, "all none ") &&
			 gm_token_is_sign(test.at[1].token, '('))
		return rewrite_step_test(rewriter, test, out);
	else
	{
		gm_rewritten_add_condition(rewriter->env, out, conjunct);
		return !has_foreign_test(conjunct);
	}
	if (is_negated)
		add_absent_part(rewriter->env, &absent, out);
	return true;
}

/* The two halves of a BETWEEN are taken for conjuncts too, and come together again. */
static bool
rewrite_condition(GmRewriter *rewriter, GmPhrase condition, GmRewritten *out)
{
	GmPhrase rest = condition;

	if (gm_phrase_until(&rest, "or xor ").end < condition.end)
	{
		gm_rewritten_add_condition(rewriter->env, out, condition);
		return !has_foreign_test(condition);
	}
	do
	{
		if (!rewrite_conjunct(rewriter, gm_phrase_until(&condition, "and "), out))
			return false;
	} while (gm_phrase_keyword(&condition, "and "));
	return true;
}

/* After NOT: a path as it is written here, several in parentheses, or EXISTS and a query. */
static bool
rewrite_absent_part(GmRewriter *rewriter, GmPhrase *paths, GmRewritten *out)
{
	GmRewritten absent = {0};
	bool has_exists = gm_phrase_keyword(paths, "exists ");
	bool is_enclosed =
		has_exists || gm_phrase_at_sign(*paths, "{") ||
		(gm_phrase_at_sign(*paths, "(") && gm_token_is_sign(paths->at[1].token, '('));
	GmPhrase query;

	rewriter->has_changed |= has_exists || gm_phrase_at_sign(*paths, "{");
	if (!(is_enclosed
			  ? gm_phrase_group(paths, "({", &query) && rewrite_subquery(rewriter, query, &absent)
			  : gm_rewrite_path(rewriter, paths, &absent)))
		return false;
	add_absent_part(rewriter->env, &absent, out);
	return true;
}

static bool
rewrite_paths(GmRewriter *rewriter, GmPhrase paths, GmRewritten *out)
{
	for (;;)
	{
		if (!(gm_phrase_keyword(&paths, "not ") ? rewrite_absent_part
												: gm_rewrite_path)(rewriter, &paths, out))
			return false;
		if (gm_phrase_is_empty(paths))
			return true;
		if (gm_phrase_sign(&paths, ","))
			continue;
		if (!gm_phrase_keyword(&paths, "and ") && !gm_phrase_at_keyword(paths, "not "))
			return false;
		rewriter->has_changed = true;
	}
}

/* OPTIONAL MATCH (a)-->(x) WITH a, x WHERE x IS NULL is an older way to say NOT. */
static bool
rewrite_with(GmRewriter *rewriter, GmPhrase *text, Query *query)
{
	GmPhrase names = gm_phrase_until(text, CLAUSES);

	for (; !gm_phrase_is_empty(names); names.at++)
		if (gm_phrase_at_keyword(names, "as distinct ") ||
			!(gm_phrase_at_name(names) || gm_phrase_at_sign(names, ",*")))
			return false;
	if (query->optional.count == 0 || !gm_phrase_keyword(text, "where "))
		return true;

	GmPhrase test = gm_phrase_until(text, CLAUSES);

	test.at += gm_phrase_at_name(test);
	if (query->optional.count > 1 || !gm_phrase_keyword(&test, "is ") ||
		!gm_phrase_keyword(&test, "null ") || !gm_phrase_is_empty(test))
		return false;
	add_absent_part(rewriter->env, &query->optional.items[--query->optional.count],
					&query->required);
	return true;
}

static bool
rewrite_clause(GmRewriter *rewriter, GmPhrase *text, Query *query)
{
	if (gm_phrase_keyword(text, "optional "))
	{
		GM_PUSH(rewriter->env, query->optional, (GmRewritten){0});

		GmRewritten *out = &query->optional.items[query->optional.count - 1];

		return gm_phrase_keyword(text, "match ") &&
			   rewrite_paths(rewriter, gm_phrase_until(text, CLAUSES), out) &&
			   (!gm_phrase_keyword(text, "where ") ||
				rewrite_condition(rewriter, gm_phrase_until(text, CLAUSES), out));
	}
	if (gm_phrase_keyword(text, "match "))
		return rewrite_paths(rewriter, gm_phrase_until(text, CLAUSES), &query->required);
	if (gm_phrase_keyword(text, "where filter "))
		return rewrite_condition(rewriter, gm_phrase_until(text, CLAUSES), &query->required);
	if (gm_phrase_keyword(text, "with "))
		return rewrite_with(rewriter, text, query);
	if (gm_phrase_keyword(text, "return columns "))
		query->returned = gm_phrase_until(text, CLAUSES);
	if (query->returned.at)
		gm_rewriter_note(rewriter, "return");
	while (gm_phrase_keyword(text, "order limit skip offset "))
	{
		gm_phrase_until(text, CLAUSES);
		gm_rewriter_note(rewriter, "limit");
	}
	return gm_phrase_is_empty(*text);
}

/* Leaves what is inside GRAPH_TABLE (name ...), and takes off a semicolon. */
static void
trim(GmRewriter *rewriter, GmPhrase *text)
{
	GmPhrase rest = *text;
	GmPhrase inside;

	gm_phrase_until(&rest, "graph_table ");
	if (gm_phrase_keyword(&rest, "graph_table ") && gm_phrase_group(&rest, "(", &inside))
	{
		gm_phrase_until(&inside, "match ");
		*text = inside;
		rewriter->has_changed = true;
	}
	else if (!gm_phrase_is_empty(*text) && gm_token_is_sign(text->end[-1].token, ';'))
	{
		text->end--;
		rewriter->has_changed = true;
	}
}

static bool
rewrite_query(GmRewriter *rewriter, Query *query)
{
	GmPhrase text = rewriter->query;

	trim(rewriter, &text);
	gm_phrase_keyword(&text, "match ");
	if (!gm_phrase_at_keyword(text, "optional ") &&
		!rewrite_paths(rewriter, gm_phrase_until(&text, CLAUSES), &query->required))
		return false;
	if (gm_phrase_keyword(&text, "where ") &&
		!rewrite_condition(rewriter, gm_phrase_until(&text, CLAUSES), &query->required))
		return false;
	while (!gm_phrase_is_empty(text))
	{
		rewriter->has_changed = true;
		if (!rewrite_clause(rewriter, &text, query))
			return false;
	}

	/* With nothing before it, it is the pattern. */
	if (query->required.path_count == 0 && query->optional.count > 0)
	{
		query->required = *query->optional.items++;
		query->optional.count--;
		gm_rewriter_note(rewriter, "optional");
	}
	return query->required.path_count > 0;
}

/* Adds the text after `opening` as a line, if it parses. */
static bool
add_pattern_line(GmEnv *env, GmText *hint, const char *opening, const GmRewritten *rewritten,
				 const GmParseOptions *options)
{
	GmPattern pattern;
	GmParseError error;

	gm_text_add(env, hint, opening);

	size_t start = hint->count;

	add_rewritten(env, hint, rewritten);
	return gm_parse_pattern(env, hint->items + start, options, &pattern, &error);
}

/* Whether a path has a vertex or an edge of this name. */
static bool
is_variable(const GmRewriter *rewriter, const Query *query, GmBytes name)
{
	for (const GmForeignToken *token = rewriter->query.at; token + 1 < query->returned.at - 1;
		 token++)
		if (token->closing != token && !gm_token_is_sign(token->token, '{') &&
			gm_bytes_compare(gm_foreign_bytes(token + 1), name) == 0)
			return true;
	return false;
}

/* What opens match_table's column for a function of a variable, or NULL for the variable's own. */
static const char *
column_function(const GmForeignToken *argument)
{
	GmToken function = argument[-2].token;

	if (!gm_token_is_sign(argument[-1].token, '(') || !gm_token_is_sign(argument[1].token, ')'))
		return NULL;
	return gm_token_is_keyword(function, "length size ")                ? "\"length("
		   : gm_token_is_keyword(function, "relationships rels edges ") ? "\"edges("
		   : gm_token_is_keyword(function, "type label labels ")        ? "\"label("
																		: NULL;
}

static void
add_columns_line(const GmRewriter *rewriter, const Query *query, GmText *hint)
{
	GmEnv *env = rewriter->env;
	GmDictionary listed = {0};

	for (GmPhrase rest = query->returned; !gm_phrase_is_empty(rest); rest.at++)
	{
		GmBytes name = name_here(rewriter, gm_foreign_bytes(rest.at));
		bool has_property =
			gm_token_is_sign(rest.at[1].token, '.') && rest.at[2].token.kind == GM_TOKEN_WORD;
		GmText column = {0};

		if (rest.at->token.kind != GM_TOKEN_WORD || gm_token_is_sign(rest.at[-1].token, '.') ||
			(name.data == rest.at->token.start && !is_variable(rewriter, query, name)))
			continue;

		const char *function = column_function(rest.at);

		gm_text_add(env, &column, function ? function : has_property ? "\"" : "");
		gm_text_add_bytes(env, &column, name);
		if (has_property)
			gm_text_add_phrase(env, &column, (GmPhrase){rest.at + 1, rest.at + 3});
		gm_text_add(env, &column, function ? ")\"" : has_property ? "\"" : "");

		uint32_t count = listed.count;

		if (gm_dictionary_add(env, &listed, gm_bytes_of(column.items)) < count)
			continue;
		gm_text_add(env, hint, count == 0 ? "\nThe columns that you need are: " : ", ");
		gm_text_add(env, hint, column.items);
	}
}

static bool
add_either_label_line(const GmRewriter *first, GmText *hint, const GmParseOptions *options)
{
	GmRewriter rewriter = {.env = first->env, .query = first->query, .takes_either_label = true};
	Query query = {0};

	return rewrite_query(&rewriter, &query) &&
		   add_pattern_line(first->env, hint, "\nFor either label, write: ", &query.required,
							options);
}

const char *
gm_rewriting_hint(GmEnv *env, const char *text, const GmParseOptions *options, const char *advice)
{
	GmRewriter rewriter = {.env = env};
	Query query = {0};
	GmText hint = {0};
	const char *other_advice = advice;

	if (options->plain || strlen(text) > MOST_BYTES || !gm_phrase_of(env, text, &rewriter.query) ||
		!rewrite_query(&rewriter, &query) || !rewriter.has_changed ||
		!add_pattern_line(env, &hint, GM_REWRITE_OPENING, &query.required, options) ||
		(rewriter.has_several_labels && !add_either_label_line(&rewriter, &hint, options)))
		return advice;
	for (size_t i = 0; i < query.optional.count; i++)
	{
		if (!add_pattern_line(env, &hint,
							  "\nLEFT JOIN a second search on the shared vertices, for: ",
							  &query.optional.items[i], options))
			return advice;
		other_advice = other_advice == gm_advice_for("optional") ? NULL : other_advice;
	}
	for (size_t i = 0; i < rewriter.advice.count; i++)
	{
		gm_text_add(env, &hint, "\n");
		gm_text_add(env, &hint, rewriter.advice.items[i]);
		other_advice = other_advice == rewriter.advice.items[i] ? NULL : other_advice;
		if (rewriter.advice.items[i] == gm_advice_for("return"))
			add_columns_line(&rewriter, &query, &hint);
	}
	gm_text_add(env, &hint, other_advice ? "\n" : "");
	gm_text_add(env, &hint, other_advice);
	return hint.items;
}
