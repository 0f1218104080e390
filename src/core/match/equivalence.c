/*
 * Two data vertices are interchangeable if they are candidates of the same pattern vertices and
 * have the same rows, each with the other in its own place.  Hashes of the rows, once without the
 * vertex itself and once with it, find the likely pairs; the rows themselves confirm them.
 */
#include "core/match/equivalence.h"

#include "core/hash.h"
#include "core/match/search_setup.h"
#include "core/match/vertex_map.h"

typedef struct Finder
{
	GmSearch *search;
	uint64_t *hashes[2]; /* per slot */
	uint32_t *leaders;   /* per slot */
	bool *has_like;
} Finder;

/* The place of a data vertex among a pattern vertex's candidates, or GM_NONE. */
static uint32_t
value_of(const GmSearchVertex *vertex, uint32_t data_vertex)
{
	uint32_t value = gm_ids_rank(vertex->candidates, data_vertex);

	return value < vertex->candidates.count && vertex->candidates.items[value] == data_vertex
			   ? value
			   : GM_NONE;
}

static void
hash_vertex(Finder *finder, uint32_t number)
{
	GmSearch *search = finder->search;
	GmSearchVertex *vertex = &search->vertices[number];

	for (uint32_t value = 0; value < vertex->candidates.count; value++)
		finder->hashes[0][vertex->slots[value]] += gm_hash_u64(number + 1);
	for (uint32_t i = 0; i < vertex->link_count; i++)
	{
		GmRows *rows = &vertex->links[i];
		const GmSearchVertex *other = &search->vertices[rows->other];
		uint64_t salt = (uint64_t) (number * GM_MAX_PATTERN_VERTICES + i + 1) << 32;
		uint32_t own = 0;

		gm_search_index_rows(search, vertex, rows);
		for (uint32_t value = 0; value < vertex->candidates.count; value++)
		{
			GmIds row = gm_rows_at(rows, value);
			uint64_t sum = 0;

			for (uint32_t j = 0; j < row.count; j++)
				sum += gm_hash_u64(salt | row.items[j]);
			finder->hashes[0][vertex->slots[value]] += sum;
			while (own < other->candidates.count &&
				   other->candidates.items[own] < vertex->candidates.items[value])
				own++;
			if (own < other->candidates.count && other->slots[own] == vertex->slots[value] &&
				!gm_ids_contain(row, own))
				finder->hashes[1][vertex->slots[value]] += gm_hash_u64(salt | own);
			gm_tick(search->env, row.count / 16 + 1);
		}
	}
}

/* Whether the rows are equal once x and y have changed places in one of them. */
static bool
rows_mirror(GmIds a, GmIds b, uint32_t x, uint32_t y)
{
	if (a.count != b.count || gm_ids_contain(a, x) != gm_ids_contain(b, y) ||
		gm_ids_contain(a, y) != gm_ids_contain(b, x))
		return false;
	for (uint32_t i = 0, j = 0; i < a.count; i++)
	{
		if (a.items[i] == x || a.items[i] == y)
			continue;
		while (b.items[j] == x || b.items[j] == y)
			j++;
		if (a.items[i] != b.items[j++])
			return false;
	}
	return true;
}

static bool
are_interchangeable(GmSearch *search, uint32_t x, uint32_t y)
{
	for (uint32_t number = 0; number < search->vertex_count; number++, gm_tick(search->env, 1))
	{
		const GmSearchVertex *vertex = &search->vertices[number];
		uint32_t first = value_of(vertex, x);
		uint32_t second = value_of(vertex, y);

		if (first == GM_NONE && second == GM_NONE)
			continue;
		if (first == GM_NONE || second == GM_NONE || vertex->is_sliced)
			return false;
		for (uint32_t i = 0; i < vertex->link_count; i++)
		{
			const GmRows *rows = &vertex->links[i];
			const GmSearchVertex *other = &search->vertices[rows->other];

			gm_tick(search->env, gm_rows_at(rows, first).count / 16 + 1);
			if (!rows_mirror(gm_rows_at(rows, first), gm_rows_at(rows, second), value_of(other, x),
							 value_of(other, y)))
				return false;
		}
	}
	return true;
}

static void
group_by_hash(Finder *finder, const uint64_t *hashes)
{
	GmSearch *search = finder->search;
	GmEnv *env = search->query->env;
	GmVertexMap first_with_hash = {0};

	gm_vertex_map_reset(env, &first_with_hash, (GmVertexRange){0, GM_NONE}, search->slot_count, 0);
	for (uint32_t slot = 0; slot < search->slot_count; slot++, gm_tick(env, 1))
	{
		uint32_t key = (uint32_t) (hashes[slot] >> 33);
		uint32_t first = gm_vertex_map_get(&first_with_hash, key);

		if (finder->has_like[slot])
			continue;
		if (first-- == 0)
			gm_vertex_map_put(env, &first_with_hash, key, slot + 1);
		else if (hashes[first] == hashes[slot] &&
				 are_interchangeable(search, search->vertex_of_slot[first],
									 search->vertex_of_slot[slot]))
		{
			finder->leaders[slot] = finder->leaders[first] = first;
			finder->has_like[slot] = finder->has_like[first] = true;
		}
	}
	gm_vertex_map_free(env, &first_with_hash);
}

static void
give_classes(Finder *finder, GmSearchVertex *vertex)
{
	GmEnv *env = finder->search->env;
	uint32_t classes = vertex->candidates.count;

	for (uint32_t value = 0; value < vertex->candidates.count; value++, gm_tick(env, 1))
	{
		uint32_t slot = vertex->slots[value];

		if (!finder->has_like[slot])
			continue;
		if (!vertex->equivalent)
		{
			vertex->equivalent = GM_NEW(env, uint32_t, vertex->candidates.count);
			vertex->outcomes = GM_NEW_ZERO(env, GmClassOutcome, vertex->candidates.count);
			for (uint32_t i = 0; i < vertex->candidates.count; i++)
				vertex->equivalent[i] = GM_NONE;
		}
		vertex->equivalent[value] =
			value_of(vertex, finder->search->vertex_of_slot[finder->leaders[slot]]);
		classes -= vertex->equivalent[value] != value;
	}
	vertex->has_few_classes = classes <= vertex->candidates.count / 2;
}

void
gm_find_equivalence(GmSearch *search)
{
	search->clock_until_equivalence = UINT64_MAX;

	/* Conditions tell data vertices apart by more than the rows, and reuse breaks the symmetry. */
	for (uint32_t i = 0; i < search->vertex_count; i++)
		if (search->vertices[i].has_conditions || search->vertices[i].has_factor ||
			search->query->semantics == GM_HOMOMORPHISM)
			return;
	gm_search_number_slots(search);

	GmEnv *env = search->query->env;
	Finder finder = {search,
					 {GM_NEW_ZERO(env, uint64_t, search->slot_count),
					  GM_NEW_ZERO(env, uint64_t, search->slot_count)},
					 GM_NEW(env, uint32_t, search->slot_count),
					 GM_NEW_ZERO(env, bool, search->slot_count)};

	for (uint32_t i = 0; i < search->vertex_count; i++)
		hash_vertex(&finder, i);
	for (uint32_t slot = 0; slot < search->slot_count; slot++)
		finder.hashes[1][slot] += finder.hashes[0][slot];
	group_by_hash(&finder, finder.hashes[0]);
	group_by_hash(&finder, finder.hashes[1]);
	for (uint32_t i = 0; i < search->vertex_count; i++)
		give_classes(&finder, &search->vertices[i]);
	gm_free(env, finder.hashes[0]);
	gm_free(env, finder.hashes[1]);
	gm_free(env, finder.leaders);
	gm_free(env, finder.has_like);
}
