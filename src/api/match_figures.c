/* How a search was planned, and its figures summed over the calls of one plan node. */
#include "api/match_figures.h"

#include "nodes/makefuncs.h"

#include "request/pattern_input.h"
#include "request/pattern_text.h"

typedef struct MatchFigures
{
	bool has_run;
	const GraphMemo *memo; /* or NULL */
	GmMethod method;
	bool has_branch;
	GmGoal goal;
	List *grouped;                       /* the names of those vertices */
	List *conditions[GM_USE_TESTED + 1]; /* their texts, by GmConditionUse */
	List *absent_parts;
	GmFinderStats absent;
	size_t vertex_count;
	char **names;
	GmVertexStats *vertices;
	uint64 batches;
	uint64 lists;
	uint64 pairs;
	uint64 nodes;
	uint64 terms;
	uint64 tables;
	uint64 pages;
} MatchFigures;

/* By GmConditionUse. */
static char *const use_titles[] = {"Conditions Filtering Candidates", "Conditions Narrowing Ranges",
								   "Conditions Tested Last"};

/* A condition that helps early and must also be tested shows in both places. */
static void
note_conditions(MatchFigures *figures, const GmPattern *pattern, const GmMatchStats *stats)
{
	for (uint32 i = 0; pattern->conditions && i < pattern->conditions->all.count; i++)
	{
		List **texts = &figures->conditions[stats->condition_uses[i]];
		char *text = condition_text(pattern, i);

		if (*texts == NIL || strcmp(llast(*texts), text) != 0)
			*texts = lappend(*texts, text);
	}
}

void
match_gather_figures(const MatchCall *call, void **gathered)
{
	const GmMatchStats *stats = gm_match_stats(call->match);
	MatchFigures *figures = *gathered;

	/* When rescans bring other patterns, the plan shown is the first one's. */
	if (!figures)
	{
		*gathered = figures = palloc0(sizeof(MatchFigures));
		figures->has_run = !call->request.is_preview;
		figures->memo = call->opening.memo;
		figures->method = stats->method;
		figures->has_branch = stats->has_branch;
		note_conditions(figures, &call->pattern, stats);
		figures->absent_parts = absent_parts_text(call->open->graph.image.env, &call->pattern);
		figures->vertex_count = call->pattern.vertices.count;
		figures->names = palloc(figures->vertex_count * sizeof(char *));
		figures->vertices = palloc0(figures->vertex_count * sizeof(GmVertexStats));
		for (size_t i = 0; i < figures->vertex_count; i++)
			figures->names[i] = pattern_vertex_title(&call->pattern, i);
		figures->goal = call->spec.goal;
		for (uint32 i = 0; i < call->spec.grouped.count; i++)
			figures->grouped =
				lappend(figures->grouped, figures->names[call->spec.grouped.items[i]]);
	}
	for (size_t i = 0; i < Min(figures->vertex_count, call->pattern.vertices.count); i++)
	{
		figures->vertices[i].reached += stats->vertices[i].reached;
		figures->vertices[i].filtered += stats->vertices[i].filtered;
		figures->vertices[i].refined += stats->vertices[i].refined;
		if (figures->nodes == 0)
			figures->vertices[i].position = stats->vertices[i].position;
	}
	if (stats->absent)
	{
		figures->absent.questions += stats->absent->questions;
		figures->absent.probes += stats->absent->probes;
		figures->absent.sets += stats->absent->sets;
	}
	figures->batches += stats->batches;
	figures->lists += stats->lists;
	figures->pairs += stats->pairs;
	figures->nodes += stats->nodes;
	figures->terms += stats->terms;
	figures->tables += stats->tables;
	figures->pages += call->pages_read + call->open->reader.fetches;
}

static List *
add_count(List *lines, char *name, uint64 count)
{
	return lappend(lines,
				   makeDefElem(name, (Node *) makeFloat(psprintf(UINT64_FORMAT, count)), -1));
}

static List *
add_text(List *lines, char *name, char *text)
{
	return lappend(lines, makeDefElem(name, (Node *) makeString(text), -1));
}

static List *
add_list(List *lines, char *name, List *items)
{
	return items == NIL ? lines : lappend(lines, makeDefElem(name, (Node *) items, -1));
}

static List *
add_candidates(List *lines, const MatchFigures *figures)
{
	List *stages[3] = {NIL};

	for (size_t i = 0; i < figures->vertex_count; i++)
	{
		uint64 counts[] = {figures->vertices[i].reached, figures->vertices[i].filtered,
						   figures->vertices[i].refined};

		for (size_t stage = 0; stage < lengthof(stages); stage++)
			stages[stage] = lappend(
				stages[stage], psprintf("%s=" UINT64_FORMAT, figures->names[i], counts[stage]));
	}
	lines = add_list(lines, "Candidates Reached", stages[0]);
	lines = add_list(lines, "Candidates After Filters", stages[1]);
	lines = add_list(lines, "Candidates After Refinement", stages[2]);
	return add_count(lines, "Candidate Pairs", figures->pairs);
}

List *
match_describe_figures(void *gathered)
{
	const MatchFigures *figures = gathered;
	char *method = figures->method == GM_METHOD_CANDIDATE_SPACE ? "candidate space"
				   : figures->method == GM_METHOD_SUMS          ? "sums over a decomposition"
				   : figures->has_branch                        ? "expansion with a hashed branch"
																: "expansion";
	List *order = NIL;
	List *lines = figures->memo ? memo_describe(figures->memo) : NIL;

	if (figures->goal != GM_FOR_ROWS)
		lines =
			add_text(lines, "Asked For", figures->goal == GM_FOR_COUNTS ? "counts" : "existence");
	lines = add_text(add_list(lines, "For Each", figures->grouped), "Method", method);
	for (size_t use = 0; use < lengthof(use_titles); use++)
		lines = add_list(lines, use_titles[use], figures->conditions[use]);
	lines = add_list(lines, "Absent Parts", figures->absent_parts);
	if (!figures->has_run)
		return lines;
	if (figures->method == GM_METHOD_SUMS)
	{
		lines = add_count(add_count(lines, "Terms", figures->terms), "Tables", figures->tables);
		lines = add_count(lines, "Arcs Copied", figures->pairs);
		return add_count(lines, "Index Pages Read", figures->pages);
	}
	for (size_t position = 1; position <= figures->vertex_count; position++)
		for (size_t i = 0; i < figures->vertex_count; i++)
			if (figures->vertices[i].position == position)
				order = lappend(order, figures->names[i]);
	lines = add_list(lines, "Matching Order", order);
	if (figures->method == GM_METHOD_CANDIDATE_SPACE)
		lines = add_candidates(lines, figures);
	else
		lines = add_count(add_count(lines, "Lists Built", figures->lists), "List Entries",
						  figures->pairs);
	if (figures->absent_parts != NIL)
	{
		lines = add_count(lines, "Absence Tests", figures->absent.questions);
		lines = add_count(lines, "Absence Probes", figures->absent.probes);
		lines = add_count(lines, "Absence Sets", figures->absent.sets);
	}
	lines = add_count(lines, "Batches", figures->batches);
	lines = add_count(lines, "Index Pages Read", figures->pages);
	return add_count(lines, "Search Nodes", figures->nodes);
}
