/* subgraph_match, smid_match and labelled_match as streams of rows. */
#ifndef GM_API_MATCH_ROWS_H
#define GM_API_MATCH_ROWS_H

#include "api/match_call.h"

extern const StreamRoutine subgraph_match_routine;
extern const StreamRoutine smid_match_routine;
extern const StreamRoutine labelled_match_routine;

#endif
