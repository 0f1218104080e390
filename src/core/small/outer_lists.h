/* The outer graph as adjacency lists, and what fits where.  The inner graph's labels are paired. */
#ifndef GM_CORE_SMALL_OUTER_LISTS_H
#define GM_CORE_SMALL_OUTER_LISTS_H

#include "core/small/matcher_state.h"

/* In place of an outer label's number, for an inner vertex without a label. */
#define GM_ANY_LABEL (GM_NONE - 1)

/* The rest needs this first.  It does nothing for an outer graph that it has seen. */
extern void gm_outer_lists_prepare(GmMatcher *matcher);

/* The number of the outer label that an inner vertex asks for; GM_NONE if there is none. */
static inline uint32_t
gm_wanted_label(const GmMatcher *matcher, uint32_t vertex)
{
	const GmSmallGraph *inner = &matcher->inner->graph;
	uint32_t label = gm_small_label_of(inner, vertex);

	return inner->vertex_labels.items[label].text.data ? matcher->vertex_pairs.items[label]
													   : GM_ANY_LABEL;
}

static inline bool
gm_outer_has_label(const GmMatcher *matcher, uint32_t image, uint32_t label)
{
	return label == GM_ANY_LABEL || gm_small_label_of(&matcher->outer, image) == label;
}

/* A part of lists.by_label. */
extern GmIds gm_outer_with_label(const GmMatcher *matcher, uint32_t label);

/* Whether an outer edge from `from` to `to` fits an inner arc. */
extern bool gm_outer_has_edge(const GmMatcher *matcher, uint32_t from, uint32_t to,
							  const GmSmallArc *wanted);

/* For a search that is past its patience.  NULL if the inner graph has no symmetry. */
extern GmLookalikes *gm_outer_lookalikes(GmMatcher *matcher);

#endif
