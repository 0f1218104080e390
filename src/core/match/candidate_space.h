/*
 * The candidate space: for each pattern vertex the data vertices that it may map to, and for each
 * link the pairs of candidates that satisfy it.  Every match lies inside it.
 */
#ifndef GM_CORE_CANDIDATE_SPACE_H
#define GM_CORE_CANDIDATE_SPACE_H

#include "core/match/link_reader.h"

/* Pairs of places in the two ends' candidate lists, sorted by ends[major] and then the other. */
typedef struct GmPairs
{
	uint32_t *ends[2];
	uint32_t count;
	uint32_t major;
} GmPairs;

typedef struct GmCandidateSpace
{
	GmIds *candidates; /* per pattern vertex, sorted */
	GmPairs *pairs;    /* per link; for one that does not join, the forbidden pairs */
	uint64_t pair_count;
	uint64_t pairs_read; /* before pruning */
	bool too_large;      /* the build was abandoned */
} GmCandidateSpace;

/* The vertex to grow the space from. */
extern uint32_t gm_candidate_space_root(const GmQuery *query);

/*
 * `roots` are candidates of `root` that passed gm_vertex_filter.  Allocates in `env`, which is
 * freed as a whole.  Returns false if some pattern vertex is left with no candidate, or if it would
 * read more than `most_pairs`.
 */
extern bool gm_candidate_space_build(GmCandidateSpace *space, GmEnv *env, GmLinkReader *reader,
									 uint32_t root, GmIds roots, uint64_t most_pairs,
									 GmMatchStats *stats);

#endif
