/* One search of a set of graphs, which may be in segments or loose.  Its answers are exact. */
#ifndef GM_CORE_FEATURES_QUERY_H
#define GM_CORE_FEATURES_QUERY_H

#include "core/features/query_state.h"

/* The bytes must stay while the query is in use. */
extern void gm_query_open(GmSmallQuery *query, GmBytes graph);

/* Both emit their hits, and return false if `emit` did.  graph.data is NULL for a NULL. */
extern bool gm_query_graph(GmSmallQuery *query, uint64_t id, GmBytes graph);
extern bool gm_query_segment(GmSmallQuery *query, GmSegment *segment);

static inline double
gm_hit_similarity(GmHit hit)
{
	return hit.inner_size == 0 ? 1 : 1 - (double) hit.distance / hit.inner_size;
}

#endif
