/* What a caller asks of a large graph, and the same in the matcher's terms. */
#ifndef GM_REQUEST_MATCH_REQUEST_H
#define GM_REQUEST_MATCH_REQUEST_H

#include "request/bind.h"
#include "request/condition/conditions.h"

#define NO_LIMIT PG_UINT64_MAX

typedef struct MatchRequest
{
	const FmgrInfo *call; /* the SQL function that asks, or NULL */
	const char *graph;
	const char *pattern;
	GmSemantics semantics;
	bool distinct_subgraphs;
	Jsonb *bind;
	uint64 max_matches;
	Oid key_type;      /* InvalidOid if no keys are returned */
	bool by_edge_rows; /* a match for each choice of rows for the named edges */
	bool is_weighted;
	double threshold;
	Jsonb *weights;
	uint64 top_k;
	ConditionsUse conditions_use;
	bool reads_all;  /* the caller will not stop early */
	bool is_preview; /* the search is planned for EXPLAIN, and not run */
} MatchRequest;

/*
 * Reads the pattern into *pattern, with its conditions compiled for the role that searches, and the
 * bindings and the weights into a spec that points at it.
 */
extern GmMatchSpec match_request_resolve(const MatchRequest *request, OpenGraph *open, Oid role,
										 ServerEnv *server, GmPattern *pattern);

#endif
