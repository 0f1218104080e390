/*
 * A path is read into vertices and edges, and written again.  What is inside their brackets is
 * copied, but for labels.  A path that is one walk gives its name to the walk, and a repeated group
 * of one edge becomes that edge.
 */
#include "core/pattern/foreign_path.h"

#include <stdio.h>

#include "core/pattern/advice.h"

typedef struct Edge
{
	bool points_left;
	bool points_right;
	GmBytes name;
	GmPhrase before_mode; /* the inside after the name, around any SHORTEST */
	GmPhrase after_mode;
	GmPhrase repeat;
	bool is_walk;
	bool wants_name;
} Edge;

typedef struct Path
{
	GM_VECTOR(GmPhrase) vertices; /* their insides */
	GM_VECTOR(Edge) edges;
} Path;

void
gm_rewriter_note(GmRewriter *rewriter, const char *sign)
{
	const char *advice = gm_advice_for(sign);

	rewriter->has_changed = true;
	for (size_t i = 0; advice && i < rewriter->advice.count; i++)
		if (rewriter->advice.items[i] == advice)
			return;
	if (advice)
		GM_PUSH(rewriter->env, rewriter->advice, advice);
}

GmText *
gm_rewritten_path(GmEnv *env, GmRewritten *out)
{
	gm_text_add(env, &out->paths, out->path_count++ > 0 ? ", " : "");
	return &out->paths;
}

GmText *
gm_rewritten_conjunct(GmEnv *env, GmRewritten *out)
{
	gm_text_add(env, &out->where, out->where.count > 0 ? " AND " : " WHERE ");
	return &out->where;
}

void
gm_rewritten_add_condition(GmEnv *env, GmRewritten *out, GmPhrase condition)
{
	GmText *text = gm_rewritten_conjunct(env, out);
	GmPhrase rest = condition;
	bool has_or = gm_phrase_until(&rest, "or ").end < condition.end;

	gm_text_add(env, text, has_or ? "(" : "");
	gm_text_add_phrase(env, text, condition);
	gm_text_add(env, text, has_or ? ")" : "");
}

static size_t
uses_of(const GmRewriter *rewriter, GmBytes name)
{
	size_t count = 0;

	for (const GmForeignToken *token = rewriter->query.at; token < rewriter->query.end; token++)
		count += gm_bytes_compare(gm_foreign_bytes(token), name) == 0;
	gm_tick(rewriter->env, (size_t) (rewriter->query.end - rewriter->query.at) / 16);
	return count;
}

/* One that the query does not use. */
static GmBytes
make_name(GmRewriter *rewriter, char letter)
{
	const size_t size = sizeof("w4294967295");
	char *name = GM_NEW(rewriter->env, char, size);

	do
	{
		snprintf(name, size, "%c%u", letter, ++rewriter->made_names);
		name[1] = (char) (rewriter->made_names == 1 ? '\0' : name[1]);
	} while (uses_of(rewriter, gm_bytes_of(name)) > 0);
	return gm_bytes_of(name);
}

/* Of what is inside brackets; it has no data if there is none. */
static GmBytes
take_name(GmPhrase *inside)
{
	if (!gm_phrase_at_name(*inside) || gm_phrase_at_keyword(*inside, "is where "))
		return (GmBytes){NULL, 0};
	return gm_foreign_bytes(inside->at++);
}

static void
take_repeat(GmPhrase *phrase, Edge *edge)
{
	GmPhrase bounds;

	edge->repeat.at = phrase->at;
	edge->is_walk |= gm_phrase_group(phrase, "{", &bounds) || gm_phrase_sign(phrase, "+*?");
	edge->repeat.end = phrase->at;
}

static void
read_edge_inside(GmRewriter *rewriter, GmPhrase inside, Edge *edge)
{
	edge->name = take_name(&inside);
	edge->before_mode = inside;
	while (!gm_phrase_is_empty(inside) && !gm_phrase_at_sign(inside, "*{") &&
		   !gm_phrase_at_keyword(inside, "where "))
		inside.at++;
	edge->is_walk = gm_phrase_sign(&inside, "*");
	edge->before_mode.end = inside.at;
	while (edge->is_walk && gm_phrase_keyword(&inside, "all shortest trail acyclic "))
	{
		gm_rewriter_note(rewriter, "shortestpath");
		edge->wants_name = true;
	}
	edge->after_mode = inside;
}

static bool
take_edge(GmRewriter *rewriter, GmPhrase *phrase, Edge *edge)
{
	GmPhrase inside;

	*edge = (Edge){.points_left = gm_phrase_sign(phrase, "<")};
	rewriter->has_changed |= gm_phrase_at_sign(*phrase, "~");
	if (!gm_phrase_sign(phrase, "-~"))
		return false;
	if (gm_phrase_group(phrase, "[", &inside))
	{
		read_edge_inside(rewriter, inside, edge);
		if (!gm_phrase_at_sign(*phrase, "-~"))
			return false;
	}
	gm_phrase_sign(phrase, "-~");
	edge->points_right = gm_phrase_sign(phrase, ">");
	if (edge->points_left && edge->points_right)
	{
		edge->points_left = edge->points_right = false;
		rewriter->has_changed = true;
	}
	take_repeat(phrase, edge);
	return true;
}

static bool
at_edge(GmPhrase phrase)
{
	return gm_phrase_at_sign(phrase, "<-~");
}

/* As in ((x)-[e]->(y)){1,3}, as opposed to a vertex. */
static bool
at_group(GmPhrase phrase)
{
	return gm_phrase_sign(&phrase, "(") && (gm_phrase_at_sign(phrase, "(") || at_edge(phrase));
}

/* A walk says nothing of its inner vertices, so in a repeated group they must be bare. */
static bool
skip_bare_vertex(const GmRewriter *rewriter, GmPhrase *phrase)
{
	GmPhrase inside;

	if (!gm_phrase_group(phrase, "(", &inside))
		return true;

	GmBytes name = take_name(&inside);

	return gm_phrase_is_empty(inside) && (!name.data || uses_of(rewriter, name) == 1);
}

static bool
take_repeated_group(GmRewriter *rewriter, GmPhrase *phrase, Edge *edge, GmRewritten *out)
{
	GmPhrase inside;

	if (!gm_phrase_group(phrase, "(", &inside) || !skip_bare_vertex(rewriter, &inside) ||
		!take_edge(rewriter, &inside, edge) || edge->is_walk ||
		!skip_bare_vertex(rewriter, &inside))
		return false;
	if (gm_phrase_keyword(&inside, "where "))
		gm_rewritten_add_condition(rewriter->env, out, inside);
	else if (!gm_phrase_is_empty(inside))
		return false;
	take_repeat(phrase, edge);
	rewriter->has_changed = true;
	return edge->is_walk;
}

static bool
read_path(GmRewriter *rewriter, GmPhrase *phrase, Path *path, GmRewritten *out)
{
	for (;;)
	{
		GmPhrase vertex = {phrase->at, phrase->at};
		Edge edge;

		/* A repeated group need not have a vertex beside it. */
		if (at_group(*phrase) || !gm_phrase_group(phrase, "(", &vertex))
		{
			if (!at_group(*phrase) &&
				(path->edges.count == 0 || !path->edges.items[path->edges.count - 1].is_walk))
				return false;
			rewriter->has_changed = true;
		}
		GM_PUSH(rewriter->env, path->vertices, vertex);
		if (!at_edge(*phrase) && !at_group(*phrase))
			return true;
		if (!(at_edge(*phrase) ? take_edge(rewriter, phrase, &edge)
							   : take_repeated_group(rewriter, phrase, &edge, out)))
			return false;
		GM_PUSH(rewriter->env, path->edges, edge);
	}
}

/* The labels after the first become elements, in one pair of braces with any that follow. */
static void
write_further_labels(GmRewriter *rewriter, GmPhrase *inside, GmText *text)
{
	GmEnv *env = rewriter->env;
	GmPhrase entries = {0};

	rewriter->has_several_labels = true;
	gm_rewriter_note(rewriter, "&");
	for (const char *before = " {";
		 gm_phrase_at_sign(*inside, ":&") && inside->at + 1 < inside->end; before = ", ")
	{
		gm_text_add(env, text, rewriter->takes_either_label ? "|" : before);
		gm_text_add_bytes(env, text, gm_foreign_bytes(inside->at + 1));
		inside->at += 2;
	}
	if (rewriter->takes_either_label)
		return;
	if (gm_phrase_group(inside, "{", &entries) && !gm_phrase_is_empty(entries))
		gm_text_add(env, text, ", ");
	gm_text_add_phrase(env, text, entries);
	gm_text_add(env, text, "}");
}

/* `absent` gets a path for a label that the vertex must not have. */
static void
write_vertex(GmRewriter *rewriter, GmPhrase inside, GmText *text, GmText *absent)
{
	GmEnv *env = rewriter->env;
	GmBytes name = take_name(&inside);
	GmPhrase labels = inside;
	bool has_label = gm_phrase_sign(&labels, ":") || gm_phrase_keyword(&labels, "is ");
	bool is_negated = has_label && gm_phrase_sign(&labels, "!");

	has_label &= gm_phrase_at_name(labels);
	if (has_label && is_negated && !name.data)
		name = make_name(rewriter, 'v');
	gm_text_add(env, text, "(");
	gm_text_add_bytes(env, text, name);
	if (has_label && is_negated)
	{
		gm_text_add(env, absent, ", NOT (");
		gm_text_add_bytes(env, absent, name);
		gm_text_add(env, absent, ":");
		gm_text_add_bytes(env, absent, gm_foreign_bytes(labels.at));
		gm_text_add(env, absent, ")");
		gm_rewriter_note(rewriter, "!");
		inside.at = labels.at + 1;
	}
	else if (has_label && gm_phrase_at_sign((GmPhrase){labels.at + 1, labels.end}, ":&"))
	{
		gm_text_add(env, text, ":");
		gm_text_add_bytes(env, text, gm_foreign_bytes(labels.at));
		inside.at = labels.at + 1;
		write_further_labels(rewriter, &inside, text);
	}
	if (!gm_phrase_is_empty(inside) && text->items[text->count - 1] != '(' &&
		inside.at->follows_space)
		gm_text_add(env, text, " ");
	gm_text_add_phrase(env, text, inside);
	gm_text_add(env, text, ")");
}

static void
write_edge(GmRewriter *rewriter, const Edge *edge, GmText *text)
{
	GmEnv *env = rewriter->env;
	GmText inside = {0};
	bool is_optional = gm_phrase_at_sign(edge->repeat, "?");

	gm_text_add_bytes(env, &inside, edge->name);
	gm_text_add(env, &inside, inside.count > 0 && gm_phrase_at_name(edge->before_mode) ? " " : "");
	gm_text_add_phrase(env, &inside, edge->before_mode);
	if (inside.count > 0 &&
		(gm_phrase_at_name(edge->after_mode) || gm_phrase_at_sign(edge->after_mode, "{")))
		gm_text_add(env, &inside, " ");
	gm_text_add_phrase(env, &inside, edge->after_mode);
	gm_text_add(env, text, edge->points_left ? "<-" : "-");
	gm_text_add(env, text, inside.count > 0 ? "[" : "");
	gm_text_add(env, text, inside.items);
	gm_text_add(env, text, inside.count > 0 ? "]-" : "");
	gm_text_add(env, text, edge->points_right ? ">" : "");
	if (is_optional)
		gm_text_add(env, text, "{0,1}");
	else
		gm_text_add_phrase(env, text, edge->repeat);
	rewriter->has_changed |= is_optional;
}

static void
write_path(GmRewriter *rewriter, const Path *path, GmRewritten *out)
{
	GmText *text = gm_rewritten_path(rewriter->env, out);
	GmText absent = {0};

	for (size_t i = 0; i < path->vertices.count; i++)
	{
		write_vertex(rewriter, path->vertices.items[i], text, &absent);
		if (i < path->edges.count)
			write_edge(rewriter, &path->edges.items[i], text);
	}
	gm_text_add(rewriter->env, text, absent.items);
	out->path_count += absent.count > 0;
}

/* Such as ANY SHORTEST, or TRAIL.  Returns whether it chooses among the paths between two ends. */
static bool
take_mode(GmRewriter *rewriter, GmPhrase *phrase)
{
	bool selects = false;

	while (
		gm_phrase_at_keyword(*phrase, "any all shortest walk trail simple acyclic path paths ") &&
		!gm_token_is_sign(phrase->at[1].token, '='))
	{
		selects |= gm_phrase_at_keyword(*phrase, "any shortest ");
		gm_rewriter_note(rewriter,
						 gm_phrase_at_keyword(*phrase, "trail simple acyclic ") ? "trail" : "");
		phrase->at++;
		if (phrase->at < phrase->end &&
			gm_bytes_compare(gm_foreign_bytes(phrase->at), gm_bytes_of("1")) == 0)
			phrase->at++;
	}
	return selects;
}

static GmBytes
take_path_name(GmRewriter *rewriter, GmPhrase *phrase)
{
	if (!gm_phrase_at_name(*phrase) ||
		!gm_phrase_at_sign((GmPhrase){phrase->at + 1, phrase->end}, "="))
		return (GmBytes){NULL, 0};
	rewriter->has_changed = true;
	phrase->at += 2;
	return gm_foreign_bytes(phrase->at - 2);
}

/* In parentheses that do not repeat, it may have a condition. */
static bool
read_enclosed_path(GmRewriter *rewriter, GmPhrase *phrase, Path *path, GmRewritten *out)
{
	GmPhrase inside;

	rewriter->has_changed = true;
	if (!gm_phrase_group(phrase, "(", &inside) || !read_path(rewriter, &inside, path, out))
		return false;
	if (!gm_phrase_keyword(&inside, "where "))
		return gm_phrase_is_empty(inside);
	gm_rewritten_add_condition(rewriter->env, out, inside);
	return true;
}

static void
name_walk(GmRewriter *rewriter, Edge *walk, GmBytes path_name)
{
	if (!walk->name.data)
		walk->name = path_name.data ? path_name : make_name(rewriter, 'w');
	GM_PUSH(rewriter->env, rewriter->walk_names, (GmWalkName){path_name, walk->name});
	gm_rewriter_note(rewriter, "shortestpath");
}

bool
gm_rewrite_path(GmRewriter *rewriter, GmPhrase *phrase, GmRewritten *out)
{
	bool selects = take_mode(rewriter, phrase);
	GmBytes name = take_path_name(rewriter, phrase);
	Path path = {0};

	selects |= take_mode(rewriter, phrase);

	bool is_call = gm_phrase_keyword(phrase, "shortestpath allshortestpaths ");
	bool is_enclosed =
		is_call || (at_group(*phrase) &&
					!gm_phrase_at_sign((GmPhrase){phrase->at->closing + 1, phrase->end}, "{+*?"));

	selects |= is_call;
	if (!(is_enclosed ? read_enclosed_path : read_path)(rewriter, phrase, &path, out))
		return false;

	bool is_one_walk = path.edges.count == 1 && path.edges.items->is_walk;

	/* Choosing one of the paths through several edges would drop matches. */
	if (selects && path.edges.count > 1)
		return false;
	for (size_t i = 0; i < path.edges.count; i++)
		if (path.edges.items[i].wants_name || (is_one_walk && (selects || name.data)))
			name_walk(rewriter, &path.edges.items[i], is_one_walk ? name : (GmBytes){NULL, 0});
	if (name.data && !is_one_walk)
		gm_rewriter_note(rewriter, "p = (");
	write_path(rewriter, &path, out);
	return true;
}
