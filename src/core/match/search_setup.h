/* Preparing a search, and starting it again. */
#ifndef GM_CORE_SEARCH_SETUP_H
#define GM_CORE_SEARCH_SETUP_H

#include "core/match/search.h"

typedef struct GmSearchOptions
{
	const uint32_t *follows; /* see GmSymmetry; may be NULL */
	uint32_t restricted;     /* a vertex that has only some of its candidates, or GM_NONE */
	bool eager;
} GmSearchOptions;

/* `search` is all zeroes, or an earlier search, which this closes. */
extern void gm_search_open(GmSearch *search, GmEnv *env, const GmQuery *query,
						   const GmCandidateSpace *space, const GmSearchOptions *options,
						   GmMatchStats *stats);

/* Frees what is not in the search's own environment, which may have been cleared already. */
extern void gm_search_close(GmSearch *search);

/* Undoes all assignments, forgets what was learned, and limits one vertex to some of its values. */
extern void gm_search_restart(GmSearch *search, uint32_t number, GmIds values);

/* Prepares another attempt, with more patience and values in another order. */
extern void gm_search_try_again(GmSearch *search);

/* Gives every vertex slots, not only those in a conflict group. */
extern void gm_search_number_slots(GmSearch *search);

/* Fills in every vertex's inclusions. */
extern void gm_search_score(GmSearch *search);

#endif
