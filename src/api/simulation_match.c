/* simulation_match: the whole answer is worked out in the first call, and then handed out. */
#include "compat.h"

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "cluster/supplier.h"
#include "gather/opening.h"
#include "request/bind.h"
#include "request/condition/conditions.h"
#include "request/engine_check.h"
#include "request/pattern_input.h"
#include "request/warnings.h"
#include "runtime/arguments.h"
#include "store/image/summary_cache.h"
#include "store/catalog/locks.h"

enum
{
	ARGUMENT_GRAPH,
	ARGUMENT_PATTERN,
	ARGUMENT_MODE,
	ARGUMENT_BIND,
	ARGUMENT_KEY_TYPE
};

typedef struct SimulationScan
{
	ServerEnv server;
	OpenGraph *open;
	GmPattern pattern;
	Oid key_type;
	const GmIdVector *match_sets; /* NULL if the answer is empty */
	Datum *names;
	uint32 role;
	size_t next; /* in the role's vertices */
} SimulationScan;

/* In the order of GmSimulationMode. */
static const char *const mode_names[] = {"simulation", "dual", "strong", NULL};
static const GatherGoal goals[] = {GATHER_SIMULATION, GATHER_DUAL_SIMULATION,
								   GATHER_STRONG_SIMULATION};

static Datum *
role_names(const GmPattern *pattern)
{
	Datum *names = palloc(pattern->vertices.count * sizeof(Datum));

	for (size_t i = 0; i < pattern->vertices.count; i++)
		names[i] = CStringGetTextDatum(pattern_vertex_title(pattern, i));
	return names;
}

static OpenGraph *
open_any_graph(FunctionCallInfo fcinfo, const char *text, Opening *opening, Oid *role)
{
	const char *name = optional_text(fcinfo, ARGUMENT_GRAPH);
	GraphDefinition *definition = graph_lock(name, AccessShareLock, false);

	*role = GetUserId();
	if (definition->kind == KIND_DISTRIBUTED_GRAPH)
		return cluster_begin(opening, definition, text, false);
	opening->access = large_graph_access(name, fcinfo->flinfo);
	*role = opening->access.claim->role;
	return opening_begin(opening);
}

/* Reads the pattern for the open graph, and returns its bindings. */
static GmRestriction *
resolve(SimulationScan *scan, const char *text, Jsonb *bind, Oid role)
{
	const GraphDefinition *definition = scan->open->definition;

	pattern_from_text(&scan->server.env, text, pattern_use_for(definition->directed),
					  &scan->pattern);
	conditions_compile(scan->open, &scan->pattern, role, bind, CONDITIONS_FOR_SEARCH);
	simulation_check(&scan->pattern);
	warn_of_missing_elements(&scan->pattern, text, definition);
	return conditions_narrow(&scan->pattern, bind_restrictions(scan->open, &scan->pattern, bind));
}

static SimulationScan *
start_scan(FunctionCallInfo fcinfo)
{
	SimulationScan *scan = palloc0(sizeof(SimulationScan));

	if (PG_ARGISNULL(ARGUMENT_GRAPH) || PG_ARGISNULL(ARGUMENT_PATTERN))
		return scan;

	server_env_capped(&scan->server, CurrentMemoryContext);

	Opening opening = {.server = &scan->server};
	GmSimulationMode mode = choice_argument(fcinfo, ARGUMENT_MODE, "mode", mode_names);
	Jsonb *bind = optional_jsonb(fcinfo, ARGUMENT_BIND);
	const char *text = required_text(fcinfo, ARGUMENT_PATTERN, "pattern");
	GmSimulationQuery query;
	Oid role = InvalidOid;

	scan->open = open_any_graph(fcinfo, text, &opening, &role);

	const GraphDefinition *definition = scan->open->definition;

	scan->key_type = get_fn_expr_argtype(fcinfo->flinfo, ARGUMENT_KEY_TYPE);
	key_check_result_type(&definition->keys, scan->key_type, definition->name);

	GmRestriction *bound = resolve(scan, text, bind, role);

	if (graph_is_blank(scan->open))
	{
		scan->open = opening_finish(
			&opening, &(GmMatchSpec){&scan->pattern, .bound = bound, .threshold = 1}, goals[mode]);
		bound = resolve(scan, text, bind, role);
	}
	gm_simulation_prepare(&query, &scan->open->graph, &scan->pattern, mode, bound);
	scan->match_sets = summary_simulate(scan->open, &scan->server, &query);
	scan->names = role_names(&scan->pattern);
	return scan;
}

PG_FUNCTION_INFO_V1(graphmatch_simulation_match);

Datum
graphmatch_simulation_match(PG_FUNCTION_ARGS)
{
	if (SRF_IS_FIRSTCALL())
	{
		FuncCallContext *first = SRF_FIRSTCALL_INIT();
		MemoryContext caller = MemoryContextSwitchTo(first->multi_call_memory_ctx);

		get_call_result_type(fcinfo, NULL, &first->tuple_desc);
		BlessTupleDesc(first->tuple_desc);
		first->user_fctx = start_scan(fcinfo);
		MemoryContextSwitchTo(caller);
	}

	FuncCallContext *call = SRF_PERCALL_SETUP();
	SimulationScan *scan = call->user_fctx;

	/* No role of an answer is empty. */
	if (scan->match_sets && scan->next == scan->match_sets[scan->role].count)
	{
		scan->role++;
		scan->next = 0;
	}
	if (scan->role == scan->pattern.vertices.count || !scan->match_sets)
		SRF_RETURN_DONE(call);

	GmBytes key = gm_graph_entry(&scan->open->graph, GM_KEYS,
								 scan->match_sets[scan->role].items[scan->next++]);
	Datum values[] = {scan->names[scan->role],
					  key_to_datum(&scan->open->definition->keys, key, scan->key_type)};
	bool nulls[lengthof(values)] = {0};

	SRF_RETURN_NEXT(call, HeapTupleGetDatum(heap_form_tuple(call->tuple_desc, values, nulls)));
}
