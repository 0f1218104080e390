/* What the matching functions show in EXPLAIN. */
#ifndef GM_API_MATCH_FIGURES_H
#define GM_API_MATCH_FIGURES_H

#include "api/match_call.h"

/* As StreamRoutine's `gather` and `describe`. */
extern void match_gather_figures(const MatchCall *call, void **gathered);
extern List *match_describe_figures(void *gathered);

#endif
