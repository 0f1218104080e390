/* Matching a pattern by following its edges, a row at a time.  expand.c tells how. */
#ifndef GM_CORE_EXPAND_H
#define GM_CORE_EXPAND_H

#include "core/expand/spec.h"

typedef struct GmExpansion GmExpansion;

/* Whether the pattern is small enough to have its order sought, and to be run in so much memory. */
extern bool gm_expansion_is_narrow(const GmPattern *pattern);
extern bool gm_expansion_fits(const GmPattern *pattern, size_t memory);

/* Plans the search.  Allocates in the graph's environment, and keeps what the spec points to. */
extern GmExpansion *gm_expansion_open(GmGraph *graph, const GmExpansionSpec *spec);

/* Frees its lists, which are most of its memory. */
extern void gm_expansion_close(GmExpansion *expansion);

/*
 * The next match, or NULL after the last: the data vertex of each pattern vertex, and after those
 * the row of each edge.  The rows that count are those of the named arcs, with by_edge_rows.
 */
extern const uint32_t *gm_expansion_next(GmExpansion *expansion);

/* Instead of that: the grouped vertices of the next *count matches, or of at least one. */
extern const uint32_t *gm_expansion_next_group(GmExpansion *expansion, uint64_t *count);

/*
 * Tries whether so many matches, or else all, are found with about this effort, and then starts
 * again.  It may change where the search starts.
 */
extern bool gm_expansion_try(GmExpansion *expansion, uint64_t matches, uint64_t effort);

/*
 * Counts up to `limit`, instead of listing.  Returns false if it gave up after about `nodes`
 * partial matches; then it starts again.
 */
extern bool gm_expansion_count(GmExpansion *expansion, uint64_t limit, uint64_t nodes,
							   uint64_t *count);

/* The vertex by which to divide the search, and whether runs of its keys may stay together. */
extern uint32_t gm_expansion_split_vertex(const GmExpansion *expansion, bool *by_runs);

/* Starts again, on the matches within it. */
extern void gm_expansion_take_slice(GmExpansion *expansion, GmSlice slice);

extern const GmExpansionStats *gm_expansion_stats(const GmExpansion *expansion);

#endif
