/* Every intersection routine that this processor can run, against a search for each item. */
#include "core/cpu.h"
#include "core/intersect.h"
#include "support/harness.h"

static GmIds
random_set(GmEnv *env, uint32_t range)
{
	GmIdVector set = {0};

	for (uint32_t left = test_random(1U << test_random(10)); left > 0; left--)
		GM_PUSH(env, set, test_random(range));
	gm_ids_normalise(env, &set);
	for (size_t i = 1; i < set.count; i++)
		CHECK(set.items[i - 1] < set.items[i]);

	/* An exact copy, so that ASan sees a read past the end. */
	return (GmIds){gm_copy(env, set.items, set.count, sizeof(uint32_t)), (uint32_t) set.count};
}

static void
check_sets(GmEnv *env)
{
	uint32_t range = 2U << test_random(12);
	GmIds a = random_set(env, range);
	GmIds b = random_set(env, range);
	uint32_t *bits = GM_NEW_ZERO(env, uint32_t, (range + 31) / 32);
	uint32_t *out = GM_NEW(env, uint32_t, GM_MIN(a.count, b.count) + GM_INTERSECT_PADDING);
	GmIdVector expected = {0};

	for (uint32_t i = 0; i < b.count; i++)
		bits[b.items[i] / 32] |= 1U << b.items[i] % 32;
	for (uint32_t i = 0; i < a.count; i++)
		if (gm_ids_contain(b, a.items[i]))
			GM_PUSH(env, expected, a.items[i]);
	for (GmSimd level = GM_SIMD_PORTABLE; level <= GM_SIMD_AVX512; level++)
	{
		gm_simd_limit(level);
		CHECK(gm_ids_equal((GmIds){out, gm_intersector().lists(a, b, out)}, gm_ids_of(&expected)));
		CHECK(gm_ids_equal((GmIds){out, gm_intersector().bitset(a, bits, out)},
						   gm_ids_of(&expected)));
	}
}

int
main(void)
{
	for (uint64_t seed = 0; seed < 20000; seed++)
	{
		TestEnv test;

		test_seed(seed);
		check_sets(test_env_open(&test));
		test_env_close(&test);
	}
	return 0;
}
