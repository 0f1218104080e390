/* The matcher against plain backtracking, on seeded random graphs, histories and patterns. */
#include "support/match_checks.h"

#define SMALL_CASES 6000
#define LARGER_CASES 1200
#define WIDE_CASES 200
#define CASES_WITH_COPIES 300

static uint64_t cases_with_sample;

/* Returns the number of matches, or 0 if the oracle gave up. */
static size_t
run_case(GmEnv *env, bool larger)
{
	RowModelShape shape = {.size = larger ? 10 + test_random(60) : 1 + test_random(8),
						   .vertex_words = test_random(MODEL_WORDS),
						   .edge_words = test_chance(50) ? 0 : test_random(MODEL_WORDS),
						   .changes = test_chance(50) ? 0 : test_random(20),
						   .directed = test_chance(50),
						   .vertices_from_edges = test_chance(10)};

	shape.edge_percent = larger ? 1 + test_random(250 / shape.size + 3) : 10 + test_random(70);
	shape.copies = test_chance(40) ? shape.size / 2 : 0;
	if (larger && shape.size > 30 && test_chance(40))
		shape.edge_percent = 40;

	uint32_t size = shape.edge_percent == 40 && larger ? 3
					: larger                           ? 3 + test_random(PACKED_MAX_VERTICES - 2)
													   : 1 + test_random(5);
	Question *question =
		question_random(env, row_model_random(env, shape), size, test_chance(larger ? 85 : 35));
	MatchOutcome outcome = check_question(env, question);

	cases_with_sample += outcome.had_sample;
	return outcome.matches;
}

/*
 * A pattern of more than 63 vertices: failing sets then have one bit for many vertices, and the
 * components of a count take several limbs.  Returns the number of matches, as above.
 */
static size_t
run_wide_case(GmEnv *env)
{
	RowModelShape shape = {.size = MODEL_MAX_VERTICES,
						   .edge_percent = 15 + test_random(25),
						   .changes = test_chance(50) ? 0 : test_random(20),
						   .copies = test_random(2) * 10,
						   .directed = test_chance(50)};
	GmSemantics semantics = test_chance(50) ? GM_MONOMORPHISM : (GmSemantics) test_random(3);
	uint32_t size =
		64 + test_random(semantics == GM_HOMOMORPHISM ? QUESTION_MAX_VERTICES - 63 : 14);
	Question *question = question_planted(env, row_model_random(env, shape), size, semantics);

	return check_question(env, question).matches;
}

/* Equal parts in a graph that has little room to spare. */
static void
run_cases_with_copies(uint64_t first, uint64_t cases)
{
	uint64_t with_matches = 0;

	for (uint64_t seed = first; seed < first + cases; seed++)
	{
		TestEnv test;
		GmEnv *env = test_env_open(&test);

		test_seed(seed);

		uint32_t hubs = test_random(2);
		uint32_t size = 1 + test_random(3 - hubs);
		uint32_t copies = size == 2 ? 2 + test_random(3) : 3;
		RowModelShape shape = {.size = hubs + size * copies + test_random(4),
							   .edge_percent = 10 + test_random(25),
							   .vertex_words = test_random(2),
							   .copies = test_random(2) * 3,
							   .directed = test_chance(30)};
		RowModel *model = row_model_random(env, shape);

		with_matches +=
			check_question(env, question_of_copies(env, model, size, copies, hubs)).matches > 0;
		test_env_close(&test);
	}
	printf("%llu cases with copies, %llu with matches\n", (unsigned long long) cases,
		   (unsigned long long) with_matches);
	CHECK(with_matches > cases / 10);
}

static void
run_wide_cases(uint64_t first, uint64_t cases)
{
	uint64_t with_several = 0;

	for (uint64_t seed = first; seed < first + cases; seed++)
	{
		TestEnv test;

		test_seed(seed);
		with_several += run_wide_case(test_env_open(&test)) > 1;
		test_env_close(&test);
	}
	printf("%llu wide cases, %llu with several matches\n", (unsigned long long) cases,
		   (unsigned long long) with_several);
	CHECK(with_several > cases / 3);
}

typedef bool (*AreJoined)(uint32_t low, uint32_t high);

/* Rings of six up to vertex 78, and then of seven. */
static bool
in_rings(uint32_t low, uint32_t high)
{
	uint32_t size = low < 78 ? 6 : 7;
	uint32_t place = low < 78 ? low % 6 : (low - 78) % 7;

	return high == low + 1 ? place != size - 1 : place == 0 && high == low + size - 1;
}

static bool
in_hexagons(uint32_t low, uint32_t high)
{
	return low / 6 == high / 6 && (high - low == 1 || high - low == 5);
}

static bool
in_nine_parts(uint32_t low, uint32_t high)
{
	return low % 9 != high % 9;
}

static bool
in_clique(uint32_t low, uint32_t high)
{
	return low < high;
}

static bool
in_star(uint32_t low, uint32_t high)
{
	return low == 0 && high > 0;
}

/* Asks for all groups by the first pattern vertex, and returns the sum of their counts. */
static uint64_t
count_with_little_work(GmMatchSpec spec, AreJoined in_graph, uint32_t graph_size,
					   AreJoined in_pattern, uint32_t pattern_size)
{
	TestEnv test;
	GmEnv *env = test_env_open(&test);
	RowModel *model = row_model_random(env, (RowModelShape){.size = graph_size});
	GmPattern pattern = {0};
	uint64_t total = 0;
	uint64_t count = 1;

	for (uint32_t high = 0; high < graph_size; high++)
	{
		model->has_row[high] = true;
		if (high < pattern_size)
			gm_pattern_add_vertex(env, &pattern, NULL);
		for (uint32_t low = 0; low < high; low++)
		{
			if (in_graph(low, high))
				GM_PUSH(env, model->edges, (ModelEdge){.source = low, .target = high});
			if (high < pattern_size && in_pattern(low, high))
				GM_PUSH(
					env, pattern.edges,
					(GmPatternEdge){.source = low, .target = high, .min_hops = 1, .max_hops = 1});
		}
	}
	row_model_rebuild(env, model);
	spec.pattern = &pattern;
	spec.threshold = 1;
	spec.method = GM_METHOD_CANDIDATE_SPACE;

	GmMatch *match = gm_match_open(&model->graph, &spec);

	test.cancel_after = test.interrupt_checks + 2000;
	while (spec.goal == GM_FOR_ROWS ? gm_match_next(match) : gm_match_next_group(match, &count))
		total += spec.goal == GM_FOR_COUNTS ? count : 1;
	test_env_close(&test);
	return total;
}

/* Trying every order of the equal parts, or listing the matches, would never end. */
static void
check_work(void)
{
	const GmIds first = {(uint32_t[]){0}, 1};

	test_seed(0);
	for (GmGoal goal = GM_FOR_ROWS; goal <= GM_FOR_EXISTENCE; goal++)
		for (GmSemantics semantics = GM_MONOMORPHISM; semantics <= GM_INDUCED; semantics++)
		{
			GmMatchSpec spec = {.goal = goal, .semantics = semantics};

			spec.grouped = goal == GM_FOR_EXISTENCE ? first : (GmIds){0};
			CHECK(count_with_little_work(spec, in_rings, 92, in_hexagons, 84) == 0);
			CHECK(count_with_little_work(spec, in_nine_parts, 18, in_clique, 10) == 0);
		}

	GmMatchSpec counts = {.goal = GM_FOR_COUNTS, .grouped = first};
	GmMatchSpec existence = {.goal = GM_FOR_EXISTENCE, .grouped = first};

	CHECK(count_with_little_work(counts, in_rings, 36, in_hexagons, 36) ==
		  UINT64_C(720) * 12 * 12 * 12 * 12 * 12 * 12);
	CHECK(count_with_little_work(counts, in_clique, 50, in_star, 7) ==
		  UINT64_C(50) * 49 * 48 * 47 * 46 * 45 * 44);
	CHECK(count_with_little_work(existence, in_nine_parts, 90, in_hexagons, 12) == 90);
}

/* Arguments, for a longer run: the first seed, and how many times the usual number of cases. */
int
main(int argc, char **argv)
{
	uint64_t first = argc > 1 ? strtoull(argv[1], NULL, 10) : 0;
	uint64_t times = argc > 2 ? strtoull(argv[2], NULL, 10) : 1;
	uint64_t cases = (SMALL_CASES + LARGER_CASES) * times;
	uint64_t with_matches = 0;

	check_work();
	run_wide_cases(first, WIDE_CASES * times);
	run_cases_with_copies(first, CASES_WITH_COPIES * times);
	for (uint64_t seed = first; seed < first + cases; seed++)
	{
		TestEnv test;

		test_seed(seed);
		with_matches +=
			run_case(test_env_open(&test), seed % (SMALL_CASES + LARGER_CASES) >= SMALL_CASES) > 0;
		test_env_close(&test);
	}
	CHECK(with_matches > cases / 3 && cases_with_sample > cases / 40);
	printf("%llu cases, %llu with matches, %llu with a sample\n", (unsigned long long) cases,
		   (unsigned long long) with_matches, (unsigned long long) cases_with_sample);
	return 0;
}
