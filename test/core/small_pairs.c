/* Everything that is computed for a pair of graph values, against trying every map. */
#include "core/cpu.h"
#include "core/similarity/edit.h"
#include "core/similarity/ghash.h"
#include "core/small/isomorphism.h"
#include "core/small/matcher.h"
#include "support/round_trip.h"
#include "support/small_graphs.h"

static void
check_containment(GmEnv *env, const Sketch *outer, const Sketch *inner)
{
	GmMatcher matcher = {.env = env, .eager = test_chance(50)};
	GmInner prepared = {0};
	uint32_t maps;
	uint32_t listed = 0;

	gm_matcher_open(&matcher, sketch_value(env, outer, 0));
	gm_inner_open(env, &prepared, sketch_value(env, inner, 0));
	for (int relabel = 0; relabel < 2; relabel++)
	{
		uint32_t expected = sketch_containment_distance(outer, inner, relabel, &maps);
		uint32_t upper = test_random(4);

		CHECK(gm_matcher_distance(&matcher, &prepared, relabel, 0, GM_NONE - 1) == expected);
		CHECK(gm_matcher_distance(&matcher, &prepared, relabel, 0, upper) ==
			  (expected <= upper ? expected : GM_NONE));
		matcher.avoids_bitsets = true;
		CHECK(gm_matcher_distance(&matcher, &prepared, relabel, 0, GM_NONE - 1) == expected);
		matcher.avoids_bitsets = false;
	}
	gm_matcher_list(&matcher, &prepared);
	while (gm_matcher_next(&matcher))
		listed++;
	CHECK(listed == maps);
}

/* Padding takes the outer graph across the widths of set, to wide numbers and to the list search.
 */
static void
check_padded(GmEnv *env, const Sketch *outer, const Sketch *inner)
{
	static const uint32_t paddings[] = {58, 61, 125, 253, 1021};
	GmMatcher matcher = {.env = env};
	GmInner prepared = {0};
	GmBytes value = sketch_value(env, outer, paddings[test_random(5)]);
	uint32_t expected = sketch_containment_distance(outer, inner, false, NULL);

	check_round_trip(env, value, true);
	gm_matcher_open(&matcher, value);
	gm_inner_open(env, &prepared, sketch_value(env, inner, 0));
	if (gm_small_unlabelled(&prepared.graph.vertex_labels) == 0)
		CHECK(gm_matcher_distance(&matcher, &prepared, false, 0, GM_NONE - 1) == expected);
}

static void
check_similarity(GmEnv *env, const Sketch *a, const Sketch *b)
{
	GmEditor editor = {.env = env, .eager = test_chance(50)};
	GmIsomorphism work = {.env = env};
	GmDescriber describer = {.env = env};
	GmTally tallies[2] = {0};
	GmBytes second = sketch_value(env, b, 0);
	uint32_t expected = sketch_edit_distance(a, b);
	uint32_t upper = test_random(6);

	gm_editor_open(&editor, sketch_value(env, a, 0));
	CHECK(gm_edit_distance(&editor, second, GM_NONE - 1) == expected);

	uint32_t bounded = gm_edit_distance(&editor, second, upper);

	CHECK(expected <= upper ? bounded == expected : bounded > upper && bounded <= expected);
	CHECK(gm_small_isomorphic(&work, &editor.first.graph, &editor.second.graph) == (expected == 0));
	if (expected == 0)
	{
		uint32_t kernel = gm_ghash_describe(&describer, &editor.first.graph, &tallies[0]);

		CHECK(gm_small_hash(&work, &editor.first.graph) ==
			  gm_small_hash(&work, &editor.second.graph));
		CHECK(gm_ghash_describe(&describer, &editor.second.graph, &tallies[1]) == kernel);
		CHECK(gm_ghash_kernel(&tallies[0], &tallies[1]) == kernel);
	}
}

int
main(void)
{
	TestEnv test;

	for (uint64_t seed = 0; seed < 4000; seed++)
	{
		GmEnv *env = test_env_open(&test);

		test_seed(seed);
		gm_simd_limit(seed % 2 ? GM_SIMD_PORTABLE : GM_SIMD_AVX512);

		SketchStyle style = sketch_style();
		Sketch a = sketch_random(style, seed % 16 < 2 ? 7 : 6);
		Sketch b = test_chance(60) ? sketch_variant(&a, test_random(4)) : sketch_random(style, 6);

		check_round_trip(env, sketch_value(env, &a, 0), true);
		check_containment(env, &a, &b);
		check_similarity(env, &a, &b);
		if (seed % 7 == 0)
			check_padded(env, &a, &b);
		test_env_close(&test);
	}
	return 0;
}
