/*
 * The work and the memory that an expansion takes, on a graph with hubs that is too large for plain
 * backtracking.  expand.c checks the answers on small graphs; here the candidate space does.
 */
#include "core/cpu.h"
#include "core/graph/memory_image.h"
#include "core/match/match.h"
#include "support/harness.h"

#define VERTICES 3000
#define ROWS 24000
#define HUB_ROWS 700 /* each way, at each of two hubs */
#define TIMES 10000

/* As in the server, a search is told of half: a list must fit whatever its length. */
#define LITTLE_MEMORY (400 * 1024)

enum
{
	TIME,
	AMOUNT
};

typedef struct Case
{
	TestEnv *test;
	GmGraph graph;
	GmPattern pattern;
	GmConditions conditions;
} Case;

static void
add_row(GmBuilder *builder, int64_t source, int64_t target)
{
	GmField fields[] = {{.integer = test_random(TIMES)}, {.integer = test_random(100)}};

	gm_builder_add_edge(builder, &(GmEdgeRow){{(const char *) &source, sizeof(source)},
											  {(const char *) &target, sizeof(target)},
											  {NULL, 0},
											  fields});
}

/* Most rows join near vertices, so that there are cycles and parallel rows. */
static GmGraph
build_graph(GmEnv *env)
{
	static const GmEncoding integers[] = {GM_ENCODING_INTEGER, GM_ENCODING_INTEGER};
	GmMemoryImage *memory = GM_NEW_ZERO(env, GmMemoryImage, 1);
	GmBuildOptions options = {.directed = true,
							  .vertices_from_edges = true,
							  .key_width = sizeof(int64_t),
							  .sink = gm_memory_image_open(memory, env),
							  .properties = {{0, 2}, {NULL, integers}, true, TIME}};
	GmBuilder *builder = gm_builder_open(env, &options);
	GmImageHeader header;
	GmGraph graph;

	gm_builder_end_vertices(builder);
	for (uint32_t i = 0; i < ROWS; i++)
		add_row(builder, i % VERTICES, (i + VERTICES - 8 + test_random(17)) % VERTICES);
	for (uint32_t i = 0; i < 2 * HUB_ROWS; i++)
	{
		add_row(builder, i % 2, test_random(VERTICES));
		add_row(builder, test_random(VERTICES), i % 2);
	}
	gm_builder_finish(builder, &header);
	gm_memory_image_graph(memory, &header, &graph);
	return graph;
}

/* `edges` has two letters for each. */
static void
set_pattern(Case *c, const char *edges)
{
	GmEnv *env = &c->test->env;

	c->conditions = (GmConditions){0};
	c->pattern = (GmPattern){.conditions = &c->conditions};
	for (; *edges; edges += 2)
	{
		while (c->pattern.vertices.count <= (size_t) (GM_MAX(edges[0], edges[1]) - 'a'))
			gm_pattern_add_vertex(env, &c->pattern, NULL);
		GM_PUSH(env, c->pattern.edges,
				(GmPatternEdge){.source = (uint32_t) (edges[0] - 'a'),
								.target = (uint32_t) (edges[1] - 'a'),
								.directed = true,
								.min_hops = 1,
								.max_hops = 1,
								.name = "e"});
	}
}

static void
add_least_amount(Case *c, uint32_t edge, int64_t least)
{
	GmCondition condition = {.form = GM_CONDITION_RANGES,
							 .shape = (uint32_t) (TIMES + least),
							 .left = {{GM_OF_EDGE, edge}, AMOUNT}};

	GM_PUSH(&c->test->env, condition.variables, condition.left.variable);
	GM_PUSH(&c->test->env, condition.ranges, (GmCodeRange){least, INT64_MAX});
	GM_PUSH(&c->test->env, c->conditions.all, condition);
}

/* One edge's time is before another's plus `offset`. */
static void
add_before(Case *c, uint32_t first, uint32_t second, uint32_t offset)
{
	GmCondition condition = {.form = GM_CONDITION_LINEAR,
							 .shape = offset,
							 .left = {{GM_OF_EDGE, first}, TIME},
							 .right = {{GM_OF_EDGE, second}, TIME},
							 .comparison = GM_LESS,
							 .left_factor = 1,
							 .right_factor = 1,
							 .offset = offset};

	GM_PUSH(&c->test->env, condition.variables, condition.left.variable);
	GM_PUSH(&c->test->env, condition.variables, condition.right.variable);
	GM_PUSH(&c->test->env, c->conditions.all, condition);
}

static GmMatch *
open_match(Case *c, GmMatchSpec spec)
{
	spec.pattern = &c->pattern;
	spec.threshold = 1;
	return gm_match_open(&c->graph, &spec);
}

/* Returns the figures of a search for rows that is free to choose. */
static GmMatchStats
check_counts(Case *c)
{
	GmMatchStats stats;

	for (int by_edge_rows = 0; by_edge_rows <= 1; by_edge_rows++)
	{
		GmMatchSpec spec = {
			.by_edge_rows = by_edge_rows, .wants_all = true, .method = GM_METHOD_CANDIDATE_SPACE};
		uint64_t expected = gm_match_count(open_match(c, spec), GM_COUNT_MAX);
		size_t before = c->test->peak = c->test->used;
		GmMatch *match;

		spec.method = GM_METHOD_EXPANSION;
		spec.memory = LITTLE_MEMORY / 2;
		CHECK(expected > 0 && gm_match_count(open_match(c, spec), GM_COUNT_MAX) == expected);
		CHECK(c->test->peak - before <= LITTLE_MEMORY);
		spec.memory = 0;
		gm_simd_limit(GM_SIMD_PORTABLE);
		CHECK(gm_match_count(open_match(c, spec), GM_COUNT_MAX) == expected);
		gm_simd_limit(GM_SIMD_AVX512);
		spec.method = GM_METHOD_CHOSEN;
		CHECK(gm_match_count(match = open_match(c, spec), GM_COUNT_MAX) == expected);
		stats = *gm_match_stats(match);
	}
	CHECK(stats.method == GM_METHOD_EXPANSION);
	return stats;
}

/* The window reaches the middle edge only through the chain, and one set of lists serves all. */
static void
check_timed_ring(Case *c)
{
	set_pattern(c, "abbcca");
	add_before(c, 0, 1, 0);
	add_before(c, 1, 2, 0);
	add_before(c, 2, 0, TIMES / 20);

	GmMatchStats stats = check_counts(c);

	CHECK(stats.nodes < 4 * ROWS);
	for (size_t i = 0; i < c->conditions.all.count; i++)
		CHECK(stats.condition_uses[i] == GM_USE_NARROWS);
}

/* Every pair of a hub's rows would be a million partial matches. */
static void
check_hub_ring(Case *c)
{
	set_pattern(c, "abbcca");
	add_least_amount(c, 0, 1);
	CHECK(check_counts(c).nodes < HUB_ROWS * HUB_ROWS);
}

static void
check_split_and_gather(Case *c)
{
	set_pattern(c, "abbcaddc");
	for (uint32_t edge = 0; edge < 4; edge++)
		add_least_amount(c, edge, 60);
	add_before(c, 0, 1, 0);
	add_before(c, 2, 3, 0);
	CHECK(check_counts(c).has_branch);
}

/* A bound search, or one that stops early, builds few lists.  A long one can be cancelled. */
static void
check_stops(Case *c)
{
	uint32_t vertex = VERTICES / 2;
	GmRestriction bound[3] = {[1] = {true, {&vertex, 1}}};
	jmp_buf escape;

	set_pattern(c, "abbc");
	add_before(c, 0, 1, 0);

	GmMatch *match = open_match(c, (GmMatchSpec){.by_edge_rows = true, .bound = bound});

	CHECK(gm_match_count(match, GM_COUNT_MAX) > 0 && gm_match_stats(match)->lists <= 2);
	match = open_match(c, (GmMatchSpec){.by_edge_rows = true, .expected = 1});
	CHECK(gm_match_next(match) && gm_match_stats(match)->lists < VERTICES / 20);

	set_pattern(c, "abbccddeeffggh");
	add_before(c, 0, 6, 0);
	match = open_match(c, (GmMatchSpec){.by_edge_rows = true});
	c->test->cancel_after = c->test->interrupt_checks + 50;
	c->test->escape = &escape;
	if (setjmp(escape) == 0)
	{
		gm_match_count(match, GM_COUNT_MAX);
		CHECK(false);
	}
	c->test->escape = NULL;
}

int
main(void)
{
	TestEnv test;

	test_seed(0);

	Case c = {.test = &test, .graph = build_graph(test_env_open(&test))};

	check_timed_ring(&c);
	check_hub_ring(&c);
	check_split_and_gather(&c);
	check_stops(&c);
	test_env_close(&test);
	return 0;
}
