/* One call of subgraph_match, subgraph_count or smid_match: from its arguments to an open match. */
#ifndef GM_API_MATCH_CALL_H
#define GM_API_MATCH_CALL_H

#include "api/bind.h"
#include "planner/stream.h"

#define NO_LIMIT PG_UINT64_MAX

/* Where each argument is in a function's signature; 0 if it has none. */
typedef struct MatchSignature
{
	int semantics;
	int distinct_subgraphs;
	int bind;
	int max_matches;
	int key_type;
	int threshold;
	int weights;
	int top_k;
} MatchSignature;

typedef struct MatchRequest
{
	const char *graph;
	const char *pattern;
	GmSemantics semantics;
	bool distinct_subgraphs;
	Jsonb *bind;
	uint64 max_matches;
	Oid key_type; /* InvalidOid if no keys are returned */
	bool is_weighted;
	double threshold;
	Jsonb *weights;
	uint64 top_k;
} MatchRequest;

typedef struct MatchCall
{
	ServerEnv server;
	OpenGraph *open;
	GraphAccess access;
	GmPattern pattern;
	GmMatchSpec spec;
	GmMatch *match;
	StreamShare *share;
	GmSplit split;
	uint64 pages_read; /* while the match was opened, which is when indexes are probed */
} MatchCall;

/* In the order of GmSemantics, and then NULL. */
extern const char *const semantics_names[];

/* False if the graph or the pattern is NULL. */
extern bool match_request_decode(FunctionCallInfo fcinfo, const MatchSignature *signature,
								 MatchRequest *request);

/* Reads the pattern, the bindings and the weights into call->spec.  Needs call->open. */
extern void match_call_describe(MatchCall *call, const MatchRequest *request);

/* Allocates in the current context; resetting that ends the call.  `start` and `memo` may be NULL.
 */
extern MatchCall *match_call_open(const MatchRequest *request, const StreamStart *start,
								  GraphMemo *memo);

/* Takes the next slice of a shared search; false if none is left. */
extern bool match_call_next_slice(MatchCall *call);

#endif
