/* What the matching functions tell the planner before they run. */
#ifndef GM_API_MATCH_PLANNING_H
#define GM_API_MATCH_PLANNING_H

#include "api/match_call.h"

/* Tells a call of the start's clauses and goal. */
typedef void (*MatchAmendment)(MatchCall *call, const StreamStart *start);

/* Reads a pattern before the search does.  The definition may be NULL. */
extern GmPattern pattern_for_planning(const GraphDefinition *definition, const char *text);

/* As StreamRoutine's, with pattern vertices as positions. */
extern void match_estimate(const StreamStart *start, const MatchSignature *signature,
						   const bool *known, MatchAmendment amend, StreamEstimate *estimate);
extern bool match_is_never_null(const char *graph, const char *text, const char *name, int key);
extern void match_prepare_share(FunctionCallInfo fcinfo, StreamShare *share);

#endif
