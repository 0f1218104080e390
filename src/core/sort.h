/* Sorted arrays of 64-bit integers. */
#ifndef GM_CORE_SORT_H
#define GM_CORE_SORT_H

#include "core/env.h"

/* In place, with no allocation, and it can be cancelled. */
extern void gm_sort_u64s(GmEnv *env, uint64_t *items, size_t count);

/* The number of sorted items that are below `value`. */
extern size_t gm_u64s_below(const uint64_t *items, size_t count, uint64_t value);

static inline bool
gm_u64s_contain(const uint64_t *items, size_t count, uint64_t value)
{
	size_t at = gm_u64s_below(items, count, value);

	return at < count && items[at] == value;
}

#endif
