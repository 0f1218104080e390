/* Finds automorphisms by backtracking inside the classes of a colour refinement. */
#include "core/match/symmetry.h"

#include <string.h>

#include "core/arena.h"
#include "core/hash.h"
#include "core/pattern/constraint.h"
#include "core/saturating.h"

/* Gives equal numbers, never 0, to equal lists. */
typedef struct Interner
{
	GmEnv *env;
	GmDictionary lists;
	GmIdVector list;
} Interner;

static uint32_t
intern_list(Interner *interner, const uint32_t *items, size_t count)
{
	return gm_dictionary_add(interner->env, &interner->lists,
							 (GmBytes){(const char *) items, count * sizeof(uint32_t)}) +
		   1;
}

/* A relation is the set of the classes of the edges between two vertices; this adds one to it. */
static void
relate(Interner *interner, uint32_t *relation, uint32_t edge)
{
	GmBytes known =
		*relation ? gm_dictionary_entry(&interner->lists, *relation - 1) : (GmBytes){"", 0};
	GmIdVector *list = &interner->list;

	list->count = 0;
	GM_RESERVE(interner->env, *list, known.length / sizeof(uint32_t) + 1);
	memcpy(list->items, known.data, known.length);
	list->count = known.length / sizeof(uint32_t);
	list->items[list->count++] = edge;
	gm_ids_normalise(interner->env, list);
	gm_tick(interner->env, list->count);
	*relation = intern_list(interner, list->items, list->count);
}

/* From the pattern as written, since the query's links also have the edges that semantics imply. */
static void
describe_pattern(GmSymmetry *symmetry, GmEnv *env, const GmPattern *pattern)
{
	size_t n = symmetry->query->vertex_count;
	Interner interner = {.env = env};
	GmClassifier classifier = {.env = env};

	for (size_t i = 0; i < pattern->edges.count; i++)
	{
		const GmPatternEdge *edge = &pattern->edges.items[i];
		uint32_t edge_class = gm_edge_class(&classifier, edge);

		relate(&interner, &symmetry->relations[edge->source * n + edge->target], edge_class);
		relate(&interner, &symmetry->relations[edge->target * n + edge->source],
			   gm_edge_class_from(edge_class, 1));
	}
	for (size_t vertex = 0; vertex < n; vertex++)
	{
		uint32_t description[] = {symmetry->query->vertices[vertex].constraint,
								  symmetry->relations[vertex * n + vertex]};

		symmetry->colours[vertex] = intern_list(&interner, description, 2);
	}
}

/* Splits colours by those of the neighbours until none splits.  A hash collision only splits less.
 */
static void
refine_colours(GmSymmetry *symmetry, GmEnv *env)
{
	const GmQuery *query = symmetry->query;
	size_t n = query->vertex_count;
	uint64_t(*keys)[2] = gm_alloc(env, n, sizeof(*keys));
	GmDictionary seen = {0};

	for (uint32_t classes = 0;; classes = seen.count)
	{
		for (size_t vertex = 0; vertex < n; vertex++)
		{
			const GmQueryVertex *at = &query->vertices[vertex];

			keys[vertex][0] = symmetry->colours[vertex];
			keys[vertex][1] = 0;
			for (size_t i = 0; i < at->links.count; i++, gm_tick(env, 1))
				keys[vertex][1] +=
					gm_hash_combine(symmetry->colours[at->links.items[i].other],
									symmetry->relations[vertex * n + at->links.items[i].other]);
		}
		gm_dictionary_free(query->env, &seen);
		for (size_t vertex = 0; vertex < n; vertex++, gm_tick(env, 1))
			symmetry->colours[vertex] = gm_dictionary_add(
				query->env, &seen, (GmBytes){(const char *) keys[vertex], sizeof(*keys)});
		if (seen.count == classes)
			break;
	}
	gm_dictionary_free(query->env, &seen);
}

static bool
can_exchange(const GmSymmetry *symmetry, size_t a, size_t b)
{
	size_t n = symmetry->query->vertex_count;
	const uint32_t *relations = symmetry->relations;

	if (symmetry->colours[a] != symmetry->colours[b] ||
		relations[a * n + b] != relations[b * n + a])
		return false;
	gm_tick(symmetry->query->env, n / 16 + 1);
	for (size_t other = 0; other < n; other++)
		if (other != a && other != b && relations[a * n + other] != relations[b * n + other])
			return false;
	return true;
}

/* Bound vertices first, then breadth first, so that a wrong guess is refuted early. */
static uint32_t
order_vertices(GmSymmetry *symmetry)
{
	const GmQuery *query = symmetry->query;
	uint32_t count = 0;

	for (uint32_t vertex = 0; vertex < query->vertex_count; vertex++)
		if (query->vertices[vertex].bound.applies)
			symmetry->taken[symmetry->order[count++] = vertex] = true;

	uint32_t bound_count = count;

	for (uint32_t next = 0, unreached = 0; next < query->vertex_count; next++)
	{
		while (next == count && symmetry->taken[unreached])
			unreached++;
		if (next == count)
			symmetry->taken[symmetry->order[count++] = unreached] = true;

		const GmQueryVertex *at = &query->vertices[symmetry->order[next]];

		for (size_t i = 0; i < at->links.count; i++)
			if (!symmetry->taken[at->links.items[i].other])
				symmetry->taken[symmetry->order[count++] = at->links.items[i].other] = true;
	}
	memset(symmetry->taken, 0, query->vertex_count * sizeof(bool));
	return bound_count;
}

/* Whether order[position] can go to `target`, given the images of those before it. */
static bool
fits(const GmSymmetry *symmetry, uint32_t position, uint32_t target)
{
	size_t n = symmetry->query->vertex_count;
	uint32_t vertex = symmetry->order[position];

	if (symmetry->taken[target] || symmetry->colours[target] != symmetry->colours[vertex])
		return false;
	gm_tick(symmetry->query->env, position / 16 + 1);
	for (uint32_t i = position; i-- > 0;)
		if (symmetry->relations[vertex * n + symmetry->order[i]] !=
			symmetry->relations[target * n + symmetry->image[i]])
			return false;
	return true;
}

/* Whether an earlier free twin would do just what `target` does. */
static bool
is_redundant(const GmSymmetry *symmetry, uint32_t target, const uint32_t *match)
{
	for (uint32_t twin = symmetry->twin_of[target]; twin < target; twin++)
		if (symmetry->twin_of[twin] == symmetry->twin_of[target] && !symmetry->taken[twin] &&
			(!match || match[twin] == match[target]))
			return true;
	return false;
}

static bool complete(GmSymmetry *symmetry, uint32_t position, const uint32_t *match, bool lesser);

static bool
try_target(GmSymmetry *symmetry, uint32_t position, uint32_t target, const uint32_t *match,
		   bool lesser)
{
	symmetry->image[position] = target;
	symmetry->taken[target] = true;

	bool found = complete(symmetry, position + 1, match, lesser);

	symmetry->taken[target] = false;
	return found;
}

/*
 * Extends the images chosen so far to a symmetry.  With a match, only to one that turns it into a
 * lesser match within the bindings; `lesser` says that the choices so far already make it lesser.
 */
static bool
complete(GmSymmetry *symmetry, uint32_t position, const uint32_t *match, bool lesser)
{
	const GmQuery *query = symmetry->query;

	if (position == query->vertex_count)
		return lesser;

	uint32_t vertex = symmetry->order[position];
	const GmRestriction *bound = &query->vertices[vertex].bound;

	if (lesser && !bound->applies)
		match = NULL;
	for (uint32_t target = 0; target < query->vertex_count; target++)
	{
		if (match && ((!lesser && match[target] > match[vertex]) ||
					  (bound->applies && !gm_ids_contain(bound->vertices, match[target]))))
			continue;
		if (fits(symmetry, position, target) && !is_redundant(symmetry, target, match) &&
			try_target(symmetry, position, target, match,
					   lesser || (match && match[target] < match[vertex])))
			return true;
	}
	return false;
}

/* Fixes the vertices one by one; each must map below the rest of its orbit at that point. */
static void
derive_conditions(GmSymmetry *symmetry, uint32_t bound_count)
{
	uint32_t n = symmetry->query->vertex_count;

	symmetry->group_size = 1;
	for (uint32_t position = 0; position < n; position++)
	{
		uint32_t vertex = symmetry->order[position];
		uint64_t orbit = 1;

		for (uint32_t target = 0; target < n; target++)
		{
			if (target == vertex || symmetry->colours[target] != symmetry->colours[vertex])
				continue;
			if (position < bound_count)
				symmetry->needs_check = true;
			else if (!symmetry->taken[target] &&
					 (symmetry->twin_of[target] == symmetry->twin_of[vertex] ||
					  (fits(symmetry, position, target) &&
					   try_target(symmetry, position, target, NULL, true))))
			{
				/* Orbits nest, so this condition implies any earlier one on the target. */
				symmetry->follows[target] = vertex;
				orbit++;
			}
		}
		symmetry->group_size = gm_count_multiply(symmetry->group_size, orbit);
		symmetry->image[position] = vertex;
		symmetry->taken[vertex] = true;
	}
	memset(symmetry->taken, 0, n * sizeof(bool));
}

void
gm_symmetry_analyse(GmSymmetry *symmetry, const GmQuery *query, const GmPattern *pattern)
{
	GmEnv *env = query->env;
	size_t n = query->vertex_count;
	GmArena scratch;

	*symmetry = (GmSymmetry){.query = query};
	symmetry->follows = GM_NEW(env, uint32_t, n);
	symmetry->colours = GM_NEW(env, uint32_t, n);
	symmetry->relations = GM_NEW_ZERO(env, uint32_t, n * n);
	symmetry->twin_of = GM_NEW(env, uint32_t, n);
	symmetry->order = GM_NEW(env, uint32_t, n);
	symmetry->image = GM_NEW(env, uint32_t, n);
	symmetry->taken = GM_NEW_ZERO(env, bool, n);
	describe_pattern(symmetry, gm_arena_open(&scratch, env), pattern);
	refine_colours(symmetry, &scratch.env);
	gm_arena_clear(&scratch);
	for (uint32_t vertex = 0; vertex < n; vertex++)
	{
		uint32_t twin = 0;

		while (twin < vertex &&
			   (symmetry->twin_of[twin] != twin || !can_exchange(symmetry, twin, vertex)))
			twin++;
		symmetry->twin_of[vertex] = twin;
		symmetry->follows[vertex] = GM_NONE;
	}
	derive_conditions(symmetry, order_vertices(symmetry));
	symmetry->needs_check |= query->semantics == GM_HOMOMORPHISM && symmetry->group_size > 1;
}

bool
gm_symmetry_is_least(GmSymmetry *symmetry, const uint32_t *match)
{
	GM_ASSERT(symmetry->query != NULL);

	return !complete(symmetry, 0, match, false);
}

bool
gm_symmetry_is_representative(GmSymmetry *symmetry, const uint32_t *match)
{
	for (uint32_t i = 0; i < symmetry->query->vertex_count; i++)
		if (symmetry->follows[i] != GM_NONE && match[symmetry->follows[i]] > match[i])
			return false;
	return !symmetry->needs_check || gm_symmetry_is_least(symmetry, match);
}
