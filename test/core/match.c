/* The matcher against plain backtracking, on seeded random graphs, histories and patterns. */
#include <math.h>
#include <string.h>

#include "core/cpu.h"
#include "core/match/top_k.h"
#include "support/match_oracle.h"

#define SMALL_CASES 6000
#define LARGER_CASES 1200
#define WIDE_CASES 200
#define MOST_MATCHES 4000

#define EXPECT(condition) ((condition) ? (void) 0 : (question_print(question), CHECK(condition)))

static uint64_t cases_with_sample;

static GmMatch *
open_match(Question *question)
{
	return gm_match_open(&question->model->graph, &question->spec);
}

static uint64_t
pack(Question *question, const uint32_t *vertices)
{
	uint64_t match = 0;

	for (uint32_t i = 0; i < question->size; i++)
		match = match_add_key(match, i, row_model_key(question->model, vertices[i]));
	return match;
}

static void
collect(GmEnv *env, Question *question, GmMatch *match, Matches *found)
{
	double inclusion[QUESTION_MAX_VERTICES];

	for (const uint32_t *vertices; (vertices = gm_match_next(match));)
	{
		GM_PUSH(env, *found, pack(question, vertices));
		EXPECT(found->count <= MOST_MATCHES);
		gm_match_inclusion(match, inclusion);
		for (uint32_t i = 0; i < question->size; i++)
			EXPECT(fabs(inclusion[i] -
						question_inclusion(question, i,
										   row_model_key(question->model, vertices[i]))) < 1e-12);
	}
	matches_sort(found);
}

static bool
same_matches(const Matches *a, const Matches *b)
{
	return a->count == b->count &&
		   (a->count == 0 || memcmp(a->items, b->items, a->count * sizeof(uint64_t)) == 0);
}

static void
check_counts(Question *question, uint64_t expected)
{
	uint64_t limit = test_random((uint32_t) expected + 3);

	EXPECT(gm_match_count(open_match(question), GM_COUNT_MAX) == expected);
	EXPECT(gm_match_count(open_match(question), limit) == GM_MIN(limit, expected));
}

/* Two matches share the slices, as two processes would; one has first tried by itself. */
static void
check_slices(GmEnv *env, Question *question, const Matches *expected)
{
	GmMatch *listers[] = {open_match(question), open_match(question)};
	GmMatch *counters[] = {open_match(question), open_match(question)};
	GmSplit split = gm_match_plan_split(listers[0]);
	Matches found = {0};
	uint64_t count;

	if (gm_match_try_count(counters[0], GM_COUNT_MAX, test_random(4), &count))
	{
		EXPECT(count == expected->count);
		counters[0] = open_match(question);
	}
	if (split.slices > 1)
		split = (GmSplit){test_chance(50) ? split.vertex : test_random(question->size),
						  2 + test_random(4), split.in_batches};
	count = 0;
	for (uint32_t slice = 0; slice < split.slices; slice++)
	{
		uint32_t who = test_random(2);

		gm_match_take_slice(listers[who], &split, slice);
		collect(env, question, listers[who], &found);
		gm_match_take_slice(counters[who], &split, slice);
		count += gm_match_count(counters[who], GM_COUNT_MAX);
	}
	EXPECT(same_matches(&found, expected) && count == expected->count);
}

static int
descending(const void *a, const void *b)
{
	return (*(const double *) a < *(const double *) b) -
		   (*(const double *) a > *(const double *) b);
}

static void
check_top_k(GmEnv *env, Question *question, const Matches *expected)
{
	double *scores = GM_NEW_ZERO(env, double, expected->count);
	uint32_t k = test_random(6);
	GmScoredMatches best = gm_top_matches(env, open_match(question), question->size, k);

	for (size_t i = 0; i < expected->count; i++)
		for (uint32_t vertex = 0; vertex < question->size; vertex++)
			scores[i] +=
				question_inclusion(question, vertex, match_key(expected->items[i], vertex)) /
				question->size;
	qsort(scores, expected->count, sizeof(double), descending);
	EXPECT(best.count == GM_MIN(k, expected->count));
	for (size_t i = 0; i < best.count; i++)
		EXPECT(fabs(best.items[i].score - scores[i]) < 1e-9);
}

/* One true match for each class of symmetric ones. */
static void
check_distinct(GmEnv *env, Question *question, Matches *expected)
{
	Matches found = {0};
	size_t classes = 0;

	question->spec.distinct_subgraphs = true;
	collect(env, question, open_match(question), &found);
	for (size_t i = 0, j = 0; i < found.count; i++)
	{
		while (j < expected->count && expected->items[j] != found.items[i])
			j++;
		EXPECT(j < expected->count);
	}
	question_canonicalise(env, question, &found);
	question_canonicalise(env, question, expected);
	for (size_t i = 0; i < expected->count; i++)
		if (classes == 0 || expected->items[i] != expected->items[classes - 1])
			expected->items[classes++] = expected->items[i];
	expected->count = classes;
	EXPECT(same_matches(&found, expected));
	check_counts(question, classes);
}

/* Seeds that hold every match, and some other vertices, change nothing. */
static void
add_seeds(GmEnv *env, Question *question, const Matches *expected)
{
	GmRestriction *seeds = GM_NEW_ZERO(env, GmRestriction, question->size);
	uint32_t vertex = test_random(question->size);
	GmIdVector vertices = {0};

	for (size_t i = 0; i < expected->count; i++)
		GM_PUSH(env, vertices,
				row_model_vertex(question->model, match_key(expected->items[i], vertex)));
	for (uint32_t other = 0; other < gm_graph_vertex_limit(&question->model->graph);
		 other += 1 + test_random(4))
		GM_PUSH(env, vertices, other);
	gm_ids_normalise(env, &vertices);
	seeds[vertex] = (GmRestriction){true, gm_ids_of(&vertices)};
	question->spec.seeds = seeds;
}

static void
draw_tuning(Question *question)
{
	gm_simd_limit((GmSimd) test_random(3));
	question->spec.most_pairs = test_chance(25) ? 1 + test_random(100) : 0;
	question->spec.eager = test_chance(60);
	question->spec.first_batch = test_chance(25) ? 1 + test_random(3) : 0;
	question->spec.expected = test_chance(60) ? 1 + test_random(2) : 0;
	question->spec.sample_from = 1 + test_random(20);
	question->spec.sample_size = test_random(3);
}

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
	Matches expected = {0};
	Matches found = {0};

	if (!question_answer(env, question, MOST_MATCHES, &expected))
		return 0;
	draw_tuning(question);
	if (test_chance(15))
		add_seeds(env, question, &expected);
	GmMatch *match = open_match(question);

	collect(env, question, match, &found);
	cases_with_sample += gm_match_stats(match)->had_sample;
	EXPECT(same_matches(&found, &expected));
	check_counts(question, expected.count);
	check_top_k(env, question, &expected);
	check_slices(env, question, &expected);
	if (size <= 6)
		check_distinct(env, question, &expected);
	return found.count;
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
	Matches expected = {0};
	Matches found = {0};

	if (!question_answer(env, question, MOST_MATCHES, &expected))
		return 0;
	draw_tuning(question);
	collect(env, question, open_match(question), &found);
	EXPECT(same_matches(&found, &expected));
	check_counts(question, expected.count);
	check_slices(env, question, &expected);
	return found.count;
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
