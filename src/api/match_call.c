/* Decodes the arguments of a matching function, and opens the graph and the match. */
#include "api/match_call.h"

#include "executor/instrument.h"

#include "api/arguments.h"
#include "api/pattern_input.h"
#include "api/weights.h"
#include "cluster/gather.h"
#include "store/kind.h"
#include "store/signature_seeds.h"

const char *const semantics_names[] = {"monomorphism", "induced", "homomorphism", NULL};

/* With the buffers that it passes through.  Smaller batches than the least would be too slow. */
#define BYTES_PER_PAIR 48
#define LEAST_PAIR_LIMIT 4000000

static uint64
limit_argument(FunctionCallInfo fcinfo, int number, const char *name, bool is_bigint)
{
	if (number == 0 || PG_ARGISNULL(number))
		return NO_LIMIT;

	int64 limit = is_bigint ? PG_GETARG_INT64(number) : PG_GETARG_INT32(number);

	if (limit < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s must not be negative", name));
	return (uint64) limit;
}

static Jsonb *
json_argument(FunctionCallInfo fcinfo, int number)
{
	return number == 0 || PG_ARGISNULL(number) ? NULL : PG_GETARG_JSONB_P(number);
}

bool
match_request_decode(FunctionCallInfo fcinfo, const MatchSignature *signature,
					 MatchRequest *request)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		return false;
	*request = (MatchRequest){.graph = optional_text(fcinfo, 0),
							  .pattern = optional_text(fcinfo, 1),
							  .threshold = 1,
							  .is_weighted = signature->threshold != 0};
	request->semantics =
		(GmSemantics) choice_argument(fcinfo, signature->semantics, "semantics", semantics_names);
	request->distinct_subgraphs = DatumGetBool(
		required_argument(fcinfo, signature->distinct_subgraphs, "distinct_subgraphs"));
	request->bind = json_argument(fcinfo, signature->bind);
	request->max_matches = limit_argument(fcinfo, signature->max_matches, "max_matches", true);
	request->top_k = limit_argument(fcinfo, signature->top_k, "top_k", false);
	request->weights = weights_checked(json_argument(fcinfo, signature->weights));
	if (request->is_weighted)
		request->threshold = threshold_checked(
			DatumGetFloat8(required_argument(fcinfo, signature->threshold, "threshold")));
	if (signature->key_type != 0)
		request->key_type = get_fn_expr_argtype(fcinfo->flinfo, signature->key_type);
	return true;
}

static const double *const *
element_weights(GmEnv *env, const GmPattern *pattern, Jsonb *weights)
{
	const double **all = GM_NEW(env, const double *, pattern->vertices.count);

	for (size_t i = 0; i < pattern->vertices.count; i++)
	{
		const GmWords *elements = &pattern->vertices.items[i].elements;
		double *own = GM_NEW(env, double, elements->count);

		for (size_t j = 0; j < elements->count; j++, gm_tick(env, 4))
			own[j] = weight_of(weights, gm_bytes_of(elements->items[j]));
		all[i] = own;
	}
	return all;
}

void
match_call_describe(MatchCall *call, const MatchRequest *request)
{
	GmEnv *env = &call->server.env;

	pattern_from_text(env, request->pattern,
					  call->open->definition->directed ? PATTERN_FOR_DIRECTED_GRAPH
													   : PATTERN_FOR_UNDIRECTED_GRAPH,
					  &call->pattern);
	call->spec = (GmMatchSpec){
		.pattern = &call->pattern,
		.semantics = request->semantics,
		.distinct_subgraphs = request->distinct_subgraphs,
		.bound = bind_restrictions(call->open, &call->pattern, request->bind),
		.threshold = request->threshold,
		.most_pairs = Max(call->server.limit / BYTES_PER_PAIR, LEAST_PAIR_LIMIT),
		.weights = request->weights ? element_weights(env, &call->pattern, request->weights) : NULL,
		.wants_all = !OidIsValid(request->key_type) && request->max_matches == NO_LIMIT,
	};
}

/*
 * Filters become seeds, not bindings: they must drop rows as WHERE would, without changing which of
 * several symmetric matches stands for the rest.
 */
static GmRestriction *
seeds_from_filters(MatchCall *call, const StreamStart *start)
{
	GmRestriction *seeds =
		GM_NEW_ZERO(&call->server.env, GmRestriction, call->pattern.vertices.count);

	for (int i = 0; start && i < start->filter_count; i++)
	{
		const StreamFilter *filter = &start->filters[i];

		if ((size_t) filter->position >= call->pattern.vertices.count)
			continue;

		GmRestriction restriction =
			bind_values(call->open, filter->values, filter->value_count, filter->type);

		if (!seeds[filter->position].applies ||
			restriction.vertices.count < seeds[filter->position].vertices.count)
			seeds[filter->position] = restriction;
	}
	return seeds;
}

/* Every process proposes a split, and the first proposal holds. */
static GmSplit
agree_on_split(MatchCall *call)
{
	GmSplit split = gm_match_plan_split(call->match);
	uint64 proposal = (uint64) split.vertex << 32 | split.slices << 1 | split.in_batches;
	uint64 agreed = 0;

	if (pg_atomic_compare_exchange_u64(&call->share->split, &agreed, proposal))
		return split;
	return (GmSplit){(uint32) (agreed >> 32), (uint32) agreed >> 1, agreed & 1};
}

bool
match_call_next_slice(MatchCall *call)
{
	if (call->split.slices == 0)
		call->split = agree_on_split(call);

	uint32 slice = pg_atomic_fetch_add_u32(&call->share->next_slice, 1);

	if (slice < call->split.slices)
		gm_match_take_slice(call->match, &call->split, slice);
	return slice < call->split.slices;
}

static uint64
pages_read(void)
{
	return (uint64) (pgBufferUsage.shared_blks_hit + pgBufferUsage.shared_blks_read);
}

static OpenGraph *
open_local_graph(MatchCall *call, GraphDefinition *definition, const MatchRequest *request,
				 GraphMemo *memo)
{
	graph_require_kind(definition, &large_graph_kind);
	call->access = graph_begin_read(definition);
	if (call->share && call->share->from_tables)
		call->access = ACCESS_TABLES;
	if (OidIsValid(request->key_type))
		key_check_result_type(&definition->keys, request->key_type, definition->name);
	return graph_open_with(definition, call->access, &call->server, memo);
}

MatchCall *
match_call_open(const MatchRequest *request, const StreamStart *start, GraphMemo *memo)
{
	MatchCall *call = palloc0(sizeof(MatchCall));
	GraphDefinition *definition = graph_lock(request->graph, AccessShareLock, false);

	call->share = start ? start->share : NULL;
	call->pages_read = pages_read();
	server_env_capped(&call->server, CurrentMemoryContext);
	call->open = definition->kind == &distributed_graph_kind
					 ? cluster_gather(definition, request, GOAL_MATCH, &call->server)
					 : open_local_graph(call, definition, request, memo);
	match_call_describe(call, request);
	call->spec.seeds = seeds_from_filters(call, start);
	call->spec.seeds = signature_seeds(call->open, &call->spec);
	call->pages_read = pages_read() - call->pages_read;
	call->open->reader.fetches = 0;
	call->match = gm_match_open(&call->open->graph, &call->spec);
	return call;
}
