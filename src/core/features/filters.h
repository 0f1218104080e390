/*
 * The filters behind gm_query_segment.  Each is given the documents of one view in
 * query->candidates, and removes only documents that cannot be hits.
 */
#ifndef GM_CORE_FILTERS_H
#define GM_CORE_FILTERS_H

#include "core/features/query_state.h"

extern void gm_filter_contains(GmSmallQuery *query, GmQueryView *view, uint32_t documents);
extern void gm_filter_nearly_contains(GmSmallQuery *query, GmQueryView *view, uint32_t budget);
extern void gm_filter_within(GmSmallQuery *query, GmQueryView *view, uint32_t view_number);
extern void gm_filter_nearly_within(GmSmallQuery *query, GmQueryView *view);
extern void gm_filter_edit(GmSmallQuery *query, GmQueryView *view);

/*
 * A stronger filter than gm_filter_nearly_contains, with a verifier to match, for a query that has
 * few ways to spend its budget.  Returns false, having done nothing, for any other.
 */
extern bool gm_filter_by_relaxations(GmSmallQuery *query, GmQueryView *view, uint32_t budget,
									 uint32_t documents);

/* After that: the distance of the document, which the matcher has open, or GM_NONE. */
extern uint32_t gm_relaxed_distance(GmSmallQuery *query, uint32_t document);

#endif
