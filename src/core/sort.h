/* Sorted arrays of 64-bit words. */
#ifndef GM_CORE_SORT_H
#define GM_CORE_SORT_H

#include "core/env.h"

/* In place, with no allocation, and it can be cancelled. */
extern void gm_sort_words(GmEnv *env, uint64_t *words, size_t count);

/* The number of sorted words that are below `value`. */
extern size_t gm_words_below(const uint64_t *words, size_t count, uint64_t value);

static inline bool
gm_words_contain(const uint64_t *words, size_t count, uint64_t value)
{
	size_t at = gm_words_below(words, count, value);

	return at < count && words[at] == value;
}

#endif
