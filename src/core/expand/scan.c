/* Whether an entry passes cannot be predicted, so none of these loops branches on that. */
#include "core/expand/scan.h"

#include "core/bitset.h"
#include "core/cpu.h"

#ifdef GM_X86_64
#include <immintrin.h>
#endif

/* A list is asked for this many parents before it is read. */
#define PREFETCH_DISTANCE 40

GM_TEMPLATE void
prefetch_list(const GmScan *scan, uint32_t parent, bool by_neighbour, bool by_code)
{
	GmSpan span = scan->spans[GM_MIN(parent + PREFETCH_DISTANCE, scan->span_count - 1)];

	if (by_neighbour)
	{
		__builtin_prefetch(scan->neighbours + span.start);
		__builtin_prefetch(scan->neighbours + span.start + 15);
	}
	else if (by_code)
	{
		__builtin_prefetch(scan->codes + span.start);
		__builtin_prefetch(scan->codes + span.start + 7);
		__builtin_prefetch(scan->codes + span.start + (span.count > 8 ? 15 : 7));
	}
}

GM_TEMPLATE uint32_t
lists_portable(const GmScan *shared, uint32_t parent, uint32_t end, uint32_t enough, GmPicks *picks,
			   bool by_neighbour, bool by_code, bool by_marks)
{
	GmScan scan = *shared;
	GmPicks out = *picks;

	for (; parent < end && out.count < enough && scan.spans[parent].count <= scan.longest; parent++)
	{
		GmSpan span = scan.spans[parent];
		uint32_t wanted = by_neighbour ? scan.wanted[parent] : 0;
		int64_t least = by_code ? scan.least[parent] : 0;
		int64_t greatest = by_code ? scan.greatest[parent] : 0;

		prefetch_list(&scan, parent, by_neighbour || by_marks, by_code);
		for (uint32_t at = span.start; at < span.start + span.count; at++)
		{
			out.parents[out.count] = parent;
			out.entries[out.count] = at;
			out.count +=
				(!by_neighbour || scan.neighbours[at] == wanted) &
				(!by_marks || gm_bitset_has(scan.marks, scan.neighbours[at] % GM_MARK_BITS)) &
				(!by_code || ((scan.codes[at] >= least) & (scan.codes[at] <= greatest)));
		}
	}
	picks->count = out.count;
	return parent;
}

#ifdef GM_X86_64

GM_TARGET_AVX512 GM_TEMPLATE __mmask8
within_avx512(__mmask8 lanes, const int64_t *codes, __m512i least, __m512i greatest)
{
	__m512i loaded = _mm512_maskz_loadu_epi64(lanes, codes);

	return _mm512_mask_cmple_epi64_mask(_mm512_mask_cmpge_epi64_mask(lanes, loaded, least), loaded,
										greatest);
}

GM_TARGET_AVX512 GM_TEMPLATE __mmask16
marked_avx512(__mmask16 lanes, const uint32_t *vertices, const uint64_t *marks)
{
	__m512i bits = _mm512_and_si512(_mm512_maskz_loadu_epi32(lanes, vertices),
									_mm512_set1_epi32(GM_MARK_BITS - 1));
	__m512i limbs = _mm512_mask_i32gather_epi32(bits, lanes, _mm512_srli_epi32(bits, 5), marks, 4);

	return _mm512_mask_test_epi32_mask(lanes, _mm512_rorv_epi32(limbs, bits), _mm512_set1_epi32(1));
}

GM_TARGET_AVX512 GM_TEMPLATE uint32_t
lists_avx512(const GmScan *shared, uint32_t parent, uint32_t end, uint32_t enough, GmPicks *picks,
			 bool by_neighbour, bool by_code, bool by_marks)
{
	GmScan scan = *shared;
	GmPicks out = *picks;
	__m512i steps = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);

	for (; parent < end && out.count < enough && scan.spans[parent].count <= scan.longest; parent++)
	{
		uint32_t at = scan.spans[parent].start;
		uint32_t stop = at + scan.spans[parent].count;

		prefetch_list(&scan, parent, by_neighbour || by_marks, by_code);
		do
		{
			__mmask16 lanes = (__mmask16) _bzhi_u32(0xffff, stop - at);

			if (by_neighbour)
				lanes = _mm512_mask_cmpeq_epi32_mask(
					lanes, _mm512_maskz_loadu_epi32(lanes, scan.neighbours + at),
					_mm512_set1_epi32((int) scan.wanted[parent]));
			if (by_marks)
				lanes = marked_avx512(lanes, scan.neighbours + at, scan.marks);
			if (by_code)
			{
				__m512i least = _mm512_set1_epi64(scan.least[parent]);
				__m512i greatest = _mm512_set1_epi64(scan.greatest[parent]);

				lanes = _mm512_kunpackb(
					within_avx512((__mmask8) (lanes >> 8),
								  scan.codes + at + (stop - at > 8 ? 8 : 0), least, greatest),
					within_avx512((__mmask8) lanes, scan.codes + at, least, greatest));
			}
			at += 16;

			/* A cycle seldom closes, so this branch is the exception. */
			if (by_neighbour && lanes == 0)
				continue;
			_mm512_storeu_si512(out.parents + out.count, _mm512_set1_epi32((int) parent));
			_mm512_storeu_si512(
				out.entries + out.count,
				_mm512_maskz_compress_epi32(
					lanes, _mm512_add_epi32(steps, _mm512_set1_epi32((int) at - 16))));
			out.count += (uint32_t) __builtin_popcount(lanes);
		} while (at < stop);
	}
	picks->count = out.count;
	return parent;
}

GM_TARGET_AVX512 static uint32_t
short_lists_avx512(const GmScan *scan, uint32_t first, uint32_t end, uint32_t enough,
				   GmPicks *picks)
{
	if (scan->marks)
		return lists_avx512(scan, first, end, enough, picks, false, false, true);
	if (scan->wanted)
		return lists_avx512(scan, first, end, enough, picks, true, false, false);
	return scan->codes ? lists_avx512(scan, first, end, enough, picks, false, true, false)
					   : lists_avx512(scan, first, end, enough, picks, false, false, false);
}

GM_TARGET_AVX512 static void
range_avx512(const int64_t *codes, size_t count, GmCodeRange range, uint64_t *marks)
{
	__m512i least = _mm512_set1_epi64(range.least);
	__m512i greatest = _mm512_set1_epi64(range.greatest);

	for (size_t at = 0; at < count; at += 64)
	{
		uint64_t lanes = _bzhi_u64(UINT64_MAX, (uint32_t) GM_MIN(count - at, 64));
		uint64_t limb = 0;

#pragma GCC unroll 8
		for (int i = 0; i < 64; i += 8)
			limb |=
				(uint64_t) within_avx512((__mmask8) (lanes >> i), codes + at + i, least, greatest)
				<< i;
		marks[at / 64] = limb;
	}
}

GM_TARGET_AVX512 static size_t
keep_marked_avx512(uint32_t *items, size_t count, const uint64_t *marks)
{
	size_t kept = 0;

	for (size_t at = 0; at < count; at += 16)
	{
		__mmask16 lanes = (__mmask16) (marks[at / 64] >> at % 64);

		_mm512_storeu_si512(items + kept, _mm512_maskz_compress_epi32(
											  lanes, _mm512_maskz_loadu_epi32(lanes, items + at)));
		kept += (size_t) __builtin_popcount(lanes);
	}
	return kept;
}

#endif

uint32_t
gm_scan_longest(void)
{
	return gm_simd() == GM_SIMD_AVX512 ? 192 : 24;
}

uint32_t
gm_scan_short_lists(const GmScan *scan, uint32_t first, uint32_t end, uint32_t enough,
					GmPicks *picks)
{
#ifdef GM_X86_64
	if (gm_simd() == GM_SIMD_AVX512)
		return short_lists_avx512(scan, first, end, enough, picks);
#endif
	if (scan->marks)
		return lists_portable(scan, first, end, enough, picks, false, false, true);
	if (scan->wanted)
		return lists_portable(scan, first, end, enough, picks, true, false, false);
	return scan->codes ? lists_portable(scan, first, end, enough, picks, false, true, false)
					   : lists_portable(scan, first, end, enough, picks, false, false, false);
}

void
gm_scan_range(const int64_t *codes, size_t count, GmCodeRange range, uint64_t *marks)
{
#ifdef GM_X86_64
	if (gm_simd() == GM_SIMD_AVX512)
	{
		range_avx512(codes, count, range, marks);
		return;
	}
#endif
	for (size_t start = 0; start < count; start += 64)
	{
		uint64_t limb = 0;

		for (size_t at = GM_MIN(start + 64, count); at-- > start;)
			limb = limb * 2 + ((codes[at] >= range.least) & (codes[at] <= range.greatest));
		marks[start / 64] = limb;
	}
}

size_t
gm_scan_keep_marked(uint32_t *items, size_t count, const uint64_t *marks)
{
	size_t kept = 0;

#ifdef GM_X86_64
	if (gm_simd() == GM_SIMD_AVX512)
		return keep_marked_avx512(items, count, marks);
#endif
	GM_EACH_BIT (at, marks, (count + 63) / 64)
		items[kept++] = items[at];
	return kept;
}
