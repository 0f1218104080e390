/* Resolves a request's pattern, bindings and weights against an open graph. */
#include "request/match_request.h"

#include "request/pattern_input.h"
#include "request/weights.h"
#include "runtime/settings.h"

/* With the buffers that it passes through.  Smaller batches than the least would be too slow. */
#define BYTES_PER_PAIR 48
#define LEAST_PAIR_LIMIT 4000000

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

GmMatchSpec
match_request_resolve(const MatchRequest *request, OpenGraph *open, Oid role, ServerEnv *server,
					  GmPattern *pattern)
{
	GmEnv *env = &server->env;

	pattern_from_text(env, request->pattern, pattern_use_for(open->definition->directed), pattern);
	conditions_compile(open, pattern, role, request->bind, request->conditions_use);
	return (GmMatchSpec){
		.pattern = pattern,
		.semantics = request->semantics,
		.distinct_subgraphs = request->distinct_subgraphs,
		.bound = conditions_narrow(pattern, bind_restrictions(open, pattern, request->bind)),
		.threshold = request->threshold,
		.most_pairs = Max(server->limit / BYTES_PER_PAIR, LEAST_PAIR_LIMIT),
		.memory = (server->limit - server->used) / 2 + 1,
		.is_stored = graph_is_stored(open),
		.method = (GmMethod) match_method,
		.weights = request->weights
					   ? element_weights(env, gm_pattern_whole(pattern), request->weights)
					   : NULL,
		.wants_all = !OidIsValid(request->key_type) && !request->by_edge_rows &&
					 request->max_matches == NO_LIMIT,
	};
}
