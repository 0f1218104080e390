/* The two sides of a containment test, as matcher.c prepares them and its searches read them. */
#ifndef GM_CORE_SMALL_MATCHER_STATE_H
#define GM_CORE_SMALL_MATCHER_STATE_H

#include "core/small/list_search.h"

/* Start from all zeroes. */
typedef struct GmInner
{
	GmSmallGraph graph;
	GmSmallAdjacency adjacency; /* by label */
	bool prepared;
} GmInner;

/* Start from all zeroes but for `env`. */
typedef struct GmMatcher
{
	GmEnv *env;
	GmSmallGraph outer;

	/* For each label of the current inner graph, its number in the outer one, or GM_NONE. */
	GmIdVector vertex_pairs;
	GmIdVector edge_pairs;

	/* For bitset_search.c.  `sets` is empty until it has seen this outer graph. */
	GmU64Vector sets;
	GmIdVector outer_tables;
	GmIdVector inner_tables;
	GmU64Vector state;

	GmListSearch lists;
	bool lists_know_outer;
} GmMatcher;

#endif
