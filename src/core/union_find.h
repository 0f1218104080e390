/* Disjoint sets, as an array of parents in which a root is its own parent. */
#ifndef GM_CORE_UNION_FIND_H
#define GM_CORE_UNION_FIND_H

#include "core/env.h"

static inline uint32_t *
gm_separate_sets(GmEnv *env, uint32_t count)
{
	uint32_t *parents = GM_NEW(env, uint32_t, count);

	for (uint32_t item = 0; item < count; item++)
		parents[item] = item;
	return parents;
}

/* Halves the path on its way. */
static inline uint32_t
gm_find_root(uint32_t *parents, uint32_t item)
{
	while (parents[item] != item)
		item = parents[item] = parents[parents[item]];
	return item;
}

#endif
