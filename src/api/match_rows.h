/* subgraph_match, smid_match and labelled_match as streams of rows. */
#ifndef GM_API_MATCH_ROWS_H
#define GM_API_MATCH_ROWS_H

#include "api/match_call.h"

extern const StreamRoutine subgraph_match_routine;
extern const StreamRoutine smid_match_routine;
extern const StreamRoutine labelled_match_routine;

/* Of whichever of these functions is being called. */
extern const MatchSignature *match_signature_of(FunctionCallInfo fcinfo);

/* match_planning.c */
extern void match_estimate(FunctionCallInfo fcinfo, const bool *known, StreamEstimate *estimate);
extern void match_prepare_share(FunctionCallInfo fcinfo, StreamShare *share);
extern void match_gather_figures(const MatchCall *call, void **gathered);
extern List *match_describe_figures(void *gathered);

#endif
