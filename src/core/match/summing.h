/* Running a query by sums (core/sum), for its count or its groups. */
#ifndef GM_CORE_MATCH_SUMMING_H
#define GM_CORE_MATCH_SUMMING_H

#include "core/match/stats.h"
#include "core/match/symmetry.h"

typedef struct GmSumming GmSumming;

/* Whether sums can answer the question at all.  `symmetry` is all zeroes unless it is distinct. */
extern bool gm_summing_fits(const GmQuery *query, const GmMatchSpec *spec,
							const GmSymmetry *symmetry);

/* Rough nanoseconds, from the graph's statistics.  It takes about a microsecond. */
extern double gm_summing_cost(const GmQuery *query);

/*
 * Works out all the groups.  Returns NULL, and has then kept no memory, if that takes more than
 * about so many nanoseconds or the spec's memory, or if the pattern has too many terms or too large
 * ones.
 */
extern GmSumming *gm_summing_run(const GmQuery *query, const GmMatchSpec *spec,
								 const GmSymmetry *symmetry, double nanoseconds,
								 GmMatchStats *stats);

/* As gm_match_next_group; each group comes once. */
extern const uint32_t *gm_summing_next(GmSumming *summing, uint64_t *count);

#endif
