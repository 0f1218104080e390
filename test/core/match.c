/* The matcher against plain backtracking, on seeded random graphs, histories and patterns. */
#include "support/match_checks.h"

#define SMALL_CASES 6000
#define LARGER_CASES 1200
#define WIDE_CASES 200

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

/* Arguments, for a longer run: the first seed, and how many times the usual number of cases. */
int
main(int argc, char **argv)
{
	uint64_t first = argc > 1 ? strtoull(argv[1], NULL, 10) : 0;
	uint64_t times = argc > 2 ? strtoull(argv[2], NULL, 10) : 1;
	uint64_t cases = (SMALL_CASES + LARGER_CASES) * times;
	uint64_t with_matches = 0;

	run_wide_cases(first, WIDE_CASES * times);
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
