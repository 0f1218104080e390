/* One call of a matching function: from its arguments to its matches. */
#ifndef GM_API_MATCH_CALL_H
#define GM_API_MATCH_CALL_H

#include "core/match/top_k.h"
#include "gather/opening.h"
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

#define MATCHES_AHEAD 64

/* Matches that were found before they were asked for, so that their keys can be read together. */
typedef struct MatchesAhead
{
	GmIds read; /* the only vertices that are kept; none if no match may be found ahead */
	uint32 count;
	uint32 next;
	uint64 *counts;
	uint32 *vertices; /* in these two, each match has room for all */
	int64 *keys;
} MatchesAhead;

typedef struct MatchCall
{
	MatchRequest request;
	ServerEnv server;
	Opening opening;
	OpenGraph *open;
	Oid role; /* that reads a local graph */
	GmPattern pattern;
	GmMatchSpec spec;
	GmMatch *match;
	StreamShare *share;
	GmSplit split;
	GmRestriction *filters; /* by pattern vertex; NULL unless each match has to be tested */
	uint64 pages_read;      /* while the match was opened, which is when indexes are probed */

	/* The last match, and how far the listing is. */
	GmAssignment found;
	const int64 *keys; /* of its vertices, if it was found ahead */
	uint64 count;      /* of the matches that it stands for */
	uint64 returned;   /* not counting those that were found ahead */
	bool has_slice;
	MatchesAhead ahead;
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

/*
 * Next, keeps the matches in which a vertex meets these KeyValues, and perhaps more.  False if that
 * is all of them.
 */
extern bool match_call_confine(MatchCall *call, uint32 vertex, const List *key_values);

/* The same for a filter on the vertex's key, or on that column of it, which it may thus enforce. */
extern void match_call_filter(MatchCall *call, uint32 vertex, const char *column,
							  StreamFilter *filter);

/*
 * Next.  If all this was said of a blank graph, it fetches the rows that are needed, reads the
 * pattern anew and returns true.  Filters and conditions must then be given again.
 */
extern bool match_call_gather(MatchCall *call);

/*
 * Next: the caller reads just these vertices, perhaps just their keys, and no edge or inclusion. It
 * may still get rows.
 */
extern void match_call_group(MatchCall *call, GmGoal goal, const Bitmapset *vertices,
							 bool just_keys);

/* Then opens the match. */
extern void match_call_start(MatchCall *call, int expected_rows);

/* Sets call->found and call->count; false after the last match that the request allows. */
extern bool match_call_next(MatchCall *call);

/* Past bigint it is SQLSTATE 22003. */
extern int64 match_count_checked(uint64 count);

/* Of each vertex of that match. */
extern void match_call_inclusion(MatchCall *call, double *inclusion);

/* What the rescans of the plan node that makes this call share. */
extern GraphMemo *match_call_memo(FmgrInfo *function);

/* Takes the next slice of a shared search; false if none is left. */
extern bool match_call_next_slice(MatchCall *call);

/* For a graph whose keys are integers.  Most lie in the image, and are read there at once. */
static inline int64
integer_key_of_vertex(GmGraph *graph, uint32 vertex)
{
	uint64 start = (uint64) vertex * graph->image.header.key_width;
	int64 key;

	memcpy(
		&key,
		vertex < graph->image.header.entries[GM_KEYS]
			? gm_image_range(&graph->image, GM_SECTION_TEXT + GM_KEYS, start, start + sizeof(key))
			: gm_graph_entry(graph, GM_KEYS, vertex).data,
		sizeof(key));
	return key;
}

/* The same for a pattern vertex, in the last match. */
static inline int64
match_call_integer_key(const MatchCall *call, uint32 vertex)
{
	return call->keys ? call->keys[vertex]
					  : integer_key_of_vertex(&call->open->graph,
											  call->found.elements[GM_OF_VERTEX][vertex]);
}

#endif
