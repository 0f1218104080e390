/* Arithmetic on counts, which stop at GM_COUNT_MAX. */
#ifndef GM_CORE_SATURATING_H
#define GM_CORE_SATURATING_H

#include <stdint.h>

#define GM_COUNT_MAX UINT64_MAX

static inline uint64_t
gm_count_add(uint64_t a, uint64_t b)
{
	uint64_t sum;

	return __builtin_add_overflow(a, b, &sum) ? GM_COUNT_MAX : sum;
}

static inline uint64_t
gm_count_multiply(uint64_t a, uint64_t b)
{
	uint64_t product;

	return __builtin_mul_overflow(a, b, &product) ? GM_COUNT_MAX : product;
}

#endif
