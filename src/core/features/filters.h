/*
 * The filters behind gm_query_segment.  Each is given the documents of one view in
 * query->candidates, and removes only documents that cannot be hits.
 */
#ifndef GM_CORE_FILTERS_H
#define GM_CORE_FILTERS_H

#include "core/features/query.h"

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

/* What the filters share. */

/* The greatest containment distance that the query allows an inner graph of this size. */
extern uint32_t gm_query_budget(const GmSmallQuery *query, uint32_t inner_size);

/* Looks every feature up, into query->buckets, and sorts view->order by what it finds. */
extern void gm_query_rank_features(GmSmallQuery *query, GmQueryView *view);

/*
 * For each candidate, how many of the query's features of one kind it has too.  The array lasts
 * until the next call.  *total is set to the number that the query has.
 */
extern const uint32_t *gm_query_shared(GmSmallQuery *query, const GmQueryView *view, GmKeyKind kind,
									   uint32_t *total);

extern const GmDocumentSize *gm_query_sizes(GmSmallQuery *query);

#endif
