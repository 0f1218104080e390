/* Sorted lists of 32-bit numbers. */
#ifndef GM_CORE_IDS_H
#define GM_CORE_IDS_H

#include "core/env.h"

typedef struct GmIds
{
	const uint32_t *items;
	uint32_t count;
} GmIds;

/* Sorts the vector and drops its duplicates. */
extern void gm_ids_normalise(GmEnv *env, GmIdVector *vector);
extern void gm_ids_append(GmEnv *env, GmIdVector *vector, GmIds ids);
extern bool gm_ids_equal(GmIds a, GmIds b);

static inline GmIds
gm_ids_of(const GmIdVector *vector)
{
	GM_ASSERT(vector->count <= UINT32_MAX);
	return (GmIds){vector->items, (uint32_t) vector->count};
}

/* Whether each item is greater than the one before.  It reads them all: it is for assertions. */
static inline bool
gm_ids_are_sorted(GmIds ids)
{
	for (uint32_t i = 1; i < ids.count; i++)
		if (ids.items[i - 1] >= ids.items[i])
			return false;
	return true;
}

/* The number of items below `value`. */
static inline uint32_t
gm_ids_rank(GmIds ids, uint32_t value)
{
	uint32_t base = 0;

	if (ids.count == 0)
		return 0;
	for (uint32_t left = ids.count; left > 1; left -= left / 2)
		base += -(uint32_t) (ids.items[base + left / 2 - 1] < value) & left / 2;
	return base + (ids.items[base] < value);
}

static inline bool
gm_ids_contain(GmIds ids, uint32_t value)
{
	uint32_t at = gm_ids_rank(ids, value);

	return at < ids.count && ids.items[at] == value;
}

#endif
