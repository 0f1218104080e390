/*
 * Sets of small numbers as arrays of limbs.  As in GMP, a limb is one machine integer of a longer
 * string of bits.  Here n is bit n % 64 of limb n / 64.
 */
#ifndef GM_CORE_BITSET_H
#define GM_CORE_BITSET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Runs the statement that follows for each set bit; `break` leaves only the current limb. */
#define GM_EACH_BIT(bit, limbs, limb_count)                                                        \
	for (uint32_t bit##_limb = 0, bit; bit##_limb < (limb_count); bit##_limb++)                    \
		for (uint64_t bit##_rest = (limbs)[bit##_limb];                                            \
			 bit##_rest && (bit = bit##_limb * 64 + (uint32_t) __builtin_ctzll(bit##_rest), true); \
			 bit##_rest &= bit##_rest - 1)

static inline uint32_t
gm_bitset_limbs(uint32_t bits)
{
	return (bits + 63) / 64;
}

static inline void
gm_bitset_add(uint64_t *set, uint32_t bit)
{
	set[bit / 64] |= UINT64_C(1) << (bit % 64);
}

static inline void
gm_bitset_remove(uint64_t *set, uint32_t bit)
{
	set[bit / 64] &= ~(UINT64_C(1) << (bit % 64));
}

static inline bool
gm_bitset_has(const uint64_t *set, uint32_t bit)
{
	return (set[bit / 64] >> (bit % 64)) & 1;
}

/* The first member from `bit` on, or UINT32_MAX. */
static inline uint32_t
gm_bitset_next(const uint64_t *set, size_t limbs, uint32_t bit)
{
	for (; bit / 64 < limbs; bit += 64 - bit % 64)
		if (set[bit / 64] >> (bit % 64))
			return bit + (uint32_t) __builtin_ctzll(set[bit / 64] >> (bit % 64));
	return UINT32_MAX;
}

/* Where the target has no such instruction, __builtin_popcountll is a call into the library. */
static inline uint32_t
gm_popcount(uint64_t limb)
{
	limb -= limb >> 1 & UINT64_C(0x5555555555555555);
	limb = (limb & UINT64_C(0x3333333333333333)) + (limb >> 2 & UINT64_C(0x3333333333333333));
	return (uint32_t) (((limb + (limb >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f)) *
						   UINT64_C(0x0101010101010101) >>
					   56);
}

static inline uint32_t
gm_bitset_count(const uint64_t *set, size_t limbs)
{
	uint32_t count = 0;

	for (size_t w = 0; w < limbs; w++)
		count += gm_popcount(set[w]);
	return count;
}

#endif
