/*
 * How a query will be run.  The choices rest on the query, the caller's advice and the graph's
 * statistics, and read no adjacency list.  Running a plan does not change them.
 */
#ifndef GM_CORE_PLAN_H
#define GM_CORE_PLAN_H

#include "core/match/symmetry.h"

typedef enum GmCountMethod
{
	GM_COUNT_BY_SEARCH,   /* under the order conditions, if there are any */
	GM_COUNT_BY_DIVISION, /* of all matches by the number of symmetries */
	GM_COUNT_BY_LISTING   /* each match has to be checked whole */
} GmCountMethod;

typedef enum GmSplitMethod
{
	GM_SPLIT_NEVER,
	GM_SPLIT_ROOTS, /* each slice of the roots gets candidate spaces of its own */
	GM_SPLIT_SPACE  /* each process builds the whole space, if it is not too large */
} GmSplitMethod;

typedef struct GmPlan
{
	/* Sums are tried first, for so many nanoseconds, unless that is 0.  `method` is never sums. */
	double sums_allowance;
	GmMethod method;

	/* The pattern vertex that candidate spaces grow from.  Its candidates are the roots. */
	uint32_t root;

	uint32_t fixed_first_batch; /* 0 if the size follows from the number of roots */
	bool wants_all;
	uint64_t most_pairs; /* a batch that would read more is tried again smaller */

	uint64_t expected;          /* matches that a listing needs of a sample; 0 forbids samples */
	uint64_t sample_from;       /* see GmSpaceLimits */
	uint32_t fixed_sample_size; /* 0 if it follows from the matches wanted */
	uint64_t sample_nodes;      /* that the search of a sample may take */

	bool eager;
	bool is_distinct;    /* one match stands for those that differ from it by a symmetry */
	GmSymmetry symmetry; /* all zeroes unless so */
	GmCountMethod count_method;
	uint32_t vertex_count;
} GmPlan;

extern GmMethod gm_plan_method(const GmQuery *query, const GmMatchSpec *spec);

/* Allocates in the query's environment, and keeps a pointer to the query. */
extern void gm_plan_choose(GmPlan *plan, const GmQuery *query, const GmMatchSpec *spec);

/* How many of these roots to take first. */
extern uint32_t gm_plan_first_batch(const GmPlan *plan, uint32_t root_count);

/* Of the sets of a sample that could hold this many matches several times over; 0 for no sample. */
extern uint32_t gm_plan_sample_size(const GmPlan *plan, uint64_t wanted);

extern GmSplitMethod gm_plan_split_method(const GmPlan *plan, uint32_t root_count);

#endif
