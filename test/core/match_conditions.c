/* The matcher against plain backtracking, with conditions and with a match for each edge row. */
#include "support/match_checks.h"

#define CASES 2500

typedef enum Kind
{
	KIND_SMALL,
	KIND_SYMMETRIC,
	KIND_PARALLEL,
	KIND_TANGLED,
	KIND_LARGER,
	KINDS
} Kind;

/* A star, a ring or a complete bipartite graph, whose edges are alike but for a few negations. */
static void
make_symmetric(GmEnv *env, Question *question)
{
	GmPattern *pattern = &question->pattern;
	uint32_t size = question->size;
	uint32_t hubs = test_random(3);
	GmPatternEdge edge = {.directed = question->model->shape.directed && test_chance(60),
						  .min_hops = 1,
						  .max_hops = test_chance(8) ? 2 : 1};
	bool has_negations = test_chance(15);

	pattern->edges.count = 0;
	for (edge.target = 0; edge.target < size; edge.target++)
	{
		pattern->vertices.items[edge.target].labels.count = 0;
		for (edge.source = 0; edge.source < size; edge.source++)
		{
			edge.negated = hubs == 0 ? (edge.source + 1) % size != edge.target
									 : edge.source >= hubs || edge.target < hubs;
			if (!edge.negated ||
				(has_negations && edge.source == edge.target && edge.source >= hubs))
				GM_PUSH(env, pattern->edges, edge);
		}
	}
}

/* Several edges on one or two vertices, so that all the work lies in choosing their rows. */
static MatchOutcome
run_tangled_case(GmEnv *env)
{
	RowModelShape shape = {.size = 2,
						   .edge_percent = 90,
						   .parallel_percent = 70,
						   .copies = test_random(2),
						   .directed = test_chance(50)};
	Question *question =
		question_random(env, row_model_with_properties(env, shape), 1 + test_chance(85), true);
	bool has_loops = question->size == 1 || test_chance(15);

	question->pattern.edges.count = 0;
	for (uint32_t left = 3 + test_random(3); left > 0; left--)
		GM_PUSH(env, question->pattern.edges,
				(GmPatternEdge){.target = has_loops ? test_random(question->size) : 1,
								.min_hops = 1,
								.max_hops = 1});
	question->spec.semantics = GM_HOMOMORPHISM;
	question_add_conditions(question, true);
	return check_question(env, question);
}

static MatchOutcome
run_case(GmEnv *env, Kind kind)
{
	RowModelShape shape = {.size = kind == KIND_LARGER     ? 10 + test_random(20)
								   : kind == KIND_PARALLEL ? 2 + test_random(3)
														   : 3 + test_random(5),
						   .vertex_words = test_random(3),
						   .edge_words = test_chance(60) ? 0 : test_random(MODEL_WORDS),
						   .changes = test_chance(50) ? 0 : test_random(20),
						   .parallel_percent = kind == KIND_PARALLEL ? 65 : test_random(2) * 20,
						   .directed = test_chance(60),
						   .vertices_from_edges = test_chance(10)};

	shape.edge_percent = kind == KIND_LARGER ? 4 + test_random(14) : 30 + test_random(60);
	shape.copies = test_chance(30) ? shape.size / 2 : 0;

	Question *question = question_random(
		env, row_model_with_properties(env, shape),
		kind == KIND_LARGER ? 3 + test_random(5) : (kind != KIND_SMALL) + 1 + test_random(4),
		test_chance(kind == KIND_SMALL ? 20 : 75));

	if (kind == KIND_SYMMETRIC)
		make_symmetric(env, question);
	if (kind == KIND_PARALLEL && test_chance(60))
		question->spec.semantics = GM_HOMOMORPHISM;
	question_add_conditions(question, test_chance(kind == KIND_PARALLEL ? 90 : 55));
	return check_question(env, question);
}

/* Arguments, for a longer run: the first seed, and how many times the usual number of cases. */
int
main(int argc, char **argv)
{
	uint64_t first = argc > 1 ? strtoull(argv[1], NULL, 10) : 0;
	uint64_t cases = CASES * (argc > 2 ? strtoull(argv[2], NULL, 10) : 1);
	uint64_t with_matches[KINDS] = {0};
	uint64_t with_sample = 0;

	for (uint64_t seed = first; seed < first + cases; seed++)
	{
		TestEnv test;

		test_seed(seed);

		GmEnv *env = test_env_open(&test);
		MatchOutcome outcome = seed % KINDS == KIND_TANGLED ? run_tangled_case(env)
															: run_case(env, (Kind) (seed % KINDS));

		with_matches[seed % KINDS] += outcome.matches > 0;
		with_sample += outcome.had_sample;
		test_env_close(&test);
	}
	for (Kind kind = 0; kind < KINDS; kind++)
	{
		printf("kind %d: %llu cases with matches\n", kind, (unsigned long long) with_matches[kind]);
		CHECK(with_matches[kind] > cases / KINDS / 8);
	}
	CHECK(with_sample > cases / 200);
	return 0;
}
