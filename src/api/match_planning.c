/* Estimates from the stored graph's statistics. */
#include "api/match_planning.h"

#include "utils/builtins.h"
#include "utils/memutils.h"

#include "api/match_columns.h"
#include "cluster/placement.h"
#include "core/match/estimate.h"
#include "request/pattern_input.h"
#include "runtime/arguments.h"
#include "store/catalog/definition_cache.h"

/* For a binding that is not a constant. */
#define GUESSED_BOUND_KEYS 10

#define NANOSECONDS_PER_CANDIDATE 6

/* The nanoseconds that an estimate may probe the graph for, if the search looks worth it. */
#define PROBING 3000000
#define PROBING_FOR_JOIN 60000

static bool
is_absent(FunctionCallInfo fcinfo, const bool *known, int number)
{
	return number == 0 || (known[number] && PG_ARGISNULL(number));
}

/* Nothing is kept from the shards, so each rescan would ask them again. */
static bool
names_distributed_graph(FunctionCallInfo fcinfo)
{
	GraphDefinition *definition =
		PG_ARGISNULL(0) ? NULL : definition_find(optional_text(fcinfo, 0));

	return definition && is_distributed(definition);
}

static void
estimate_from_graph(MatchCall *call, const StreamStart *start, bool unknown_binding,
					StreamEstimate *estimate)
{
	const MatchRequest *request = &call->request;
	const GmMatchSpec *spec = &call->spec;
	GmQuery query;

	gm_query_compile(&query, &call->open->graph, &call->spec);

	double probing = start->is_brief || unknown_binding ? 0
					 : start->is_joined                 ? PROBING_FOR_JOIN
														: PROBING;
	GmMatchEstimate guess = gm_estimate_match(&query, &call->spec, probing);
	double share =
		unknown_binding ? Min(GUESSED_BOUND_KEYS / (gm_query_scan_size(&query, 0) + 1), 1) : 1;

	estimate->rows = Min(guess.matches * share, (double) Min(request->max_matches, request->top_k));
	estimate->startup_work = guess.candidates * share;
	if (query.tester)
		estimate->worker_work = gm_graph_row_limit(query.graph) * share;
	estimate->goal = spec->goal;
	estimate->groups = Min(guess.groups, estimate->rows);
	if (spec->goal != GM_FOR_ROWS)
		estimate->group_work = guess.cost / NANOSECONDS_PER_CANDIDATE * share;
	estimate->can_be_shared = guess.method != GM_METHOD_SUMS;

	MemoryContext scratch = MemoryContextSwitchTo(MemoryContextGetParent(CurrentMemoryContext));

	for (uint32 i = 0; i < spec->grouped.count; i++)
		estimate->grouped = bms_add_member(estimate->grouped, (int) spec->grouped.items[i]);
	estimate->vertex_count = (int) query.vertex_count;
	estimate->vertex_choices = palloc(query.vertex_count * sizeof(double));
	MemoryContextSwitchTo(scratch);
	for (uint32 i = 0; i < query.vertex_count; i++)
		estimate->vertex_choices[i] = gm_query_scan_size(&query, i);
}

void
match_estimate(const StreamStart *start, const MatchSignature *signature, const bool *known,
			   MatchAmendment amend, StreamEstimate *estimate)
{
	FunctionCallInfo fcinfo = start->call;
	MatchRequest request;
	ListCell *cell;

	/* With a limit, the rows that a filter removes are part of what is counted. */
	estimate->accepts_filters = is_absent(fcinfo, known, signature->max_matches) &&
								is_absent(fcinfo, known, signature->top_k);
	estimate->shuns_rescans = names_distributed_graph(fcinfo);

	GraphDefinition *definition =
		PG_ARGISNULL(0) ? NULL : plainly_readable_graph(optional_text(fcinfo, 0));

	if (!definition)
		return;
	if (!known[signature->semantics])
		fcinfo->args[signature->semantics] =
			(NullableDatum){CStringGetTextDatum("monomorphism"), false};
	if (!known[signature->distinct_subgraphs])
		fcinfo->args[signature->distinct_subgraphs] = (NullableDatum){BoolGetDatum(true), false};
	if (signature->threshold != 0 && !known[signature->threshold])
		fcinfo->args[signature->threshold] = (NullableDatum){Float8GetDatum(1), false};
	if (!match_request_decode(fcinfo, signature, &request))
		return;
	request.conditions_use = CONDITIONS_FOR_ESTIMATE;
	request.reads_all = start->reads_all;

	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "graphmatch estimate", ALLOCSET_DEFAULT_SIZES));
	MatchCall *call = match_call_prepare_if_stored(&request, definition);

	if (call && estimate->accepts_filters &&
		(start->clause_count > 0 || start->goal != GM_FOR_ROWS))
		amend(call, start);
	if (call)
		estimate_from_graph(call, start, !known[signature->bind], estimate);
	estimate->can_be_shared &= estimate->accepts_filters;
	MemoryContextDelete(MemoryContextSwitchTo(caller));
	foreach (cell, definition->sources)
		estimate->relations = lappend_oid(estimate->relations, ((Source *) lfirst(cell))->relation);
	estimate->relations = lappend_oid(estimate->relations, definition->view);
}

GmPattern
pattern_for_planning(const GraphDefinition *definition, const char *text)
{
	GmPattern pattern = {0};
	ServerEnv server;

	pattern_from_text(server_env_capped(&server, CurrentMemoryContext), text,
					  pattern_use_for(!definition || definition->directed), &pattern);
	return pattern;
}

bool
match_is_never_null(const char *graph, const char *text, const char *name, int key)
{
	GmPattern pattern = pattern_for_planning(graph ? definition_find(graph) : NULL, text);
	MatchColumn column;

	if (!name)
		return (size_t) key < pattern.vertices.count;
	return match_column_parse(&pattern, name, &column) && column.kind == MATCH_VALUE &&
		   column.reference.variable.owner == GM_OF_VERTEX && !column.property;
}

void
match_prepare_share(FunctionCallInfo fcinfo, StreamShare *share)
{
	share->from_tables =
		!large_graph_access(required_text(fcinfo, 0, "graph"), fcinfo->flinfo).may_use_log;
}
