/*
 * Computing the code sets of an image's vertices.
 *
 * Neighbours lie anywhere in an image that may be far larger than its cache.  So vertices are taken
 * a window at a time: their neighbours are marked, one sweep copies the codes of the marked
 * vertices into a pool, and the window's sets are then united from the pool.
 */
#include "core/signature/vertex_codes.h"

#include <string.h>

#include "core/bitset.h"
#include "core/hash.h"
#include "core/signature/codebook.h"

#define HEADER_SIZE (1 + GM_SET_ROLES)
#define CODE_COUNT (UINT16_MAX + 1)

/* Keeps offsets into the pool within 32 bits even if every set is at its largest. */
#define MAX_MARKED (1 << 23)

/* Vertices whose neighbours are located together, so that their cache misses overlap. */
#define BATCH 64

typedef struct Sweep
{
	GmImage *image;
	const uint64_t *wanted;
	uint16_t *code_of_element;
	uint32_t mark_limbs;
	uint64_t *marks;
	uint32_t *marks_before; /* each limb of `marks` */
	GmIdVector starts;      /* in the pool, of each marked vertex and one past the last */
	GM_VECTOR(uint16_t) pool;
	GmIdVector neighbours;

	/* The value in the making. */
	uint8_t stored[HEADER_SIZE + GM_SET_ROLES * GM_FULL_SET * 2];
	size_t size;
	uint32_t set_number;
	uint32_t *last_set_of_code;
} Sweep;

uint16_t
gm_element_code(GmBytes element)
{
	return (uint16_t) gm_element_hash(element);
}

void
gm_vertex_codes_parse(GmEnv *env, GmBytes stored, GmCodeSet sets[GM_SET_ROLES])
{
	const uint8_t *bytes = (const uint8_t *) stored.data;
	size_t at = HEADER_SIZE;

	if (stored.length < HEADER_SIZE || bytes[0] != GM_VERTEX_CODES_VERSION)
		gm_fail(env, GM_FAILURE_CORRUPT, "vertex signature has an unknown format version");
	for (int role = 0; role < GM_SET_ROLES; role++)
	{
		bool is_full = bytes[1 + role] == GM_FULL_SET;

		sets[role] =
			(GmCodeSet){bytes + GM_MIN(at, stored.length), is_full ? 0 : bytes[1 + role], is_full};
		at += 2 * (size_t) sets[role].count;
	}
	if (at != stored.length)
		gm_fail(env, GM_FAILURE_CORRUPT, "vertex signature has a wrong length");
}

uint64_t
gm_vertex_codes_fingerprint(GmEnv *env, GmBytes key, GmBytes stored)
{
	uint64_t fingerprint = gm_hash_bytes(key.data, key.length);
	GmCodeSet sets[GM_SET_ROLES];

	gm_vertex_codes_parse(env, stored, sets);
	for (int role = 0; role < GM_SET_ROLES; role++)
	{
		uint64_t sum = sets[role].is_full;

		for (uint32_t i = 0; i < sets[role].count; i++)
			sum += gm_hash_u64(gm_code_at(&sets[role], i) + 1u);
		fingerprint = gm_hash_combine(fingerprint, sum);
	}
	return fingerprint;
}

static bool
is_wanted(const Sweep *sweep, uint32_t vertex)
{
	return !sweep->wanted || gm_bitset_has(sweep->wanted, vertex);
}

/* Appends the vertex's neighbours to sweep->neighbours; returns false, adding none, for a hub. */
static bool
list_neighbours(Sweep *sweep, uint32_t vertex)
{
	GmImage *image = sweep->image;
	size_t before = sweep->neighbours.count;

	for (GmDirection way = GM_OUT; way <= (image->header.directed ? GM_IN : GM_OUT); way++)
	{
		uint32_t start = gm_image_first_arc(image, way, vertex);
		uint32_t end = gm_image_first_arc(image, way, vertex + 1);

		if (sweep->neighbours.count - before + (end - start) > GM_HUB_DEGREE)
		{
			sweep->neighbours.count = before;
			return false;
		}
		gm_ids_append(image->env, &sweep->neighbours,
					  gm_image_ids(image, GM_SECTION_ARC_TARGET + (int) way, start, end));
	}
	gm_tick(image->env, 1 + (sweep->neighbours.count - before) / 4);
	return true;
}

static size_t
mark(Sweep *sweep, uint32_t vertex)
{
	bool is_new = !gm_bitset_has(sweep->marks, vertex);

	gm_bitset_add(sweep->marks, vertex);
	return is_new;
}

/* Marks the wanted vertices from `start` on, and their neighbours; returns where it stopped. */
static uint32_t
mark_window(Sweep *sweep, uint32_t start, size_t most_marked)
{
	size_t marked = 0;
	uint32_t vertex = start;

	memset(sweep->marks, 0, sweep->mark_limbs * sizeof(uint64_t));
	for (; vertex < sweep->image->header.vertex_count && marked < most_marked; vertex++)
	{
		if (!is_wanted(sweep, vertex))
			continue;
		marked += mark(sweep, vertex);
		sweep->neighbours.count = 0;
		list_neighbours(sweep, vertex);
		for (size_t i = 0; i < sweep->neighbours.count; i++)
			marked += mark(sweep, sweep->neighbours.items[i]);
	}
	return vertex;
}

/* Of a set with more than GM_FULL_SET elements the pool holds that many, which says "full". */
static void
fill_pool(Sweep *sweep)
{
	GmEnv *env = sweep->image->env;

	sweep->starts.count = sweep->pool.count = 0;
	for (uint32_t limb = 0; limb < sweep->mark_limbs; limb++)
	{
		sweep->marks_before[limb] = (uint32_t) sweep->starts.count;
		GM_EACH_BIT (bit, &sweep->marks[limb], 1)
		{
			GmIds elements = gm_image_elements(sweep->image, limb * 64 + bit);
			uint32_t count = GM_MIN(elements.count, GM_FULL_SET);

			GM_PUSH(env, sweep->starts, (uint32_t) sweep->pool.count);
			GM_RESERVE(env, sweep->pool, count + 1);
			for (uint32_t i = 0; i < count; i++)
				sweep->pool.items[sweep->pool.count++] = sweep->code_of_element[elements.items[i]];
			gm_tick(env, 1);
		}
	}
	GM_PUSH(env, sweep->starts, (uint32_t) sweep->pool.count);
}

/* The place of a marked vertex in sweep->starts. */
static uint32_t
place_of(const Sweep *sweep, uint32_t vertex)
{
	uint64_t below = sweep->marks[vertex / 64] & ((UINT64_C(1) << (vertex % 64)) - 1);

	return sweep->marks_before[vertex / 64] + gm_popcount(below);
}

/* Appends the union of the sets at these places, and returns its count byte. */
static uint8_t
append_union(Sweep *sweep, const uint32_t *places, size_t place_count)
{
	uint8_t *out = sweep->stored + sweep->size;
	uint32_t *last_set_of_code = sweep->last_set_of_code;
	uint32_t count = 0;

	if (++sweep->set_number == 0)
	{
		memset(last_set_of_code, 0, CODE_COUNT * sizeof(uint32_t));
		sweep->set_number = 1;
	}

	uint32_t set_number = sweep->set_number;

	for (size_t i = 0; i < place_count; i++)
	{
		const uint16_t *code = sweep->pool.items + sweep->starts.items[places[i]];
		const uint16_t *end = sweep->pool.items + sweep->starts.items[places[i] + 1];

		if (end - code == GM_FULL_SET)
			return GM_FULL_SET;
		gm_tick(sweep->image->env, (size_t) (end - code) / 32);
		for (; code < end; code++)
		{
			uint16_t value = *code;

			out[2 * (size_t) count] = (uint8_t) value;
			out[2 * (size_t) count + 1] = (uint8_t) (value >> 8);
			count += last_set_of_code[value] != set_number;
			last_set_of_code[value] = set_number;
			if (count == GM_FULL_SET)
				return GM_FULL_SET;
		}
	}
	sweep->size += 2 * (size_t) count;
	return (uint8_t) count;
}

static void
visit_batch(Sweep *sweep, uint32_t start, uint32_t count, GmVertexCodesVisitor visit, void *state)
{
	size_t first[BATCH + 1] = {0};
	bool is_hub[BATCH];

	sweep->neighbours.count = 0;
	for (uint32_t i = 0; i < count; i++)
	{
		is_hub[i] = is_wanted(sweep, start + i) && !list_neighbours(sweep, start + i);
		first[i + 1] = sweep->neighbours.count;
	}

	uint32_t *places = sweep->neighbours.items;

	for (size_t i = 0; i < first[count]; i++)
	{
		places[i] = place_of(sweep, places[i]);
		__builtin_prefetch(&sweep->starts.items[places[i]]);
	}
	for (size_t i = 0; i < first[count]; i++)
		__builtin_prefetch(sweep->pool.items + sweep->starts.items[places[i]]);

	for (uint32_t i = 0; i < count; i++)
	{
		if (!is_wanted(sweep, start + i))
			continue;

		uint32_t own_place = place_of(sweep, start + i);

		sweep->size = HEADER_SIZE;

		uint8_t own = append_union(sweep, &own_place, 1);
		uint8_t around = is_hub[i]
							 ? GM_FULL_SET
							 : append_union(sweep, places + first[i], first[i + 1] - first[i]);

		sweep->stored[1 + GM_OWN_SET] = own;
		sweep->stored[1 + GM_NEIGHBOUR_SET] = around;
		if (own > 0 || around > 0)
			visit(state, start + i, (GmBytes){(const char *) sweep->stored, sweep->size});
	}
}

void
gm_vertex_codes_each(GmImage *image, const uint64_t *wanted, size_t memory,
					 GmVertexCodesVisitor visit, void *state)
{
	const GmImageHeader *header = &image->header;
	GmEnv *env = image->env;
	Sweep sweep = {.image = image, .wanted = wanted, .stored = {GM_VERTEX_CODES_VERSION}};

	if (!gm_image_has(image, GM_SECTION_ELEMENT))
		return;
	sweep.code_of_element = GM_NEW(env, uint16_t, header->entries[GM_ELEMENTS]);
	for (uint32_t i = 0; i < header->entries[GM_ELEMENTS]; i++, gm_tick(env, 1))
		sweep.code_of_element[i] = gm_element_code(gm_image_entry(image, GM_ELEMENTS, i));
	sweep.mark_limbs = header->entries[GM_KEYS] / 64 + 1;
	sweep.marks = GM_NEW(env, uint64_t, sweep.mark_limbs);
	sweep.marks_before = GM_NEW(env, uint32_t, sweep.mark_limbs);
	sweep.last_set_of_code = GM_NEW_ZERO(env, uint32_t, CODE_COUNT);
	GM_RESERVE(env, sweep.neighbours, BATCH);

	/* A code takes half the room of an element's number; a vector may be half empty. */
	size_t bytes_per_vertex =
		sizeof(uint32_t) + 1 + header->section_bytes[GM_SECTION_ELEMENT] / 2 / header->vertex_count;
	size_t most_marked = GM_MIN(memory / (2 * bytes_per_vertex) + 1, MAX_MARKED);

	for (uint32_t start = 0; start < header->vertex_count;)
	{
		uint32_t end = mark_window(&sweep, start, most_marked);

		fill_pool(&sweep);
		for (; start < end; start += GM_MIN(end - start, BATCH))
			visit_batch(&sweep, start, GM_MIN(end - start, BATCH), visit, state);
	}
	gm_free(env, sweep.code_of_element);
	gm_free(env, sweep.marks);
	gm_free(env, sweep.marks_before);
	gm_free(env, sweep.last_set_of_code);
	gm_free(env, sweep.starts.items);
	gm_free(env, sweep.pool.items);
	gm_free(env, sweep.neighbours.items);
}
