/*
 * Every kind of query finds in a segment exactly what it finds among the same graphs loose.  In a
 * damaged segment it may fail or be wrong, but stays within its memory.
 */
#include "core/features/query.h"
#include "core/features/segment_builder.h"
#include "support/small_graphs.h"

#define GRAPHS 200
#define NO_HIT (GM_ANY_DISTANCE - 1)

typedef struct MemorySegment
{
	GmSegment segment;
	GmByteVector bytes;
} MemorySegment;

static void
read_memory(GmSegment *segment, size_t offset, void *data, size_t length)
{
	const GmByteVector *bytes = &((MemorySegment *) segment)->bytes;

	CHECK(offset + length <= bytes->count);
	memcpy(data, bytes->items + offset, length);
}

static void
build(GmEnv *env, const GmBytes *graphs, MemorySegment *memory)
{
	GmSegmentBuilder builder;
	GmBytes parts[GM_SEGMENT_PARTS];

	gm_segment_builder_open(&builder, env);
	for (uint32_t i = 0; i < GRAPHS; i++)
		gm_segment_add(&builder, i + 1, graphs[i]);
	gm_segment_finish(&builder, parts);
	*memory = (MemorySegment){.segment = {.env = env, .read = read_memory}};

	uint8_t *out = GM_SCRATCH_ZERO(env, memory->bytes, builder.header.end);

	for (int i = 0; i < GM_SEGMENT_PARTS; out += (parts[i++].length + 7) / 8 * 8)
		if (parts[i].length > 0)
			memcpy(out, parts[i].data, parts[i].length);
	gm_segment_open(&memory->segment, memory->bytes.count);
}

static bool
note_hit(GmSmallQuery *query, GmHit hit)
{
	uint64_t *distances = query->state;

	CHECK(distances[hit.id - 1] == NO_HIT);
	distances[hit.id - 1] = hit.distance;
	return true;
}

static GmSmallQuery
random_query(GmEnv *env)
{
	GmSmallQuery query = {.env = env, .kind = (GmQueryKind) (test_random(7) % 5), .emit = note_hit};

	query.relabel = test_chance(50);
	if (query.kind == GM_QUERY_GHASH)
		query.max_distance = test_chance(50) ? GM_NULL_DISTANCE : test_random(12);
	else if (query.kind != GM_QUERY_EQUAL && test_chance(60))
		query.max_distance = 1 + test_random(3);
	if (query.kind <= GM_QUERY_WITHIN && test_chance(20))
		query.min_similarity = 0.7 + 0.05 * test_random(6);
	return query;
}

/* Returns the number of hits.  The second pass goes as any segment after the first does. */
static uint32_t
check_query(GmEnv *env, GmSegment *segment, const GmBytes *graphs, GmBytes graph)
{
	GmSmallQuery query = random_query(env);
	uint64_t distances[3][GRAPHS];
	uint32_t hits = 0;

	gm_query_open(&query, graph);
	for (int pass = 0; pass < 3; pass++)
	{
		query.state = distances[pass];
		for (uint32_t i = 0; i < GRAPHS; i++)
			distances[pass][i] = NO_HIT;
		for (uint32_t i = 0; pass == 2 && i < GRAPHS; i++)
			CHECK(gm_query_graph(&query, i + 1, graphs[i]));
		CHECK(pass == 2 || gm_query_segment(&query, segment));
	}
	for (uint32_t i = 0; i < GRAPHS; i++)
	{
		CHECK(distances[0][i] == distances[2][i] && distances[1][i] == distances[2][i]);
		hits += distances[2][i] != NO_HIT;
	}
	return hits;
}

static bool
ignore_hit(GmSmallQuery *query, GmHit hit)
{
	(void) query;
	(void) hit;
	return true;
}

/* Returns whether the damage was noticed. */
static bool
search_damaged(const MemorySegment *damaged, GmBytes graph)
{
	static TestEnv test;
	static jmp_buf escape;
	GmEnv *env = test_env_open(&test);

	test.escape = &escape;
	if (setjmp(escape) != 0)
	{
		test_env_close(&test);
		return true;
	}

	MemorySegment memory = {{.env = env, .read = read_memory}, damaged->bytes};
	GmSmallQuery query = random_query(env);

	query.emit = ignore_hit;
	gm_query_open(&query, graph);
	gm_segment_open(&memory.segment, memory.bytes.count);
	gm_query_segment(&query, &memory.segment);
	test_env_close(&test);
	return false;
}

/* A query reads little of a segment, so many bytes of one part are damaged at once. */
static uint32_t
check_damage(GmEnv *env, const MemorySegment *sound, const Sketch *sketches)
{
	const GmSegmentHeader *header = &sound->segment.header;
	uint32_t starts[] = {0,
						 header->ids,
						 header->sizes,
						 header->record_starts,
						 header->records,
						 header->spines,
						 header->nodes,
						 header->buckets,
						 header->lists,
						 header->end};
	MemorySegment damaged = *sound;
	uint32_t noticed = 0;

	for (int round = 0; round < 4 * GM_SEGMENT_PARTS; round++)
	{
		const uint32_t *part = starts + round % GM_SEGMENT_PARTS;
		uint32_t length = part[1] - part[0];

		damaged.bytes.items = gm_copy(env, sound->bytes.items, sound->bytes.count, 1);
		for (uint32_t left = length > 0 ? 1 + length / (4 << test_random(8)) : 0; left > 0; left--)
			damaged.bytes.items[*part + test_random(length)] ^= (uint8_t) (1 << test_random(8));
		noticed += search_damaged(&damaged, sketch_value(env, &sketches[test_random(GRAPHS)], 0));
		gm_free(env, damaged.bytes.items);
	}
	return noticed;
}

/* Too dense for its longer paths to be listed, as a stored graph or as a query. */
static GmBytes
clique(GmEnv *env, uint32_t size)
{
	GmSmallBuilder builder = {.env = env};

	for (uint32_t u = 0; u < size; u++)
	{
		gm_small_add_vertex(&builder, gm_bytes_of(u % 3 ? "C" : "Cl"));
		for (uint32_t v = 0; v < u; v++)
			gm_small_add_edge(&builder, u, v, gm_bytes_of((u + v) % 4 ? "C" : ""));
	}
	return gm_small_finish(&builder, false);
}

int
main(void)
{
	uint32_t hits = 0;
	uint32_t noticed = 0;

	for (uint64_t seed = 0; seed < 48; seed++)
	{
		TestEnv test;
		GmEnv *env = test_env_open(&test);
		Sketch sketches[GRAPHS];
		GmBytes graphs[GRAPHS];
		MemorySegment memory;

		test_seed(seed);

		SketchStyle style = sketch_style();

		for (uint32_t i = 0; i < GRAPHS; i++)
		{
			sketches[i] = i > 0 && test_chance(40)
							  ? sketch_variant(&sketches[test_random(i)], test_random(3))
							  : sketch_random(style, SKETCH_MAX_VERTICES);
			graphs[i] = test_chance(2) ? (GmBytes){NULL, 0} : sketch_value(env, &sketches[i], 0);
			if (seed % 12 == 0 && i % 10 == 0)
				graphs[i] = clique(env, 9);
		}
		build(env, graphs, &memory);
		for (int i = 0; i < 30; i++)
		{
			Sketch sketch = test_chance(80)
								? sketch_variant(&sketches[test_random(GRAPHS)], test_random(4))
								: sketch_random(sketch_style(), 5);

			hits += check_query(env, &memory.segment, graphs,
								seed % 12 == 0 && i < 8 ? clique(env, 12)
														: sketch_value(env, &sketch, 0));
		}
		noticed += check_damage(env, &memory, sketches);
		test_env_close(&test);
	}
	CHECK(hits > 10000 && noticed > 100);
	return 0;
}
