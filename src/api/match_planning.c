/* Estimates from the stored graph's statistics, and figures summed over calls. */
#include "api/match_planning.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "cluster/placement.h"
#include "core/match/estimate.h"
#include "request/pattern_input.h"
#include "runtime/arguments.h"
#include "store/catalog/locks.h"
#include "store/catalog/definition_cache.h"
#include "store/catalog/rights.h"
#include "store/catalog/soundness.h"

/* For a binding that is not a constant. */
#define GUESSED_BOUND_KEYS 10

typedef struct MatchFigures
{
	size_t vertex_count;
	char **names;
	GmVertexStats *vertices;
	uint64 batches;
	uint64 pairs;
	uint64 nodes;
	uint64 pages;
} MatchFigures;

static bool
is_absent(FunctionCallInfo fcinfo, const bool *known, int number)
{
	return number == 0 || (known[number] && PG_ARGISNULL(number));
}

/* NULL unless the caller could read all of the graph's stored state: statistics tell of every row.
 */
static GraphDefinition *
plainly_readable_graph(const char *name)
{
	GraphDefinition *definition = graph_lock(name, AccessShareLock, true);

	if (!definition || definition->kind != KIND_GRAPH || !definition->indexed ||
		graph_fault(definition).message || !graph_is_readable(definition, GetUserId()) ||
		graph_is_filtered(definition, GetUserId()))
		return NULL;
	return definition;
}

/* A filter does not reach the shards, so a rescan for each of its values would ask them for all. */
static bool
names_distributed_graph(FunctionCallInfo fcinfo)
{
	GraphDefinition *definition =
		PG_ARGISNULL(0) ? NULL : definition_find(optional_text(fcinfo, 0));

	return definition && is_distributed(definition);
}

static void
estimate_from_graph(MatchCall *call, bool unknown_binding,
					StreamEstimate *estimate)
{
	const MatchRequest *request = &call->request;
	GmQuery query;

	match_call_resolve(call);
	gm_query_compile(&query, &call->open->graph, &call->spec);

	GmMatchEstimate guess = gm_estimate_match(&query);
	double share =
		unknown_binding ? Min(GUESSED_BOUND_KEYS / (gm_query_scan_size(&query, 0) + 1), 1) : 1;

	estimate->rows = Min(guess.matches * share, (double) Min(request->max_matches, request->top_k));
	estimate->startup_work = guess.candidates * share;
	estimate->position_count = (int) query.vertex_count;
	estimate->position_choices = MemoryContextAlloc(MemoryContextGetParent(CurrentMemoryContext),
													query.vertex_count * sizeof(double));
	for (uint32 i = 0; i < query.vertex_count; i++)
		estimate->position_choices[i] = gm_query_scan_size(&query, i);
}

void
match_estimate(FunctionCallInfo fcinfo, const MatchSignature *signature, const bool *known,
			   StreamEstimate *estimate)
{
	GraphDefinition *definition =
		PG_ARGISNULL(0) ? NULL : plainly_readable_graph(optional_text(fcinfo, 0));
	MatchCall call = {.role = GetUserId()};
	ListCell *cell;

	/* With a limit, the rows that a filter removes are part of what is counted. */
	estimate->accepts_filters = is_absent(fcinfo, known, signature->max_matches) &&
								is_absent(fcinfo, known, signature->top_k) &&
								!names_distributed_graph(fcinfo);
	if (!definition || !ActiveSnapshotSet())
		return;
	if (!known[signature->semantics])
		fcinfo->args[signature->semantics] =
			(NullableDatum){CStringGetTextDatum("monomorphism"), false};
	if (!known[signature->distinct_subgraphs])
		fcinfo->args[signature->distinct_subgraphs] = (NullableDatum){BoolGetDatum(true), false};
	if (signature->threshold != 0 && !known[signature->threshold])
		fcinfo->args[signature->threshold] = (NullableDatum){Float8GetDatum(1), false};
	if (!match_request_decode(fcinfo, signature, &call.request))
		return;
	call.request.conditions_use = CONDITIONS_FOR_ESTIMATE;

	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "graphmatch estimate", ALLOCSET_DEFAULT_SIZES));

	server_env_capped(&call.server, CurrentMemoryContext);
	call.open = graph_open_if_stored(definition, &call.server);
	if (call.open)
		estimate_from_graph(&call, !known[signature->bind], estimate);
	MemoryContextDelete(MemoryContextSwitchTo(caller));
	estimate->can_be_shared = call.open && estimate->accepts_filters && !call.request.distinct_subgraphs;
	foreach (cell, definition->sources)
		estimate->relations = lappend_oid(estimate->relations, ((Source *) lfirst(cell))->relation);
	estimate->relations = lappend_oid(estimate->relations, definition->view);
}

void
match_prepare_share(FunctionCallInfo fcinfo, StreamShare *share)
{
	share->from_tables =
		!large_graph_access(required_text(fcinfo, 0, "graph"), fcinfo->flinfo).may_use_log;
}

void
match_gather_figures(const MatchCall *call, void **gathered)
{
	const GmMatchStats *stats = gm_match_stats(call->match);
	MatchFigures *figures = *gathered;

	/* When rescans bring other patterns, the vertices shown are the first one's. */
	if (!figures)
	{
		*gathered = figures = palloc0(sizeof(MatchFigures));
		figures->vertex_count = call->pattern.vertices.count;
		figures->names = palloc(figures->vertex_count * sizeof(char *));
		figures->vertices = palloc0(figures->vertex_count * sizeof(GmVertexStats));
		for (size_t i = 0; i < figures->vertex_count; i++)
			figures->names[i] = pattern_vertex_title(&call->pattern, i);
	}
	for (size_t i = 0; i < Min(figures->vertex_count, call->pattern.vertices.count); i++)
	{
		figures->vertices[i].reached += stats->vertices[i].reached;
		figures->vertices[i].filtered += stats->vertices[i].filtered;
		figures->vertices[i].refined += stats->vertices[i].refined;
		if (figures->nodes == 0)
			figures->vertices[i].position = stats->vertices[i].position;
	}
	figures->batches += stats->batches;
	figures->pairs += stats->pairs;
	figures->nodes += stats->nodes;
	figures->pages += call->pages_read + call->open->reader.fetches;
}

static List *
add_count(List *lines, char *name, uint64 count)
{
	return lappend(lines,
				   makeDefElem(name, (Node *) makeFloat(psprintf(UINT64_FORMAT, count)), -1));
}

static List *
add_list(List *lines, char *name, List *items)
{
	return items == NIL ? lines : lappend(lines, makeDefElem(name, (Node *) items, -1));
}

List *
match_describe_figures(void *gathered)
{
	const MatchFigures *figures = gathered;
	List *order = NIL;
	List *stages[3] = {NIL};
	List *lines = NIL;

	for (size_t position = 1; position <= figures->vertex_count; position++)
		for (size_t i = 0; i < figures->vertex_count; i++)
			if (figures->vertices[i].position == position)
				order = lappend(order, figures->names[i]);
	for (size_t i = 0; i < figures->vertex_count; i++)
	{
		uint64 counts[] = {figures->vertices[i].reached, figures->vertices[i].filtered,
						   figures->vertices[i].refined};

		for (size_t stage = 0; stage < lengthof(stages); stage++)
			stages[stage] = lappend(
				stages[stage], psprintf("%s=" UINT64_FORMAT, figures->names[i], counts[stage]));
	}
	lines = add_list(lines, "Matching Order", order);
	lines = add_list(lines, "Candidates Reached", stages[0]);
	lines = add_list(lines, "Candidates After Filters", stages[1]);
	lines = add_list(lines, "Candidates After Refinement", stages[2]);
	lines = add_count(lines, "Candidate Pairs", figures->pairs);
	lines = add_count(lines, "Batches", figures->batches);
	lines = add_count(lines, "Index Pages Read", figures->pages);
	return add_count(lines, "Search Nodes", figures->nodes);
}
