/*
 * Lists of like size are merged, a block of one against a block of the other where there are vector
 * instructions.  When one is much the shorter, its items are searched for in the other.
 */
#include "core/intersect.h"

#include "core/cpu.h"

#ifdef GM_X86_64
#include <immintrin.h>
#endif

#define SEARCH_RATIO 32

static uint32_t
search_each(GmIds few, GmIds many, uint32_t *out)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < few.count && many.count > 0; i++)
	{
		uint32_t before = gm_ids_rank(many, few.items[i]);

		many = (GmIds){many.items + before, many.count - before};
		out[count] = few.items[i];
		count += many.count > 0 && many.items[0] == few.items[i];
	}
	return count;
}

static inline bool
is_skewed(GmIds a, GmIds b)
{
	return GM_MAX(a.count, b.count) / SEARCH_RATIO > GM_MIN(a.count, b.count);
}

static uint32_t
lists_portable(GmIds a, GmIds b, uint32_t *out)
{
	uint32_t count = 0;

	if (is_skewed(a, b))
		return a.count < b.count ? search_each(a, b, out) : search_each(b, a, out);
	for (uint32_t i = 0, j = 0; i < a.count && j < b.count;)
	{
		uint32_t x = a.items[i];
		uint32_t y = b.items[j];

		out[count] = x;
		count += x == y;
		i += x <= y;
		j += y <= x;
	}
	return count;
}

static uint32_t
bitset_portable(GmIds a, const uint32_t *bits, uint32_t *out)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < a.count; i++)
	{
		out[count] = a.items[i];
		count += bits[a.items[i] / 32] >> a.items[i] % 32 & 1;
	}
	return count;
}

#ifdef GM_X86_64

/* Up to eight items; the lanes past the end are -1, which no item equals. */
GM_TARGET_AVX2 static inline __m256i
load_avx2(const uint32_t *items, uint32_t left)
{
	__m256i wanted = _mm256_cmpgt_epi32(_mm256_set1_epi32((int) GM_MIN(left, 8)),
										_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));

	return _mm256_or_si256(_mm256_maskload_epi32((const int *) items, wanted),
						   _mm256_xor_si256(wanted, _mm256_set1_epi32(-1)));
}

/* Writes the lanes whose bits are set, and returns how many. */
GM_TARGET_AVX2 static inline uint32_t
compress_avx2(__m256i lanes, uint32_t mask, uint32_t *out)
{
	uint64_t chosen = _pext_u64(UINT64_C(0x0706050403020100),
								_pdep_u64(mask, UINT64_C(0x0101010101010101)) * 0xff);

	_mm256_storeu_si256((__m256i *) out,
						_mm256_permutevar8x32_epi32(
							lanes, _mm256_cvtepu8_epi32(_mm_cvtsi64_si128((long long) chosen))));
	return (uint32_t) __builtin_popcount(mask);
}

GM_TARGET_AVX2 static uint32_t
lists_avx2(GmIds a, GmIds b, uint32_t *out)
{
	uint32_t count = 0;

	if (is_skewed(a, b))
		return lists_portable(a, b, out);
	for (uint32_t i = 0, j = 0; i < a.count && j < b.count;)
	{
		__m256i left = load_avx2(a.items + i, a.count - i);
		__m256i right = load_avx2(b.items + j, b.count - j);
		__m256i swapped = _mm256_permute2x128_si256(right, right, 1);
		__m256i equal = _mm256_setzero_si256();
		uint32_t left_last = a.items[GM_MIN(i + 8, a.count) - 1];
		uint32_t right_last = b.items[GM_MIN(j + 8, b.count) - 1];

		for (int turn = 0; turn < 4; turn++)
		{
			equal = _mm256_or_si256(equal, _mm256_or_si256(_mm256_cmpeq_epi32(left, right),
														   _mm256_cmpeq_epi32(left, swapped)));
			right = _mm256_shuffle_epi32(right, 0x39);
			swapped = _mm256_shuffle_epi32(swapped, 0x39);
		}
		count += compress_avx2(
			left,
			(uint32_t) _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_andnot_si256(left, equal))),
			out + count);
		i += left_last <= right_last ? 8 : 0;
		j += right_last <= left_last ? 8 : 0;
	}
	return count;
}

GM_TARGET_AVX512 static inline __mmask16
first_lanes(uint32_t left)
{
	return (__mmask16) _bzhi_u32(0xffff, GM_MIN(left, 16));
}

/* Sixteen items of the longer list against four of the shorter at a time. */
GM_TARGET_AVX512 static uint32_t
lists_avx512(GmIds a, GmIds b, uint32_t *out)
{
	GmIds many = a.count < b.count ? b : a;
	GmIds few = a.count < b.count ? a : b;
	uint32_t count = 0;

	if (is_skewed(a, b))
		return search_each(few, many, out);
	for (uint32_t i = 0, j = 0; i < many.count && j < few.count;)
	{
		__mmask16 valid = first_lanes(many.count - i);
		__m512i lanes = _mm512_maskz_loadu_epi32(valid, many.items + i);
		uint32_t many_last = many.items[GM_MIN(i + 16, many.count) - 1];
		uint32_t few_last = 0;
		__mmask16 equal = 0;

		for (uint32_t k = 0; k < 4; k++)
		{
			few_last = few.items[GM_MIN(j + k, few.count - 1)];
			equal |= _mm512_mask_cmpeq_epi32_mask(valid, lanes, _mm512_set1_epi32((int) few_last));
		}
		_mm512_storeu_si512(out + count, _mm512_maskz_compress_epi32(equal, lanes));
		count += (uint32_t) __builtin_popcount(equal);
		i += many_last <= few_last ? 16 : 0;
		j += few_last <= many_last ? 4 : 0;
	}
	return count;
}

/* While the items stay below 512, the bits fit one register and need no gather. */
GM_TARGET_AVX512 static uint32_t
bitset_avx512(GmIds a, const uint32_t *bits, uint32_t *out)
{
	uint32_t count = 0;

	if (a.count == 0 || a.items[a.count - 1] >= 512)
		return bitset_portable(a, bits, out);

	__m512i table = _mm512_maskz_loadu_epi32(first_lanes(a.items[a.count - 1] / 32 + 1), bits);

	for (uint32_t i = 0; i < a.count; i += 16)
	{
		__mmask16 valid = first_lanes(a.count - i);
		__m512i lanes = _mm512_maskz_loadu_epi32(valid, a.items + i);
		__m512i limbs = _mm512_permutexvar_epi32(_mm512_srli_epi32(lanes, 5), table);
		__mmask16 present = _mm512_mask_test_epi32_mask(valid, _mm512_rorv_epi32(limbs, lanes),
														_mm512_set1_epi32(1));

		_mm512_storeu_si512(out + count, _mm512_maskz_compress_epi32(present, lanes));
		count += (uint32_t) __builtin_popcount(present);
	}
	return count;
}

#endif

GmIntersector
gm_intersector(void)
{
#ifdef GM_X86_64
	if (gm_simd() == GM_SIMD_AVX512)
		return (GmIntersector){lists_avx512, bitset_avx512};
	if (gm_simd() == GM_SIMD_AVX2)
		return (GmIntersector){lists_avx2, bitset_portable};
#endif
	return (GmIntersector){lists_portable, bitset_portable};
}
