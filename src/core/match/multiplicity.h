/*
 * For a count by edge rows: how many matches one mapping stands for.  That is a product over the
 * ties, and each factor is taken when the last vertex of its tie is assigned.
 */
#ifndef GM_CORE_MULTIPLICITY_H
#define GM_CORE_MULTIPLICITY_H

#include "core/match/search.h"

/* Finds the ties that may have several choices in this space, and marks their vertices. */
extern void gm_multiplicity_prepare(GmSearch *search);

/* The factors that a marked vertex has just completed, or some number from `need` up. */
extern uint64_t gm_multiplicity_at(GmSearch *search, uint32_t number, uint64_t need);

/* The same for all the vertices that are assigned. */
extern uint64_t gm_multiplicity_so_far(GmSearch *search, uint64_t need);

#endif
