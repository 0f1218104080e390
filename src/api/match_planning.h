/* What the matching functions tell the planner before they run, and EXPLAIN after. */
#ifndef GM_API_MATCH_PLANNING_H
#define GM_API_MATCH_PLANNING_H

#include "api/match_call.h"

extern void match_estimate(FunctionCallInfo fcinfo, const MatchSignature *signature,
						   const bool *known, StreamEstimate *estimate);
extern void match_prepare_share(FunctionCallInfo fcinfo, StreamShare *share);
extern void match_gather_figures(const MatchCall *call, void **gathered);
extern List *match_describe_figures(void *gathered);

#endif
