/*
 * Filters on long lists, and the work that conditions take: calls of the host, and search nodes.
 * match_conditions.c checks the answers on small graphs.
 */
#include <math.h>

#include "core/hash.h"
#include "core/match/estimate.h"
#include "core/match/match.h"
#include "support/condition_model.h"

#define CASES 300
#define JUMP_CASES_EACH 10

/* Of the hand-made graph: a chain of arcs with parallel rows, or a star. */
#define LENGTH 12
#define PARALLEL 30
#define SPOKES 3000
#define LONG_TIE 70
#define JUMP_EDGES 7
#define JUMP_ROWS 3

static void
check_filter(GmEnv *env)
{
	RowModel *model = row_model_with_properties(
		env, (RowModelShape){
				 .size = 30, .edge_percent = 60, .changes = test_random(2) * 20, .directed = true});
	GmLabelSet any = gm_graph_label_set(&model->graph, GM_VERTEX_LABELS, &(GmWords){0});
	GmVariable edge = {GM_OF_EDGE, 0};
	GmPattern pattern = {0};
	GmEdgeRows found = {0};
	GmIdVector rows = {0};
	GmIdVector places = {0};

	GM_PUSH(env, pattern.edges, (GmPatternEdge){.min_hops = 1, .max_hops = 1});

	ModelConditions *conditions = conditions_random(&model->graph, &pattern, (ConditionOptions){0});
	GmTester *tester = gm_tester_open(&model->graph, &pattern);
	GmFilter *filter = gm_tester_filter(tester, edge);

	if (!filter || !gm_tester_constants_hold(tester))
		return;
	gm_graph_vertices(&model->graph, &any, &places);
	for (; places.count > 0; places.count--)
	{
		gm_graph_edge_rows(&model->graph, places.items[places.count - 1], GM_IN, &any, &any,
						   &found);
		gm_ids_append(env, &rows, gm_ids_of(&found.rows));
	}
	for (uint32_t i = 0; i < rows.count; i++)
		GM_PUSH(env, places, i);

	GmIds all = {gm_copy(env, rows.items, rows.count, sizeof(uint32_t)), (uint32_t) rows.count};
	size_t kept = 0;

	conditions->evaluations = 0;
	CHECK(gm_filter_share(filter, NULL) > 0 && conditions->evaluations == 0);
	gm_filter_apply(filter, &rows, &places);
	for (uint32_t i = 0; i < all.count; i++)
	{
		GmValue values[MODEL_PROPERTIES];

		for (uint32_t j = 0; j < MODEL_PROPERTIES; j++)
			values[j] = row_model_value(model, (GmProperty){GM_OF_EDGE, j}, all.items[i]);

		bool passes = conditions_accept(conditions, edge, (ModelElement){0, values});

		CHECK(gm_filter_passes(filter, all.items[i]) == passes);
		CHECK(!passes ||
			  (kept < rows.count && rows.items[kept] == all.items[i] && places.items[kept] == i));
		kept += passes;
	}
	CHECK(kept == rows.count && kept == places.count);
}

/* A pattern on a graph whose edges have one integer property. */
typedef struct Case
{
	GmConditions conditions; /* first, for `evaluate` */
	uint64_t evaluations;
	uint64_t salt;
	GmEnv *env;
	GmMemoryImage memory;
	GmGraph graph;
	GmPattern pattern;
} Case;

/* Whether the values rise; with a salt, the toss of a coin. */
static bool
pair_holds(const Case *test, int64_t first, int64_t second)
{
	if (test->salt == 0)
		return first < second;
	return gm_hash_combine(gm_hash_combine(test->salt, (uint64_t) first), (uint64_t) second) % 2;
}

/* For one edge, whether its value is even. */
static bool
evaluate(const GmConditions *conditions, uint32_t number, const GmAssignment *assignment)
{
	Case *test = (Case *) conditions;
	const GmCondition *condition = &conditions->all.items[number];
	int64_t codes[2] = {0};

	for (size_t i = 0; i < condition->variables.count; i++)
		codes[i] =
			gm_graph_value(&test->graph, (GmProperty){GM_OF_EDGE, 0},
						   assignment->elements[GM_OF_EDGE][condition->variables.items[i].index])
				.code;
	test->evaluations++;
	return condition->variables.count == 1 ? codes[0] % 2 == 0
										   : pair_holds(test, codes[0], codes[1]);
}

static void
add_row(GmBuilder *builder, int64_t source, int64_t target, int64_t value)
{
	gm_builder_add_edge(builder, &(GmEdgeRow){{(const char *) &source, sizeof(source)},
											  {(const char *) &target, sizeof(target)},
											  {NULL, 0},
											  &(GmField){.integer = value}});
}

/*
 * A chain of arcs that share the rows, or for a length of 0 a star.  The values along a chain rise
 * and overlap, but for those of its last arc, which are too low.
 */
static Case *
open_case(GmEnv *env, int length, int rows, uint32_t edges)
{
	static const GmEncoding integer = GM_ENCODING_INTEGER;
	bool is_star = length == 0;
	Case *test = GM_NEW_ZERO(env, Case, 1);
	GmBuildOptions options = {.directed = true,
							  .vertices_from_edges = true,
							  .key_width = sizeof(int64_t),
							  .sink = gm_memory_image_open(&test->memory, env),
							  .properties = {{0, 1}, {NULL, &integer}, false, 0}};
	GmBuilder *builder = gm_builder_open(env, &options);
	GmImageHeader header;

	gm_builder_end_vertices(builder);
	for (int i = 0; i < rows; i++)
		if (is_star)
			add_row(builder, 0, i + 1, i % 10);
		else
			add_row(builder, i % length, i % length + 1, i % length == length - 1 ? -i : i);
	gm_builder_finish(builder, &header);
	gm_memory_image_graph(&test->memory, &header, &test->graph);
	test->env = env;
	test->conditions.evaluate = evaluate;
	test->pattern.conditions = &test->conditions;
	gm_pattern_add_vertex(env, &test->pattern, NULL);
	for (uint32_t i = 0; i < edges; i++)
		GM_PUSH(env, test->pattern.edges,
				(GmPatternEdge){.source = is_star ? 0 : i,
								.target = gm_pattern_add_vertex(env, &test->pattern, NULL),
								.directed = true,
								.min_hops = 1,
								.max_hops = 1,
								.name = "e"});
	return test;
}

static GmCondition *
add_condition(Case *test, GmConditionForm form, uint32_t first, uint32_t second)
{
	GmCondition condition = {.form = form, .shape = form, .left = {{GM_OF_EDGE, first}, 0}};

	GM_PUSH(test->env, condition.variables, (GmVariable){GM_OF_EDGE, first});
	if (second != GM_NONE)
		GM_PUSH(test->env, condition.variables, (GmVariable){GM_OF_EDGE, second});
	GM_PUSH(test->env, test->conditions.all, condition);
	return &test->conditions.all.items[test->conditions.all.count - 1];
}

static uint64_t
count(Case *test, GmMatchSpec spec, uint64_t most_nodes)
{
	spec.pattern = &test->pattern;
	spec.threshold = 1;
	spec.method = GM_METHOD_CANDIDATE_SPACE;

	GmMatch *match = gm_match_open(&test->graph, &spec);
	uint64_t matches = gm_match_count(match, GM_COUNT_MAX);

	CHECK(gm_match_stats(match)->nodes <= most_nodes);
	return matches;
}

/* Leaves stay twins and are counted by arithmetic, and the host sees each value once. */
static void
check_star(GmEnv *env)
{
	Case *test = open_case(env, 0, SPOKES, 4);
	uint64_t n = SPOKES / 2;
	uint64_t mappings = n * (n - 1) * (n - 2) * (n - 3);

	for (uint32_t i = 0; i < 4; i++)
		add_condition(test, GM_CONDITION_BY_VALUE, i, GM_NONE);
	CHECK(count(test, (GmMatchSpec){0}, 2) == mappings && test->evaluations == 10);
	CHECK(count(test, (GmMatchSpec){.by_edge_rows = true}, 2) == mappings);
	CHECK(count(test, (GmMatchSpec){.distinct_subgraphs = true}, 2) == mappings / 24);
}

static double
estimate(Case *test)
{
	GmMatchSpec spec = {.pattern = &test->pattern, .threshold = 1};
	GmQuery query;

	gm_query_compile(&query, &test->graph, &spec);
	return gm_estimate_match(&query, &spec, INFINITY).matches;
}

static void
check_estimate(GmEnv *env)
{
	Case *test = open_case(env, 0, SPOKES, 1);
	double unfiltered = estimate(test);
	GmCondition *condition = add_condition(test, GM_CONDITION_RANGES, 0, GM_NONE);

	GM_PUSH(env, condition->ranges, (GmCodeRange){3, 4});
	CHECK(fabs(estimate(test) / unfiltered - 0.2) < 0.1);
}

/* Plain backtracking would try billions of rising choices before it gave up. */
static void
check_chain(GmEnv *env, bool from_first)
{
	Case *test = open_case(env, LENGTH, LENGTH * PARALLEL, LENGTH);

	for (uint32_t i = 1; i < LENGTH; i++)
		add_condition(test, GM_CONDITION_GENERAL, from_first ? 0 : i - 1, i);
	CHECK(count(test, (GmMatchSpec){0}, GM_COUNT_MAX) == 0);
	CHECK(test->evaluations < (uint64_t) 2 * LENGTH * PARALLEL * PARALLEL);
}

/* Independent ties multiply in the count, and not in the work. */
static void
check_independent_ties(GmEnv *env)
{
	Case *test = open_case(env, LENGTH, LENGTH * PARALLEL, LENGTH);
	uint64_t rising = PARALLEL * (PARALLEL + 1) / 2;

	for (uint32_t i = 0; i < LENGTH - 2; i += 2)
		add_condition(test, GM_CONDITION_GENERAL, i, i + 1);
	CHECK(count(test, (GmMatchSpec){0}, GM_COUNT_MAX) == 1 &&
		  test->evaluations < LENGTH * PARALLEL);
	CHECK(count(test, (GmMatchSpec){.by_edge_rows = true}, GM_COUNT_MAX) ==
		  rising * rising * rising * rising * rising * PARALLEL * PARALLEL);
	CHECK(test->evaluations < (uint64_t) LENGTH * PARALLEL * PARALLEL);
}

/* Past 63 edges a set of levels is inexact.  With two rows an arc, the choice can step up once. */
static void
check_long_tie(GmEnv *env)
{
	Case *test = open_case(env, LONG_TIE + 1, 2 * (LONG_TIE + 1), LONG_TIE);

	for (uint32_t i = 1; i < LONG_TIE; i++)
		add_condition(test, GM_CONDITION_GENERAL, i - 1, i);
	CHECK(count(test, (GmMatchSpec){.by_edge_rows = true}, GM_COUNT_MAX) == LONG_TIE + 1);
}

/* Keeps a pattern that is shorter than the chain at its start. */
static const GmRestriction *
at_start(Case *test)
{
	GmRestriction *bound = GM_NEW_ZERO(test->env, GmRestriction, test->pattern.vertices.count);
	uint32_t *first = GM_NEW(test->env, uint32_t, 1);

	*first = gm_graph_find(&test->graph, GM_KEYS,
						   (GmBytes){(const char *) &(int64_t){0}, sizeof(int64_t)});
	bound[0] = (GmRestriction){true, {first, 1}};
	return bound;
}

/* Random conditions that half of all pairs fail, so that the choice jumps far and often. */
static void
check_jumps(GmEnv *env)
{
	Case *test = open_case(env, JUMP_EDGES + 1, JUMP_ROWS * (JUMP_EDGES + 1), JUMP_EDGES);
	uint64_t expected = 0;
	uint32_t choices = 1;

	test->salt = 1 + test_random(UINT32_MAX - 1);
	for (uint32_t i = 1; i < JUMP_EDGES; i++)
		for (uint32_t left = 1 + test_chance(30); left > 0; left--)
			add_condition(test, GM_CONDITION_GENERAL, test_random(i), i);
	for (uint32_t i = 0; i < JUMP_EDGES; i++)
		choices *= JUMP_ROWS;
	for (uint32_t choice = 0; choice < choices; choice++)
	{
		int64_t codes[JUMP_EDGES];
		bool holds = true;

		for (uint32_t i = 0, rest = choice; i < JUMP_EDGES; i++, rest /= JUMP_ROWS)
			codes[i] = i + rest % JUMP_ROWS * (JUMP_EDGES + 1);
		for (size_t i = 0; i < test->conditions.all.count && holds; i++)
		{
			const GmVariable *variables = test->conditions.all.items[i].variables.items;

			holds = pair_holds(test, codes[variables[0].index], codes[variables[1].index]);
		}
		expected += holds;
	}
	CHECK(count(test, (GmMatchSpec){.by_edge_rows = true, .bound = at_start(test)}, GM_COUNT_MAX) ==
		  expected);
	CHECK(count(test, (GmMatchSpec){.bound = at_start(test)}, GM_COUNT_MAX) == (expected > 0));
}

int
main(void)
{
	TestEnv memory;
	GmEnv *env;

	for (uint32_t seed = 0; seed < CASES; seed++)
	{
		test_seed(seed);
		env = test_env_open(&memory);
		check_filter(env);
		for (int i = 0; i < JUMP_CASES_EACH; i++)
			check_jumps(env);
		test_env_close(&memory);
	}
	env = test_env_open(&memory);
	check_star(env);
	check_estimate(env);
	check_chain(env, false);
	check_chain(env, true);
	check_independent_ties(env);
	check_long_tie(env);
	test_env_close(&memory);
	return 0;
}
