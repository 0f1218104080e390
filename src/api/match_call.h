/* One call of subgraph_match, subgraph_count or smid_match: from its arguments to an open match. */
#ifndef GM_API_MATCH_CALL_H
#define GM_API_MATCH_CALL_H

#include "planner/stream.h"
#include "request/match_request.h"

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

typedef struct MatchCall
{
	ServerEnv server;
	OpenGraph *open;
	Oid role; /* that reads a local graph */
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

/* Allocates in the current context; resetting that ends the call.  `start` and `memo` may be NULL.
 */
extern MatchCall *match_call_open(const MatchRequest *request, const StreamStart *start,
								  GraphMemo *memo);

/* Takes the next slice of a shared search; false if none is left. */
extern bool match_call_next_slice(MatchCall *call);

#endif
