/* The k matches with the highest mean inclusion. */
#ifndef GM_CORE_TOP_K_H
#define GM_CORE_TOP_K_H

#include "core/match/match.h"

typedef struct GmScoredMatch
{
	double score;
	double *inclusion;
	uint32_t *vertices;
	uint32_t *edge_rows; /* as from gm_match_edge_rows */
} GmScoredMatch;

typedef GM_VECTOR(GmScoredMatch) GmScoredMatches;

extern double gm_mean_inclusion(const double *inclusion, uint32_t vertex_count);

/* Best first.  Which of several matches with the same score are kept is not defined. */
extern GmScoredMatches gm_top_matches(GmEnv *env, GmMatch *match, uint32_t vertex_count,
									  uint64_t k);

#endif
