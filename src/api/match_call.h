/* One call of a matching function: from its arguments to its matches. */
#ifndef GM_API_MATCH_CALL_H
#define GM_API_MATCH_CALL_H

#include "core/match/top_k.h"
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
	bool by_edge_rows;
} MatchSignature;

typedef struct MatchCall
{
	MatchRequest request;
	ServerEnv server;
	OpenGraph *open;
	Oid role; /* that reads a local graph */
	GmPattern pattern;
	GmMatchSpec spec;
	GmMatch *match;
	StreamShare *share;
	GmSplit split;
	uint64 pages_read; /* while the match was opened, which is when indexes are probed */

	/* The last match, and how far the listing is. */
	GmAssignment found;
	uint64 returned;
	bool has_slice;
	GmScoredMatches best; /* with top_k */
} MatchCall;

/* In the order of GmSemantics, and then NULL. */
extern const char *const semantics_names[];

/* False if the graph or the pattern is NULL. */
extern bool match_request_decode(FunctionCallInfo fcinfo, const MatchSignature *signature,
								 MatchRequest *request);

/*
 * Opens the graph and reads the pattern.  Allocates in the current context; resetting that ends the
 * call.  `start` and `memo` may be NULL.  Returns NULL for a preview that would read the tables.
 */
extern MatchCall *match_call_prepare(const MatchRequest *request, const StreamStart *start,
									 GraphMemo *memo);

/*
 * NULL unless the current user could read all of the graph's stored state: statistics tell of every
 * row.
 */
extern GraphDefinition *plainly_readable_graph(const char *name);

/* For a call that will not run, on such a graph.  NULL if its tables would have to be read. */
extern MatchCall *match_call_prepare_if_stored(const MatchRequest *request,
											   GraphDefinition *definition);

/* Then opens the match.  The positions of the filters are pattern vertices. */
extern void match_call_start(MatchCall *call, const StreamFilter *filters, int filter_count,
							 int expected_rows);

/* Sets call->found; false after the last match that the request allows. */
extern bool match_call_next(MatchCall *call);

/* Of each vertex of that match. */
extern void match_call_inclusion(MatchCall *call, double *inclusion);

/* What the rescans of the plan node that makes this call share. */
extern GraphMemo *match_call_memo(FmgrInfo *function);

/* Takes the next slice of a shared search; false if none is left. */
extern bool match_call_next_slice(MatchCall *call);

#endif
