/* Running a query by expansion (core/expand), with the tests that it leaves to its caller. */
#ifndef GM_CORE_MATCH_EXPANDING_H
#define GM_CORE_MATCH_EXPANDING_H

#include "core/match/plan.h"
#include "core/match/stats.h"

typedef struct GmExpanding GmExpanding;

/* Keeps pointers to the query, the plan and the stats.  For the others, see match.h. */
extern GmExpanding *gm_expanding_open(const GmQuery *query, GmPlan *plan, GmMatchStats *stats);

/* Frees most of its memory. */
extern void gm_expanding_close(GmExpanding *expanding);

/* Whether the plan's trial succeeds. */
extern bool gm_expanding_try(GmExpanding *expanding);

extern const uint32_t *gm_expanding_next_group(GmExpanding *expanding, uint64_t *count);
extern const uint32_t *gm_expanding_next(GmExpanding *expanding);
extern const uint32_t *gm_expanding_edge_rows(const GmExpanding *expanding);
extern void gm_expanding_inclusion(const GmExpanding *expanding, double *inclusion);
extern void gm_expanding_raise_floor(GmExpanding *expanding, double sum);
extern bool gm_expanding_count(GmExpanding *expanding, uint64_t limit, uint64_t nodes,
							   uint64_t *count);
extern GmSplit gm_expanding_plan_split(const GmExpanding *expanding);

/* Leaves out the matches that give the split's vertex a number below `least`. */
extern void gm_expanding_take_slice(GmExpanding *expanding, const GmSplit *split, uint32_t slice,
									uint32_t least);

extern void gm_expanding_update_stats(const GmExpanding *expanding);

#endif
