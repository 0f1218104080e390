/* Probes, codebooks and clustering of signatures, against plain loops on seeded random cases. */
#include <math.h>

#include "core/cpu.h"
#include "core/signature/cluster.h"
#include "core/signature/codebook.h"
#include "core/signature/probe.h"
#include "support/harness.h"

#define MAX_CONDITIONS 3
#define MAX_WANTED 40

typedef struct Condition
{
	GmWeightedBit wanted[MAX_WANTED];
	size_t count;
	double threshold;
} Condition;

static GmEntries
random_entries(GmEnv *env, uint32_t bits, size_t count, uint32_t most_bits)
{
	GmEntries entries = {.count = count, .limbs = gm_bitset_limbs(bits)};

	entries.data = GM_NEW_ZERO(env, uint64_t, count * (entries.limbs + 1));
	for (size_t i = 0; i < count; i++)
	{
		for (uint32_t left = test_random(most_bits + 1); left > 0; left--)
			gm_bitset_add(gm_entry(&entries, i), test_random(bits));
		gm_entry(&entries, i)[entries.limbs] = i;
	}
	return entries;
}

static GmSlices
slice(GmEnv *env, const GmEntries *entries, uint32_t bits)
{
	GmSlices slices = {NULL, bits, (uint32_t) entries->count / 8 + 1, (uint32_t) entries->count};

	slices.data = GM_NEW_ZERO(env, uint8_t, bits * slices.stride + 7);
	memset(slices.data + (size_t) bits * slices.stride, 0xFF, 7);
	for (uint32_t slot = 0; slot < slices.count; slot++)
		gm_slices_add(&slices, slot, gm_entry(entries, slot));
	return slices;
}

static double
inclusion(const Condition *condition, const uint64_t *signature)
{
	double held = 0;
	double total = 0;

	for (size_t i = 0; i < condition->count; i++)
	{
		total += condition->wanted[i].weight;
		if (gm_bitset_has(signature, condition->wanted[i].bit))
			held += condition->wanted[i].weight;
	}
	return total > 0 ? held / total : 1;
}

static Condition
random_condition(const GmEntries *entries, uint32_t bits)
{
	Condition condition = {.count = test_random(test_chance(80) ? 7 : MAX_WANTED)};

	for (size_t i = 0; i < condition.count; i++)
		condition.wanted[i] =
			(GmWeightedBit){test_random(bits), test_chance(5) ? 1e-12 : test_random(11) / 10.0};

	/* Often exactly what some entry reaches, where rounding decides. */
	condition.threshold = test_random(11) / 10.0;
	if (entries->count > 0 && test_chance(50))
		condition.threshold =
			inclusion(&condition, gm_entry(entries, test_random((uint32_t) entries->count)));
	return condition;
}

static void
check_probe(GmEnv *env, const GmEntries *entries, const GmSlices *slices)
{
	Condition conditions[MAX_CONDITIONS];
	uint32_t count = test_random(MAX_CONDITIONS + 1);
	GmProbe probe = {0};

	for (uint32_t i = 0; i < count; i++)
	{
		Condition copy = conditions[i] = random_condition(entries, slices->bits);

		gm_probe_add(env, &probe, copy.wanted, copy.count, copy.threshold);
	}
	for (GmSimd level = GM_SIMD_PORTABLE; level <= GM_SIMD_AVX512; level++)
	{
		uint64_t passed[GM_SLICES_MAX_LIMBS];

		gm_simd_limit(level);

		bool any = gm_probe_test(&probe, slices, passed);
		uint32_t passing = 0;

		for (uint32_t slot = 0; slot < slices->count; slot++)
		{
			bool passes = any && gm_bitset_has(passed, slot);
			double margin = 1;

			for (uint32_t i = 0; i < count; i++)
				margin = fmin(margin, inclusion(&conditions[i], gm_entry(entries, slot)) -
										  conditions[i].threshold);
			CHECK(passes ? margin > -0.001 : margin < -GM_INCLUSION_TOLERANCE);
			passing += passes;
		}
		CHECK(!any || passing == gm_bitset_count(passed, gm_bitset_limbs(slices->count)));
		CHECK(any == (passing > 0));
	}
}

static void
check_slices(const GmEntries *entries, GmSlices *slices)
{
	uint64_t all[GM_SIGNATURE_MAX_LIMBS] = {0};
	uint64_t read[GM_SIGNATURE_MAX_LIMBS];
	uint16_t growth[GM_SLICES_MAX_SLOTS];
	size_t size = entries->limbs * sizeof(uint64_t);

	if (entries->count == 0)
		return;
	gm_slices_growth(slices, gm_entry(entries, 0), growth);
	for (uint32_t slot = 0; slot < slices->count; slot++)
	{
		const uint64_t *signature = gm_entry(entries, slot);

		gm_slices_get(slices, slot, read);
		CHECK(memcmp(read, signature, size) == 0);
		for (uint32_t w = 0; w < entries->limbs; w++)
		{
			all[w] |= signature[w];
			read[w] = gm_entry(entries, 0)[w] & ~signature[w];
		}
		CHECK(growth[slot] == gm_bitset_count(read, entries->limbs));
	}
	gm_slices_union(slices, read);
	CHECK(memcmp(read, all, size) == 0);
	gm_slices_clear(slices, 0);
	gm_slices_get(slices, 0, read);
	CHECK(gm_bitset_count(read, entries->limbs) == 0);
}

static void
check_split_is_balanced(GmEnv *env, const GmEntries *entries)
{
	bool in_first[GM_SLICES_MAX_SLOTS];
	size_t first = 0;

	if (entries->count < 2)
		return;
	gm_simd_limit(test_chance(50) ? GM_SIMD_PORTABLE : GM_SIMD_AVX512);
	gm_cluster_split(env, entries, in_first);
	for (size_t i = 0; i < entries->count; i++)
		first += in_first[i];

	size_t larger = GM_MAX(first, entries->count - first);

	CHECK(larger < entries->count && larger <= (3 * entries->count + 3) / 4);
}

static void
check_split_separates_two_kinds(GmEnv *env)
{
	GmEntries entries = random_entries(env, 64, 100, 0);
	bool in_first[100];

	for (uint32_t i = 0; i < 100; i++)
		*gm_entry(&entries, i) = (uint64_t) (test_random(1 << 16) | 1) << (i % 2 * 32);
	gm_cluster_split(env, &entries, in_first);
	for (uint32_t i = 1; i < 100; i++)
		CHECK(in_first[i] != in_first[i - 1]);
}

static size_t
bits_in_groups(const GmEntries *entries, size_t group_size)
{
	uint64_t all[GM_SIGNATURE_MAX_LIMBS] = {0};
	size_t total = 0;

	for (size_t i = 0; i < entries->count; i++)
	{
		for (uint32_t w = 0; w < entries->limbs; w++)
			all[w] |= gm_entry(entries, i)[w];
		if ((i + 1) % group_size == 0)
		{
			total += gm_bitset_count(all, entries->limbs);
			memset(all, 0, sizeof(all));
		}
	}
	return total;
}

static void
order_and_check_permutation(GmEnv *env, GmEntries *entries, size_t group_size)
{
	size_t size = (entries->limbs + 1) * sizeof(uint64_t);
	GmEntries before = *entries;
	bool *seen = GM_NEW_ZERO(env, bool, entries->count);

	before.data = gm_copy(env, entries->data, entries->count, size);
	gm_cluster_order(env, entries, group_size);
	for (size_t i = 0; i < entries->count; i++)
	{
		uint64_t origin = gm_entry(entries, i)[entries->limbs];

		CHECK(origin < entries->count && !seen[origin]);
		CHECK(memcmp(gm_entry(entries, i), gm_entry(&before, origin), size) == 0);
		seen[origin] = true;
	}
}

static void
check_order_prunes(GmEnv *env)
{
	GmEntries entries = random_entries(env, 100, 50000, 6);
	size_t before = bits_in_groups(&entries, 100);

	order_and_check_permutation(env, &entries, 100);
	CHECK(bits_in_groups(&entries, 100) * 2 < before);
}

static void
check_codebook(GmEnv *env)
{
	static GmRanking ranking;
	static GmCodebook codebook;
	uint32_t distinct = test_random(100);
	uint32_t bits = 16 * (1 + test_random(5));
	GmIdVector sample = {0};

	/* Element e has rank e, and all of them want the same slot. */
	for (uint32_t e = 0; e < distinct; e++)
		for (uint32_t copy = e; copy < distinct; copy++)
			GM_PUSH(env, sample, e * GM_CODEBOOK_SLOTS);
	CHECK(gm_ranking_from_sample(env, &ranking, sample.items, sample.count) == distinct);
	gm_ranking_set_width(&ranking, bits, test_random(5) / 4.0);
	CHECK(gm_ranking_is_valid(&ranking));
	gm_codebook_init(&codebook, &ranking);

	uint32_t own = ranking.own_bits;
	uint32_t shared = bits - own;

	for (uint32_t e = 0; e < distinct + 20; e++)
	{
		uint32_t bit = gm_codebook_bit(&codebook, e * GM_CODEBOOK_SLOTS);

		CHECK(e < own ? bit == e : bit >= own && bit < bits);
		if (e >= own + shared && e < GM_MIN(distinct, own + 2 * shared))
			CHECK(bit == own + 2 * shared - 1 - (e - own));
	}
}

int
main(void)
{
	for (uint64_t seed = 1; seed <= 300; seed++)
	{
		TestEnv test;
		GmEnv *env = test_env_open(&test);

		test_seed(seed);

		uint32_t bits = 16 * (1 + test_random(seed % 10 == 0 ? 128 : 8));
		uint32_t count = test_random(seed % 25 == 0 ? GM_SLICES_MAX_SLOTS + 1 : 140);
		GmEntries entries = random_entries(env, bits, count, test_random(2) ? 4 : bits);
		GmSlices slices = slice(env, &entries, bits);

		for (int round = 0; round < 10; round++)
			check_probe(env, &entries, &slices);
		check_slices(&entries, &slices);
		check_split_is_balanced(env, &entries);
		order_and_check_permutation(env, &entries, 2 + test_random(20));
		check_codebook(env);
		if (seed == 1)
		{
			check_split_separates_two_kinds(env);
			check_order_prunes(env);
		}
		test_env_close(&test);
	}
	return 0;
}
