/* Building a candidate space. */
#ifndef GM_CORE_CANDIDATE_SPACE_H
#define GM_CORE_CANDIDATE_SPACE_H

#include "core/match/link_reader.h"
#include "core/match/space.h"
#include "core/match/stats.h"

/* The vertex to grow the space from. */
extern uint32_t gm_candidate_space_root(const GmQuery *query);

/*
 * `roots` are candidates of `root` that passed gm_vertex_filter.  Allocates in `env`, which is
 * freed as a whole.  Returns false if some pattern vertex is left with no candidate, or if the
 * build is abandoned.
 */
extern bool gm_candidate_space_build(GmCandidateSpace *space, GmEnv *env, GmLinkReader *reader,
									 uint32_t root, GmIds roots, GmSpaceLimits limits,
									 GmMatchStats *stats);

#endif
