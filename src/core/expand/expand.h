/* Matching a pattern by following its edges, a row at a time.  expand.c tells how. */
#ifndef GM_CORE_EXPAND_H
#define GM_CORE_EXPAND_H

#include "core/expand/spec.h"

typedef struct GmExpansion GmExpansion;

/* Whether the pattern is small enough. */
extern bool gm_expansion_fits(const GmPattern *pattern);

/* Plans the search.  Allocates in the graph's environment, and keeps what the spec points to. */
extern GmExpansion *gm_expansion_open(GmGraph *graph, const GmExpansionSpec *spec);

/*
 * The next match, or NULL after the last: the data vertex of each pattern vertex, and after those
 * the row of each edge.  The rows that count are those of the named arcs, with by_edge_rows.
 */
extern const uint32_t *gm_expansion_next(GmExpansion *expansion);

/*
 * Counts up to `limit`, instead of listing.  Returns false if it gave up after about `nodes`
 * partial matches; only a slice can be taken then.
 */
extern bool gm_expansion_count(GmExpansion *expansion, uint64_t limit, uint64_t nodes,
							   uint64_t *count);

/* The vertex by which to divide the search, and whether runs of its keys may stay together. */
extern uint32_t gm_expansion_split_vertex(const GmExpansion *expansion, bool *by_runs);

/* Starts again, on the matches whose key for that vertex falls into one of at most 255 slices. */
extern void gm_expansion_take_slice(GmExpansion *expansion, uint32_t vertex, bool by_runs,
									uint32_t slice, uint32_t slices);

extern const GmExpansionStats *gm_expansion_stats(const GmExpansion *expansion);

#endif
