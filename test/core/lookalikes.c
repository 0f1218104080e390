/*
 * Graphs full of equal parts.  Small ones are compared with plain backtracking; on large ones the
 * answer is known by construction, and the work must stay polynomial.
 */
#include "core/orbit/packing.h"
#include "core/similarity/edit.h"
#include "core/small/builder.h"
#include "core/small/isomorphism.h"
#include "core/small/matcher.h"
#include "support/harness.h"

typedef struct Edge
{
	uint32_t ends[2];
} Edge;

/* A label is a letter, or 0 for none. */
typedef struct Drawing
{
	GmEnv *env;
	bool directed;
	GM_VECTOR(char) labels;
	GM_VECTOR(Edge) edges;
} Drawing;

/* Returns the first of the new vertices. */
static uint32_t
add_vertices(Drawing *drawing, uint32_t count, char label)
{
	for (uint32_t i = 0; i < count; i++)
		GM_PUSH(drawing->env, drawing->labels, label);
	return (uint32_t) drawing->labels.count - count;
}

static void
add_edge(Drawing *drawing, uint32_t source, uint32_t target)
{
	GM_PUSH(drawing->env, drawing->edges, (Edge){{source, target}});
}

static uint32_t
add_copy(Drawing *drawing, const Drawing *part)
{
	uint32_t first = (uint32_t) drawing->labels.count;

	for (size_t i = 0; i < part->labels.count; i++)
		add_vertices(drawing, 1, part->labels.items[i]);
	for (size_t i = 0; i < part->edges.count; i++)
		add_edge(drawing, first + part->edges.items[i].ends[0],
				 first + part->edges.items[i].ends[1]);
	return first;
}

/* Each vertex of a ring is joined to the next, and to the one `jump` ahead unless that is 0. */
static uint32_t
add_ring(Drawing *drawing, uint32_t size, uint32_t jump)
{
	uint32_t first = add_vertices(drawing, size, 0);

	for (uint32_t i = 0; i < size; i++)
	{
		add_edge(drawing, first + i, first + (i + 1) % size);
		if (jump > 0)
			add_edge(drawing, first + i, first + (i + jump) % size);
	}
	return first;
}

static uint32_t *
shuffled(GmEnv *env, uint32_t count)
{
	uint32_t *numbers = GM_NEW_ZERO(env, uint32_t, count);

	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t other = test_random(i + 1);

		numbers[i] = numbers[other];
		numbers[other] = i;
	}
	return numbers;
}

/* Numbered at random. */
static GmBytes
value_of(const Drawing *drawing)
{
	uint32_t count = (uint32_t) drawing->labels.count;
	uint32_t *old = shuffled(drawing->env, count);
	uint32_t *new = GM_NEW(drawing->env, uint32_t, count);
	GmSmallBuilder builder = {.env = drawing->env};

	for (uint32_t i = 0; i < count; i++)
	{
		const char *label = &drawing->labels.items[old[i]];

		new[old[i]] = i;
		gm_small_add_vertex(&builder, *label ? (GmBytes){label, 1} : GM_NO_LABEL);
	}
	for (size_t i = 0; i < drawing->edges.count; i++)
		gm_small_add_edge(&builder, new[drawing->edges.items[i].ends[0]],
						  new[drawing->edges.items[i].ends[1]], GM_NO_LABEL);
	return gm_small_finish(&builder, drawing->directed);
}

/* Fails the test if what follows takes more than so many checks for a cancel. */
static void
allow_work(GmEnv *env, uint64_t checks)
{
	TestEnv *test = (TestEnv *) env;

	test->cancel_after = test->interrupt_checks + checks;
}

static bool
are_isomorphic(const Drawing *a, const Drawing *b)
{
	GmIsomorphism work = {.env = a->env};
	GmSmallGraph graphs[2] = {0};

	allow_work(a->env, 8000);
	gm_small_open(a->env, &graphs[0], value_of(a));
	gm_small_open(a->env, &graphs[1], value_of(b));
	return gm_small_isomorphic(&work, &graphs[0], &graphs[1]);
}

static void
check_told_apart(const Drawing *a, const Drawing *b)
{
	CHECK(are_isomorphic(a, a));
	CHECK(!are_isomorphic(a, b));
}

/* A ring and a random matching of its vertices. */
static void
add_cubic(Drawing *drawing, uint32_t size)
{
	uint32_t first = add_ring(drawing, size, 0);
	uint32_t *order;

	for (bool is_simple = false; !is_simple;)
	{
		order = shuffled(drawing->env, size);
		is_simple = true;
		for (uint32_t i = 0; i < size; i += 2)
			is_simple &=
				(order[i] + 1) % size != order[i + 1] && (order[i + 1] + 1) % size != order[i];
	}
	for (uint32_t i = 0; i < size; i += 2)
		add_edge(drawing, first + order[i], first + order[i + 1]);
}

/* The two strongly regular graphs of 16 vertices and degree 6: Shrikhande's, and the rook's. */
static uint32_t
add_strongly_regular(Drawing *drawing, bool is_rooks)
{
	uint32_t first = add_vertices(drawing, 16, 0);

	for (uint32_t i = 0; i < 16; i++)
	{
		uint32_t right = i / 4 * 4 + (i + 1) % 4;

		add_edge(drawing, first + i, first + right);
		add_edge(drawing, first + i, first + (i + 4) % 16);
		add_edge(drawing, first + i, first + (is_rooks ? i ^ 2 : (right + 4) % 16));
		if (is_rooks)
			add_edge(drawing, first + i, first + (i ^ 8));
	}
	return first;
}

/* Cai, Fürer and Immerman's graph over a cubic one.  Only the parity of its twists matters. */
static Drawing
twisted(const Drawing *base, uint32_t twists)
{
	Drawing drawing = {.env = base->env};
	uint32_t *seen = GM_NEW_ZERO(base->env, uint32_t, base->labels.count);

	add_vertices(&drawing, 4 * (uint32_t) base->labels.count, 0);
	for (size_t i = 0; i < base->edges.count; i++)
	{
		uint32_t pair = add_vertices(&drawing, 2, 0);

		for (uint32_t end = 0; end < 2; end++)
		{
			uint32_t vertex = base->edges.items[i].ends[end];
			uint32_t bit = seen[vertex]++;

			for (uint32_t even = 0; even < 4; even++)
				add_edge(&drawing, 4 * vertex + even,
						 pair + (((bit < 2 ? even >> bit : even ^ even >> 1) & 1) ^
								 (end == 0 && i < twists)));
		}
	}
	return drawing;
}

static Drawing
complement(const Drawing *drawing)
{
	size_t count = drawing->labels.count;
	bool *is_joined = GM_NEW_ZERO(drawing->env, bool, count *count);
	Drawing opposite = {.env = drawing->env};

	add_vertices(&opposite, (uint32_t) count, 0);
	for (size_t i = 0; i < drawing->edges.count; i++)
		is_joined[drawing->edges.items[i].ends[0] * count + drawing->edges.items[i].ends[1]] = true;
	for (uint32_t a = 0; a < count; a++)
		for (uint32_t b = 0; b < a; b++)
			if (!is_joined[a * count + b] && !is_joined[b * count + a])
				add_edge(&opposite, a, b);
	return opposite;
}

typedef enum Family
{
	RINGS,
	COMPLEMENTED_RINGS,
	ONE_CUBIC,
	MANY_CUBIC,
	CIRCULANTS,
	STRONGLY_REGULAR,
	AROUND_HUBS,
	FAMILIES
} Family;

/* The two sides of a family are not isomorphic, though refinement cannot tell. */
static Drawing
regular_graph(GmEnv *env, Family family, bool side)
{
	Drawing drawing = {.env = env};
	uint32_t hubs = add_vertices(&drawing, family == AROUND_HUBS ? 2 : 0, 0);

	for (uint32_t i = 0; family <= COMPLEMENTED_RINGS && i < (family == RINGS ? 1000 : 12); i++)
		if (i % 2 == 0 || (side && i == 1))
			add_ring(&drawing, 6, 0);
		else
			add_ring(&drawing, 3, 0), add_ring(&drawing, 3, 0);
	for (uint32_t i = 0; i < (family == MANY_CUBIC ? 60 : family == ONE_CUBIC); i++)
		add_cubic(&drawing, family == ONE_CUBIC ? 2000 : 24);
	if (family == CIRCULANTS)
		add_ring(&drawing, 3000, side ? 700 : 701);
	for (uint32_t i = 0; family >= STRONGLY_REGULAR && i < 40; i++)
	{
		uint32_t first = add_strongly_regular(&drawing, i < 20U + side);

		for (uint32_t j = 0; j < 16 && family == AROUND_HUBS; j++)
			add_edge(&drawing, hubs + i % 2, first + j);
	}
	if (family == AROUND_HUBS)
		add_edge(&drawing, hubs, hubs + 1);
	return family == COMPLEMENTED_RINGS ? complement(&drawing) : drawing;
}

static void
check_regular_graphs(GmEnv *env)
{
	Drawing base = {.env = env};
	Drawing largest = {.env = env};

	for (Family family = RINGS; family < FAMILIES; family++)
	{
		Drawing sides[2] = {regular_graph(env, family, false), regular_graph(env, family, true)};

		check_told_apart(&sides[0], &sides[1]);
	}
	add_cubic(&base, 40);

	Drawing twists[3] = {twisted(&base, 0), twisted(&base, 1), twisted(&base, 2)};

	check_told_apart(&twists[0], &twists[1]);
	CHECK(are_isomorphic(&twists[0], &twists[2]));
	while (largest.labels.count < GM_SMALL_MAX_VERTICES)
		add_ring(&largest, 5, 0);
	CHECK(are_isomorphic(&largest, &largest));
}

static uint32_t
distance_of(GmMatcher *matcher, GmBytes outer, GmBytes inner, bool relabel, uint32_t upper)
{
	GmInner prepared = {0};

	gm_matcher_open(matcher, outer);
	gm_inner_open(matcher->env, &prepared, inner);
	return gm_matcher_distance(matcher, &prepared, relabel, 0, upper);
}

/* Between regular graphs of one size, containment is isomorphism, and needs no refinement. */
static void
check_random_regular(GmEnv *env)
{
	GmMatcher matcher = {.env = env};
	Drawing sides[2] = {{.env = env}, {.env = env}};

	for (uint32_t parts = 1 + test_random(2); parts > 0; parts--)
		for (uint32_t size = 6 + 2 * test_random(2), side = 0; side < 2; side++)
			add_cubic(&sides[side], size);
	CHECK(are_isomorphic(&sides[0], &sides[1]) ==
		  (distance_of(&matcher, value_of(&sides[0]), value_of(&sides[1]), false, 0) == 0));
}

static Drawing
random_part(GmEnv *env, uint32_t size, uint32_t density, const char *labels)
{
	Drawing part = {.env = env};

	for (uint32_t i = 0; i < size; i++)
	{
		add_vertices(&part, 1, labels[test_random(3)]);
		for (uint32_t j = 0; j < i; j++)
			if (test_chance(density))
				test_chance(50) ? add_edge(&part, i, j) : add_edge(&part, j, i);
	}
	return part;
}

typedef struct Trial
{
	const Drawing *outer;
	const Drawing *inner;
	bool relabel;
	bool is_joined[16][16];
	uint32_t images[16];
} Trial;

/* The number of maps within the budget, or with a budget at least one of them. */
static uint64_t
count_maps(Trial *trial, uint32_t vertex, uint32_t used, uint32_t budget, uint64_t enough)
{
	const Drawing *inner = trial->inner;
	uint64_t count = vertex == inner->labels.count;

	for (uint32_t image = 0;
		 vertex < inner->labels.count && image < trial->outer->labels.count && count < enough;
		 image++)
	{
		char label = inner->labels.items[vertex];
		uint32_t cost = label && label != trial->outer->labels.items[image];

		if (used >> image & 1 || (cost > 0 && !trial->relabel))
			continue;
		trial->images[vertex] = image;
		for (const Edge *edge = inner->edges.items; edge < inner->edges.items + inner->edges.count;
			 edge++)
			cost += GM_MAX(edge->ends[0], edge->ends[1]) == vertex &&
					!trial->is_joined[trial->images[edge->ends[0]]][trial->images[edge->ends[1]]];
		if (cost <= budget)
			count +=
				count_maps(trial, vertex + 1, used | 1U << image, budget - cost, enough - count);
	}
	return count;
}

static uint32_t
edit_distance(const Drawing *a, const Drawing *b, bool eager)
{
	GmEditor editor = {.env = a->env, .eager = eager};

	gm_editor_open(&editor, value_of(a));
	return gm_edit_distance(&editor, value_of(b), GM_NONE - 1);
}

/* Symmetries on both sides.  The distance is the same either way round, and with or without them.
 */
static void
check_random_edits(GmEnv *env)
{
	Drawing sides[2] = {{.env = env}, {.env = env}};

	for (int side = 0; side < 2; side++)
		for (int kind = 0; kind < 2; kind++)
		{
			Drawing part = random_part(env, 1 + test_random(4), 70, "aab");

			for (uint32_t copies = 1 + test_random(3);
				 copies > 0 && sides[side].labels.count + part.labels.count <= 9; copies--)
				add_copy(&sides[side], &part);
		}
	CHECK(edit_distance(&sides[0], &sides[1], true) == edit_distance(&sides[1], &sides[0], false));
}

/* Copies of one or two parts, perhaps around a hub, in a graph that is barely large enough. */
static void
check_random_copies(GmEnv *env)
{
	const char *labels = test_chance(50) ? "aab" : test_chance(50) ? "\0ab" : "aaa";
	Drawing inner = {.env = env};
	bool has_hub = test_chance(40);

	add_vertices(&inner, has_hub, 'a');
	for (int kind = 0; kind < 2; kind++)
	{
		Drawing part = random_part(env, 1 + test_random(3), 80, labels);

		for (uint32_t copies = 2 + test_random(3);
			 copies > 0 && inner.labels.count + part.labels.count <= 9; copies--)
		{
			uint32_t first = add_copy(&inner, &part);

			if (has_hub)
				add_edge(&inner, 0, first);
		}
	}

	Drawing outer = random_part(env, (uint32_t) inner.labels.count + test_random(2),
								15 + test_random(35), labels[2] == 'a' ? "aaa" : "aab");
	Trial trial = {&outer, &inner, test_chance(30), {{0}}, {0}};
	uint32_t expected = 0;

	outer.directed = inner.directed = outer.edges.count > 0 && test_chance(25);
	for (size_t i = 0; i < outer.edges.count; i++)
	{
		const uint32_t *ends = outer.edges.items[i].ends;

		trial.is_joined[ends[0]][ends[1]] = true;
		trial.is_joined[ends[1]][ends[0]] = !outer.directed;
	}
	while (expected <= 1 && count_maps(&trial, 0, 0, expected, 1) == 0)
		expected++;
	for (int lists = 0; lists < 2; lists++)
	{
		GmMatcher matcher = {.env = env, .eager = true, .avoids_bitsets = lists};

		CHECK(distance_of(&matcher, value_of(&outer), value_of(&inner), trial.relabel, 1) ==
			  (expected <= 1 ? expected : GM_NONE));
	}

	GmMatcher matcher = {.env = env, .eager = true};
	GmInner prepared = {0};
	uint64_t listed = 0;

	gm_matcher_open(&matcher, value_of(&outer));
	gm_inner_open(env, &prepared, value_of(&inner));
	gm_matcher_list(&matcher, &prepared);
	while (listed < 2000 && gm_matcher_next(&matcher))
		listed++;
	CHECK(listed == count_maps(&trial, 0, 0, 0, 2000));
}

#define PACKED_SETS 18

/* Set i is of family i / per_family. */
static uint32_t
most_disjoint(const uint32_t *sets, uint32_t first, uint32_t per_family, uint32_t *wanted,
			  uint32_t used)
{
	if (first == PACKED_SETS)
		return 0;

	uint32_t *left = &wanted[first / per_family];
	uint32_t without = most_disjoint(sets, first + 1, per_family, wanted, used);

	if (*left == 0 || (sets[first] & used))
		return without;
	--*left;

	uint32_t with = 1 + most_disjoint(sets, first + 1, per_family, wanted, used | sets[first]);

	++*left;
	return GM_MAX(with, without);
}

static void
check_packing(GmEnv *env)
{
	GmEffort effort = {.env = env};
	GmPacking packing = {.effort = &effort};
	uint32_t sets[PACKED_SETS] = {0};
	uint32_t per_family = PACKED_SETS / (1 + test_random(3));
	uint32_t wanted[3];
	uint32_t total = 0;

	for (uint32_t i = 0, spread = 3 + test_random(10); i < PACKED_SETS; i++)
	{
		GmIdVector set = {0};

		for (uint32_t first = test_random(16); set.count < 2 + (i / per_family + spread) % 2;
			 gm_ids_normalise(env, &set))
		{
			GM_PUSH(env, set, first + test_random(spread));
			sets[i] |= 1U << set.items[set.count - 1];
		}
		gm_packing_add(&packing, gm_ids_of(&set));
		if ((i + 1) % per_family > 0)
			continue;
		total += wanted[i / per_family] =
			(i < 2 * per_family ? 2 : 1) + test_random(per_family / 2);
		gm_packing_want(&packing, wanted[i / per_family]);
	}

	uint32_t missing = total - most_disjoint(sets, 0, per_family, wanted, 0);

	CHECK(gm_packing_may_hold(&packing, missing, UINT64_MAX));
	CHECK(missing == 0 || !gm_packing_may_hold(&packing, missing - 1, UINT64_MAX));
}

typedef enum Crowd
{
	SEPARATE_RINGS, /* among rings of another size */
	FUSED_RINGS,    /* pairs that share an edge, in a chain */
	COMB,           /* hubs with two leaves, in a chain; the part is a hub with one */
	ARMS,           /* rings that hang on one hub */
	CROWDS
} Crowd;

/* A graph with room for so many copies of the crowd's part, or just those copies. */
static Drawing
crowd_of(GmEnv *env, Crowd crowd, uint32_t copies, bool is_outer)
{
	Drawing drawing = {.env = env};
	uint32_t previous = add_vertices(&drawing, crowd == ARMS, 'h');

	for (uint32_t i = 0; i < (is_outer ? copies + 10 : copies); i++)
	{
		uint32_t first = crowd == COMB ? add_vertices(&drawing, 1, 'h')
									   : add_ring(&drawing, i < copies ? 6 : 7, 0);

		for (int leaf = 0; crowd == COMB && i < copies && leaf <= is_outer; leaf++)
			add_edge(&drawing, first, add_vertices(&drawing, 1, 'l'));
		if (crowd == FUSED_RINGS && is_outer && i < copies)
		{
			uint32_t path = add_vertices(&drawing, 4, 0);

			for (uint32_t j = 0; j < 5; j++)
				add_edge(&drawing, j == 0 ? first : path + j - 1, j == 4 ? first + 1 : path + j);
		}
		if (crowd == ARMS || (is_outer && crowd != SEPARATE_RINGS && i > 0))
			add_edge(&drawing, previous, first);
		previous = crowd == ARMS ? previous : first;
	}
	return drawing;
}

static void
check_crowds(GmEnv *env)
{
	for (Crowd crowd = SEPARATE_RINGS; crowd < CROWDS; crowd++)
		for (uint32_t excess = 0; excess < 2; excess++)
			for (int lists = 0; lists < 2; lists++)
			{
				GmMatcher matcher = {.env = env, .avoids_bitsets = lists};
				Drawing outer = crowd_of(env, crowd, 25, true);
				Drawing inner = crowd_of(env, crowd, 25 + excess, false);

				allow_work(env, 4000);
				CHECK(distance_of(&matcher, value_of(&outer), value_of(&inner), false, 1) ==
					  excess);
			}
}

/* One of ten rings loses a vertex. */
static void
check_edits_of_rings(GmEnv *env)
{
	Drawing rings = crowd_of(env, SEPARATE_RINGS, 10, false);
	Drawing others = crowd_of(env, SEPARATE_RINGS, 9, false);

	add_ring(&others, 7, 0);
	allow_work(env, 4000);
	CHECK(edit_distance(&rings, &others, false) == 4);
	CHECK(edit_distance(&others, &rings, false) == 4);
}

/* A ring lacks an edge in any tree, and two rings lack two: the work follows the tree's size. */
static void
check_large_outer(GmEnv *env)
{
	Drawing tree = {.env = env};
	Drawing rings = {.env = env};
	GmMatcher matcher = {.env = env};

	add_vertices(&tree, 4000, 0);
	for (uint32_t i = 1; i < 4000; i++)
		add_edge(&tree, i, i - 1 - test_random(GM_MIN(i, 3)));
	add_edge(&rings, add_ring(&rings, 4, 0), 4);
	add_edge(&rings, add_ring(&rings, 5, 0), 9);
	add_ring(&rings, 3, 0);
	allow_work(env, 8000);
	CHECK(distance_of(&matcher, value_of(&tree), value_of(&rings), false, 2) == GM_NONE);
	CHECK(distance_of(&matcher, value_of(&tree), value_of(&rings), false, 3) == 3);
}

static void
run(void (*check)(GmEnv *env), uint64_t seeds)
{
	const char *factor = getenv("LOOKALIKES_REPEATS");
	TestEnv test;

	for (uint64_t seed = 0; seed < seeds * (factor ? strtoull(factor, NULL, 10) : 1); seed++)
	{
		test_seed(seed);
		check(test_env_open(&test));
		test_env_close(&test);
	}
}

int
main(void)
{
	run(check_packing, 500);
	run(check_random_regular, 200);
	run(check_random_copies, 400);
	run(check_random_edits, 300);
	run(check_edits_of_rings, 1);
	run(check_regular_graphs, 1);
	run(check_crowds, 1);
	run(check_large_outer, 1);
	return 0;
}
