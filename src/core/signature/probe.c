/*
 * Compiling and running probes.
 *
 * A condition becomes the bits it cannot do without, which cost one AND for 64 signatures, and a
 * sum over its other bits.  Weights in a sum are scaled to 16 bits and rounded up, so that a limb
 * of a slice is the mask of one saturating vector addition.
 */
#include "core/signature/probe.h"

#include <math.h>
#include <stdlib.h>

#include "core/cpu.h"

#ifdef GM_X86_64
#include <immintrin.h>
#endif

static int
compare_bits(const void *a, const void *b)
{
	return (int) ((const GmWeightedBit *) a)->bit - (int) ((const GmWeightedBit *) b)->bit;
}

/* Leaves each bit once, with the weights of all its elements; returns how many there are. */
static size_t
merge_shared_bits(GmWeightedBit *wanted, size_t count)
{
	double weights[GM_SIGNATURE_MAX_BITS];
	uint64_t seen[GM_SIGNATURE_MAX_LIMBS] = {0};
	size_t merged = 0;

	for (size_t i = 0; i < count; i++)
	{
		GmWeightedBit item = wanted[i];

		if (item.weight <= 0)
			continue;
		if (!gm_bitset_has(seen, item.bit))
		{
			gm_bitset_add(seen, item.bit);
			weights[item.bit] = 0;
			wanted[merged++].bit = item.bit;
		}
		weights[item.bit] += item.weight;
	}
	for (size_t i = 0; i < merged; i++)
		wanted[i].weight = weights[wanted[i].bit];
	if (merged > 1)
		qsort(wanted, merged, sizeof(GmWeightedBit), compare_bits);
	return merged;
}

static void
require_bit(GmEnv *env, GmProbe *probe, uint32_t bit)
{
	for (size_t i = 0; i < probe->required.count; i++)
		if (probe->required.items[i] == bit)
			return;
	GM_PUSH(env, probe->required, bit);
}

void
gm_probe_add(GmEnv *env, GmProbe *probe, GmWeightedBit *wanted, size_t count, double threshold)
{
	double total = 0;

	gm_tick(env, count);
	count = merge_shared_bits(wanted, count);
	for (size_t i = 0; i < count; i++)
		total += wanted[i].weight;

	/* The tolerance is doubled to cover rounding, which differs from that of the exact test. */
	double needed = threshold - 2 * GM_INCLUSION_TOLERANCE;
	double spare = 1 - needed;

	/* Later bits are rarer, and so end a test sooner. */
	for (size_t i = count; i-- > 0;)
	{
		wanted[i].weight /= total;
		if (wanted[i].weight > spare)
		{
			require_bit(env, probe, wanted[i].bit);
			needed -= wanted[i].weight;
		}
	}
	if (count == 0 || needed <= 0)
		return;
	for (size_t i = 0; i < count; i++)
		if (wanted[i].weight <= spare)
		{
			double gain = ceil(GM_MIN(wanted[i].weight / needed, 1) * UINT16_MAX);

			GM_PUSH(env, probe->terms, (GmProbeTerm){(uint16_t) wanted[i].bit, (uint16_t) gain});
		}
	GM_PUSH(env, probe->sum_ends, (uint32_t) probe->terms.count);
}

void
gm_probe_free(GmEnv *env, GmProbe *probe)
{
	gm_free(env, probe->required.items);
	gm_free(env, probe->terms.items);
	gm_free(env, probe->sum_ends.items);
}

/* Returns those of the `alive` slots, 64 * limb and up, that meet the sum of these terms. */
typedef uint64_t (*SumKernel)(const GmSlices *slices, uint32_t limb, uint64_t alive,
							  const GmProbeTerm *term, const GmProbeTerm *end);

static uint64_t
sum_portable(const GmSlices *slices, uint32_t limb, uint64_t alive, const GmProbeTerm *term,
			 const GmProbeTerm *end)
{
	uint32_t sums[64] = {0};
	uint64_t met = 0;

	for (; term < end; term++)
	{
		uint64_t holders = gm_slice_limb(slices, term->bit, limb) & alive & ~met;

		GM_EACH_BIT (slot, &holders, 1)
		{
			sums[slot] += term->gain;
			met |= (uint64_t) (sums[slot] >= UINT16_MAX) << slot;
		}
	}
	return met;
}

#ifdef GM_X86_64
GM_TARGET_AVX2 static uint64_t
sum_avx2(const GmSlices *slices, uint32_t limb, uint64_t alive, const GmProbeTerm *term,
		 const GmProbeTerm *end)
{
	const __m256i lane_bits = _mm256_setr_epi16(1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048,
												4096, 8192, 16384, INT16_MIN);
	__m256i sums[4] = {0};
	uint64_t met = 0;

	for (; term < end; term++)
	{
		uint64_t holders = gm_slice_limb(slices, term->bit, limb);
		__m256i gain = _mm256_set1_epi16((short) term->gain);

#pragma GCC unroll 4
		for (int part = 0; part < 4; part++)
		{
			__m256i spread = _mm256_set1_epi16((short) (holders >> (16 * part)));
			__m256i held = _mm256_cmpeq_epi16(_mm256_and_si256(spread, lane_bits), lane_bits);

			sums[part] = _mm256_adds_epu16(sums[part], _mm256_and_si256(held, gain));
		}
	}
#pragma GCC unroll 4
	for (int part = 0; part < 4; part++)
	{
		__m256i full = _mm256_cmpeq_epi16(sums[part], _mm256_set1_epi16(-1));

		met |= (uint64_t) _pext_u32((uint32_t) _mm256_movemask_epi8(full), 0x55555555)
			   << (16 * part);
	}
	return met & alive;
}

GM_TARGET_AVX512 static uint64_t
sum_avx512(const GmSlices *slices, uint32_t limb, uint64_t alive, const GmProbeTerm *term,
		   const GmProbeTerm *end)
{
	const __m512i full = _mm512_set1_epi16(-1);
	__m512i low = _mm512_setzero_si512();
	__m512i high = low;

	for (; term < end; term++)
	{
		uint64_t holders = gm_slice_limb(slices, term->bit, limb);
		__m512i gain = _mm512_set1_epi16((short) term->gain);

		low = _mm512_mask_adds_epu16(low, (__mmask32) holders, low, gain);
		high = _mm512_mask_adds_epu16(high, (__mmask32) (holders >> 32), high, gain);
	}
	return alive & (_mm512_cmpeq_epi16_mask(low, full) |
					(uint64_t) _mm512_cmpeq_epi16_mask(high, full) << 32);
}
#endif

static SumKernel
sum_kernel(void)
{
#ifdef GM_X86_64
	GmSimd level = gm_simd();

	if (level != GM_SIMD_PORTABLE)
		return level == GM_SIMD_AVX512 ? sum_avx512 : sum_avx2;
#endif
	return sum_portable;
}

bool
gm_probe_test(const GmProbe *probe, const GmSlices *slices, uint64_t *passed)
{
	GM_ASSERT(slices->count <= GM_SLICES_MAX_SLOTS);

	uint32_t limbs = gm_bitset_limbs(slices->count);
	uint64_t any = limbs > 0 && !probe->impossible;

	for (uint32_t w = 0; w < limbs; w++)
		passed[w] = gm_slices_used(slices, w);
	for (size_t i = 0; any && i < probe->required.count; i++)
	{
		any = 0;
		for (uint32_t w = 0; w < limbs; w++)
			any |= passed[w] &= gm_slice_limb(slices, probe->required.items[i], w);
	}

	const GmProbeTerm *start = probe->terms.items;

	for (size_t i = 0; any && i < probe->sum_ends.count; i++)
	{
		const GmProbeTerm *end = probe->terms.items + probe->sum_ends.items[i];
		SumKernel sum = sum_kernel();

		any = 0;
		for (uint32_t w = 0; w < limbs; w++)
			if (passed[w])
				any |= passed[w] = sum(slices, w, passed[w], start, end);
		start = end;
	}
	return any != 0;
}
