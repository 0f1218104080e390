/*
 * A walker against a plain search over edge rows, on questions in any order, so that each of its
 * ways is asked about what the others have left behind.  Then the work that those ways save.
 */
#include <string.h>

#include "core/walk/walker.h"
#include "support/row_model.h"

#define CASES 200
#define LARGE_CASES 3
#define LARGE 6000
#define MOST_TRENDS 3

typedef struct Step
{
	uint32_t from;
	uint32_t to;
	uint32_t row;
	int64_t values[MOST_TRENDS];
} Step;

typedef struct Case
{
	GmConditions conditions; /* first, for `is_less` */
	GmEnv *env;
	GmGraph *graph;
	GmPattern pattern;
	GmPatternEdge *edge;
	GmLabelSet any;
	GmIdVector vertices;
	uint32_t trend_count; /* the first conditions */
	GmWalker *walker;
	GM_VECTOR(Step) steps;
	GmIdVector *arriving; /* per vertex, its steps */
	uint32_t **lengths;   /* by source, then target; NULL until they are needed */
} Case;

/* The first byte of a text, so that some differ without either being less. */
static int64_t
ordered_value(GmGraph *graph, uint32_t number, int64_t code)
{
	GmProperty property = {GM_OF_EDGE, number};

	if (gm_graph_property_encoding(graph, property) == GM_ENCODING_INTEGER)
		return code;

	GmBytes text = gm_graph_value_bytes(graph, property, code);

	return text.length > 0 ? text.data[0] : 0;
}

static bool
is_less(const GmConditions *conditions, uint32_t number, int64_t left, int64_t right)
{
	GmGraph *graph = ((const Case *) conditions)->graph;
	uint32_t property = conditions->all.items[number].left.property;

	return ordered_value(graph, property, left) < ordered_value(graph, property, right);
}

static Case *
open_case(GmGraph *graph, bool directed, uint32_t min_hops, uint32_t max_hops)
{
	GmEnv *env = graph->image.env;
	Case *test = GM_NEW_ZERO(env, Case, 1);

	*test = (Case){.conditions.is_less = is_less,
				   .env = env,
				   .graph = graph,
				   .any = gm_graph_label_set(graph, GM_VERTEX_LABELS, &(GmWords){0})};
	GM_PUSH(env, test->pattern.edges,
			(GmPatternEdge){
				.target = 1, .directed = directed, .min_hops = min_hops, .max_hops = max_hops});
	test->edge = test->pattern.edges.items;
	gm_graph_vertices(graph, &test->any, &test->vertices);
	return test;
}

static void
add_condition(Case *test, uint32_t property, GmTrend trend, int64_t least)
{
	GmCondition condition = {.form = GM_CONDITION_RANGES,
							 .shape = (uint32_t) test->conditions.all.count,
							 .left = {{GM_OF_EDGE, 0}, property},
							 .trend = trend};

	GM_PUSH(test->env, condition.variables, condition.left.variable);
	GM_PUSH(test->env, condition.ranges, (GmCodeRange){least, INT64_MAX});
	GM_PUSH(test->env, test->conditions.all, condition);
	test->pattern.conditions = &test->conditions;
	test->trend_count += trend != GM_NO_TREND;
	test->edge->has_trend = test->trend_count > 0;
}

static Case *
with_walker(Case *test, size_t memory)
{
	GmTester *tester = gm_tester_open(test->graph, &test->pattern);

	test->walker = gm_walker_open(test->graph, &test->pattern, 0,
								  gm_tester_filter(tester, (GmVariable){GM_OF_EDGE, 0}), memory);
	return test;
}

static void
add_step(Case *test, Step step)
{
	for (uint32_t i = 0; i < test->conditions.all.count; i++)
	{
		const GmCondition *condition = &test->conditions.all.items[i];
		GmValue value = gm_graph_value(
			test->graph, (GmProperty){GM_OF_EDGE, condition->left.property}, step.row);

		if (value.is_null || value.code < condition->ranges.items->least)
			return;
		if (i < test->trend_count)
			step.values[i] = ordered_value(test->graph, condition->left.property, value.code);
	}
	GM_PUSH(test->env, test->arriving[step.to], (uint32_t) test->steps.count);
	GM_PUSH(test->env, test->steps, step);
}

static void
list_steps(Case *test)
{
	GmLabelSet labels = gm_graph_label_set(test->graph, GM_EDGE_LABELS, &test->edge->labels);
	GmEdgeRows found = {0};

	test->arriving = GM_NEW_ZERO(test->env, GmIdVector, gm_graph_vertex_limit(test->graph));
	test->lengths = GM_NEW_ZERO(test->env, uint32_t *, gm_graph_vertex_limit(test->graph));
	for (size_t i = 0; i < test->vertices.count; i++)
	{
		uint32_t vertex = test->vertices.items[i];

		gm_graph_edge_rows(test->graph, vertex, GM_OUT, &test->any, &labels, &found);
		for (size_t j = 0; j < found.rows.count; j++)
		{
			add_step(test, (Step){vertex, found.neighbours.items[j], found.rows.items[j], {0}});
			if (!test->edge->directed && gm_graph_directed(test->graph))
				add_step(test, (Step){found.neighbours.items[j], vertex, found.rows.items[j], {0}});
		}
	}
}

static bool
may_follow(const Case *test, const Step *before, const Step *step)
{
	for (uint32_t i = 0; i < test->trend_count; i++)
		if (test->conditions.all.items[i].trend == GM_INCREASING
				? before->values[i] >= step->values[i]
				: before->values[i] <= step->values[i])
			return false;
	return true;
}

/* For each length in turn, the steps that can be the last, until none of those is new. */
static const uint32_t *
lengths_from(Case *test, uint32_t source)
{
	if (test->lengths[source])
		return test->lengths[source];

	size_t limit = gm_graph_vertex_limit(test->graph);
	uint32_t *lengths = memset(GM_NEW(test->env, uint32_t, limit), 0xff, limit * sizeof(uint32_t));
	bool *is_last[2] = {GM_NEW(test->env, bool, test->steps.count),
						GM_NEW(test->env, bool, test->steps.count)};
	bool *was_last = GM_NEW_ZERO(test->env, bool, test->steps.count);
	bool goes_on = true;

	if (test->edge->min_hops == 0)
		lengths[source] = 0;
	for (uint32_t length = 1; goes_on && length <= test->edge->max_hops; length++)
	{
		goes_on = false;
		for (size_t i = 0; i < test->steps.count; i++)
		{
			const Step *step = &test->steps.items[i];
			const GmIdVector *before = &test->arriving[step->from];
			bool fits = length == 1 && step->from == source;

			for (size_t j = 0; length > 1 && !fits && j < before->count; j++)
				fits = is_last[(length - 1) % 2][before->items[j]] &&
					   may_follow(test, &test->steps.items[before->items[j]], step);
			is_last[length % 2][i] = fits;
			goes_on |= fits && !was_last[i];
			was_last[i] |= fits && length >= test->edge->min_hops;
			if (was_last[i])
				lengths[step->to] = GM_MIN(lengths[step->to], length);
		}
	}
	return test->lengths[source] = lengths;
}

static void
check_witness(Case *test, uint32_t source, uint32_t target, uint32_t length)
{
	GmIds rows = gm_walker_rows(test->walker, source, target);
	GmIds vertices = gm_walker_vertices(test->walker, source, target);
	const Step *before = NULL;

	CHECK(rows.count == length && vertices.count == length + 1);
	CHECK(vertices.items[0] == source && vertices.items[length] == target);
	for (uint32_t i = 0; i < length; i++)
	{
		const GmIdVector *arriving = &test->arriving[vertices.items[i + 1]];
		const Step *step = NULL;

		for (size_t j = 0; j < arriving->count; j++)
			if (test->steps.items[arriving->items[j]].row == rows.items[i])
				step = &test->steps.items[arriving->items[j]];
		CHECK(step && step->from == vertices.items[i] &&
			  (!before || may_follow(test, before, step)));
		before = step;
	}
}

static void
check_pair(Case *test, uint32_t source, uint32_t target)
{
	uint32_t length = lengths_from(test, source)[target];

	if (length == GM_NONE || test_chance(70))
		CHECK(gm_walker_joins(test->walker, source, target) == (length != GM_NONE));
	if (length != GM_NONE && test_chance(40))
		CHECK(gm_walker_length(test->walker, source, target) == length);
	if (length != GM_NONE && test_chance(40))
		check_witness(test, source, target, length);
}

static uint32_t
draw_vertex(const Case *test)
{
	return test->vertices.items[test_random((uint32_t) test->vertices.count)];
}

static GmIds
draw_subset(Case *test, GmIds all, uint32_t percent)
{
	GmIdVector some = {0};

	for (uint32_t i = 0; i < all.count; i++)
		if (test_chance(percent))
			GM_PUSH(test->env, some, all.items[i]);
	return gm_ids_of(&some);
}

static void
check_following(Case *test, uint32_t end, GmIds starts, const GmLabelSet *labels)
{
	GmIdVector labelled = {0};

	gm_graph_vertices(test->graph, labels, &labelled);

	GmWalkGoal goal = {
		labels, {test_chance(50), gm_ids_of(&labelled)}, test_chance(30) ? 1 + test_random(3) : 0};

	if (goal.among.applies)
		goal.among.vertices = draw_subset(test, goal.among.vertices, 1 + test_random(100));
	gm_walker_begin(test->walker, end, starts, goal);
	for (uint32_t i = 0; i < starts.count; i++)
	{
		GmIds found = gm_walker_next(test->walker);
		GmIds wanted = goal.among.applies ? goal.among.vertices : gm_ids_of(&labelled);
		uint32_t count = 0;
		uint32_t joined = 0;

		for (uint32_t j = 0; j < wanted.count; j++)
		{
			uint32_t ends[2] = {starts.items[i], wanted.items[j]};

			bool is_joined = lengths_from(test, ends[end])[ends[!end]] != GM_NONE;

			joined += is_joined;
			count += is_joined && count < found.count && found.items[count] == ends[1];
			if (test_random(wanted.count) == 0)
				check_pair(test, ends[end], ends[!end]);
		}
		CHECK(count == found.count);
		CHECK(count == joined || (goal.enough > 0 && count >= goal.enough));
	}
}

/* None that is left out is nearer than one that is there. */
static void
check_nearest(Case *test, uint32_t source)
{
	const uint32_t *lengths = lengths_from(test, source);
	GmIdVector ends = {0};
	uint32_t farthest = 0;

	if (!gm_walker_nearest(test->walker, 0, source, &test->any, 1 + test_random(6), &ends))
		return;
	for (size_t i = 0; i < ends.count; i++)
		farthest = GM_MAX(farthest, lengths[ends.items[i]]);
	CHECK(ends.count > 0 && farthest != GM_NONE && gm_ids_are_sorted(gm_ids_of(&ends)));
	for (size_t i = 0; i < test->vertices.count; i++)
		CHECK(lengths[test->vertices.items[i]] >= farthest ||
			  gm_ids_contain(gm_ids_of(&ends), test->vertices.items[i]));
}

static Case *
draw_case(GmGraph *graph, uint32_t min_hops, const uint32_t *properties, uint32_t property_count)
{
	uint32_t extra = test_chance(15) ? 100 : test_random(5);
	Case *test = open_case(graph, gm_graph_directed(graph) && test_chance(80), min_hops,
						   test_chance(40) ? GM_UNBOUNDED : min_hops + extra);

	while (test->trend_count < MOST_TRENDS && test_chance(35))
		add_condition(test, properties[test_random(property_count)],
					  test_chance(50) ? GM_INCREASING : GM_DECREASING, INT64_MIN);
	if (test_chance(30))
		add_condition(test, properties[0], GM_NO_TREND, 3);
	return test;
}

static void
check_small(GmEnv *env)
{
	static const uint32_t properties[] = {MODEL_TIME, MODEL_SMALL, MODEL_TEXT, MODEL_WIDE};
	uint32_t size = 2 + test_random(test_chance(10) ? MODEL_MAX_VERTICES - 1 : 20);
	RowModel *model = row_model_with_properties(
		env, (RowModelShape){.size = size,
							 .vertex_words = 2,
							 .edge_words = 1 + test_random(2),
							 .edge_percent = 1 + (80 + test_random(300)) / size % 100,
							 .changes = test_random(2) * 20,
							 .parallel_percent = 20,
							 .directed = test_chance(80),
							 .vertices_from_edges = test_chance(30)});
	Case *test = draw_case(&model->graph, test_random(test_chance(15) ? 80 : 4), properties, 4);
	GmWords word = {(const char *[]){model_words[1]}, 1, 1};
	GmLabelSet labels = gm_graph_label_set(test->graph, GM_VERTEX_LABELS, &word);

	if (test_chance(20))
		test->edge->labels = word;
	list_steps(with_walker(test, test_chance(70) ? SIZE_MAX : test_random(3000)));
	for (int round = 0; round < 8 && test->vertices.count > 0; round++)
	{
		uint32_t kind = test_random(5);
		uint32_t shared = draw_vertex(test);

		if (test_chance(30))
			check_nearest(test, shared);
		for (size_t i = 0; kind < 4 && i < test->vertices.count; i++)
		{
			uint32_t vertex = test->vertices.items[i];
			uint32_t other = kind < 2 ? shared : kind == 2 ? vertex : draw_vertex(test);

			check_pair(test, kind == 0 ? other : vertex, kind == 0 ? vertex : other);
		}
		if (kind == 4)
			check_following(test, test_random(2),
							draw_subset(test, gm_ids_of(&test->vertices), 20 + test_random(120)),
							test_chance(50) ? &labels : &test->any);
	}
}

/* Vertex n has a step to each of `degree` vertices that `far` gives, unless that is GM_NONE. */
static GmGraph *
build_graph(GmEnv *env, uint32_t degree, uint32_t (*far)(uint32_t vertex))
{
	static const GmEncoding integer = GM_ENCODING_INTEGER;
	GmMemoryImage *memory = GM_NEW_ZERO(env, GmMemoryImage, 1);
	GmGraph *graph = GM_NEW_ZERO(env, GmGraph, 1);
	GmBuildOptions options = {.directed = true,
							  .vertices_from_edges = true,
							  .key_width = sizeof(uint32_t),
							  .sink = gm_memory_image_open(memory, env),
							  .properties = {{0, 1}, {NULL, &integer}, false, 0}};
	GmBuilder *builder = gm_builder_open(env, &options);
	GmImageHeader header;

	gm_builder_end_vertices(builder);
	for (uint32_t i = 0; i < LARGE * degree; i++)
	{
		uint32_t ends[2] = {i / degree, far(i / degree)};

		if (ends[1] != GM_NONE)
			gm_builder_add_edge(builder, &(GmEdgeRow){{(const char *) &ends[0], sizeof(uint32_t)},
													  {(const char *) &ends[1], sizeof(uint32_t)},
													  {NULL, 0},
													  &(GmField){.integer = test_random(1000)}});
	}
	gm_builder_finish(builder, &header);
	gm_memory_image_graph(memory, &header, graph);
	return graph;
}

static uint32_t
anywhere(uint32_t vertex)
{
	return (vertex + test_random(LARGE)) % LARGE;
}

static uint32_t
along_chain(uint32_t vertex)
{
	return vertex + 1 < LARGE ? vertex + 1 : GM_NONE;
}

static uint32_t
around_ring(uint32_t vertex)
{
	return (vertex + 1) % LARGE;
}

/* Here marks are hashed and grow, and layers are sorted and dropped. */
static void
check_large(GmEnv *env)
{
	Case *test = draw_case(build_graph(env, 3, anywhere), test_chance(50) ? 1 : 9 + test_random(30),
						   &(uint32_t){0}, 1);
	uint32_t starts[5];

	list_steps(with_walker(test, test_chance(70) ? SIZE_MAX : 0));
	for (uint32_t i = 0; i < 5; i++)
	{
		starts[i] = test->vertices.items[i * 1000 + test_random(1000)];
		for (int j = 0; j < 12; j++)
			check_pair(test, starts[i], draw_vertex(test));
	}
	check_following(test, 0, (GmIds){starts, 5}, &test->any);
	check_following(test, 0, (GmIds){starts, 1}, &test->any);
	for (int j = 0; j < 12; j++)
		check_pair(test, starts[0], draw_vertex(test));
}

/* A search that was begun for no witness is small still, and then has to grow for one. */
static void
check_change_of_mind(GmEnv *env)
{
	Case *test = open_case(build_graph(env, 3, anywhere), true, 30, 30);
	uint32_t source = test->vertices.items[0];

	list_steps(with_walker(test, SIZE_MAX));
	for (size_t i = 0; i < test->vertices.count; i++)
		if (test->arriving[test->vertices.items[i]].count == 0 &&
			gm_walker_work(test->walker) < 200)
			CHECK(!gm_walker_joins(test->walker, source, test->vertices.items[i]));
	for (size_t i = 0; i < 20; i++)
		if (lengths_from(test, source)[test->vertices.items[i]] != GM_NONE)
			check_witness(test, source, test->vertices.items[i], 30);
}

static uint32_t
count_closed(Case *test)
{
	uint32_t count = 0;

	for (size_t i = 0; i < test->vertices.count; i++)
		count += gm_walker_joins(test->walker, test->vertices.items[i], test->vertices.items[i]);
	return count;
}

static uint64_t
work_of_following(Case *test, uint32_t starts, uint32_t enough)
{
	gm_walker_begin(test->walker, 0, (GmIds){test->vertices.items, starts},
					(GmWalkGoal){&test->any, {true, {test->vertices.items, 100}}, enough});
	while (starts-- > 0)
		gm_walker_next(test->walker);
	return gm_walker_work(test->walker);
}

static Case *
plain_case(GmGraph *graph, uint32_t min_hops, uint32_t max_hops)
{
	return with_walker(open_case(graph, true, min_hops, max_hops), SIZE_MAX);
}

static void
check_work(GmEnv *env)
{
	GmGraph *ring = build_graph(env, 1, around_ring);
	GmGraph *tangle = build_graph(env, 4, anywhere);
	Case *test = plain_case(build_graph(env, 1, along_chain), 1, GM_UNBOUNDED);

	/* Closed walks cost a few passes over the graph, and not one for each vertex. */
	CHECK(count_closed(test) == 0 && gm_walker_work(test->walker) < 50 * LARGE);
	test = plain_case(ring, 3, GM_MAX_HOPS);
	CHECK(count_closed(test) == LARGE && gm_walker_work(test->walker) < 50 * LARGE);

	/* Laps are skipped, and are still in the witness. */
	test = plain_case(ring, GM_MAX_HOPS, GM_UNBOUNDED);
	CHECK(gm_walker_vertices(test->walker, 0, 0).count == (GM_MAX_HOPS / LARGE + 1) * LARGE + 1);
	CHECK(gm_walker_work(test->walker) < 100 * LARGE);

	test = plain_case(tangle, 1, 20);
	gm_walker_begin(test->walker, 0, (GmIds){test->vertices.items, 1},
					(GmWalkGoal){.labels = &test->any});
	CHECK(gm_walker_next(test->walker).count > LARGE / 2);

	uint64_t one_spread = gm_walker_work(test->walker);

	/* From both ends; then pairs that share an end; 64 starts at once; a whole component at once.
	 */
	test = plain_case(tangle, 1, 20);
	CHECK(gm_walker_joins(test->walker, 0, LARGE / 2) &&
		  gm_walker_work(test->walker) < one_spread / 20);
	for (uint32_t vertex = 0; vertex < LARGE; vertex++)
		gm_walker_joins(test->walker, 0, vertex);
	CHECK(gm_walker_work(test->walker) < 3 * one_spread);
	CHECK(work_of_following(plain_case(tangle, 1, 20), 640, 0) < 64 * one_spread);
	CHECK(work_of_following(plain_case(tangle, 1, GM_UNBOUNDED), LARGE, 0) < 32 * one_spread);
	CHECK(work_of_following(plain_case(tangle, 1, 20), LARGE, 2) < 4 * one_spread);
}

static void
run(void (*check)(GmEnv *env), uint64_t first_seed, uint64_t count)
{
	for (uint64_t seed = first_seed; seed < first_seed + count; seed++)
	{
		TestEnv test;

		test_seed(seed);
		check(test_env_open(&test));
		test_env_close(&test);
	}
}

/* Takes a first seed, and how many times the usual number of cases to run. */
int
main(int argc, char **argv)
{
	uint64_t first = argc > 1 ? strtoull(argv[1], NULL, 10) : 0;
	uint64_t times = argc > 2 ? strtoull(argv[2], NULL, 10) : 1;

	run(check_small, first, CASES * times);
	run(check_large, first, LARGE_CASES * times);
	run(check_change_of_mind, first, 1);
	run(check_work, 1, 1);
	return 0;
}
