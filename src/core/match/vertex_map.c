/* A map from vertices to numbers, as an array or a hash table. */
#include "core/match/vertex_map.h"

#include <string.h>

/* Clearing and scanning this many cells costs about as much as one access to a hash table. */
#define CELLS_PER_ACCESS 12
#define ALWAYS_DENSE 64

static void
fill(GmEnv *env, GmIdVector *vector, size_t count, int byte)
{
	vector->count = 0;
	GM_RESERVE(env, *vector, count + 1);
	memset(vector->items, byte, count * sizeof(uint32_t));
	vector->count = count;
	gm_tick(env, count / 64);
}

static void
make_table(GmEnv *env, GmVertexMap *map, size_t entries)
{
	uint32_t bits = 4;

	while (((size_t) 1 << bits) < 3 * entries)
		bits++;
	map->shift = 64 - bits;
	map->count = 0;
	fill(env, &map->keys, (size_t) 1 << bits, 0xff);
	fill(env, &map->values, (size_t) 1 << bits, 0);
}

void
gm_vertex_map_reset(GmEnv *env, GmVertexMap *map, GmVertexRange range, size_t entries,
					size_t lookups)
{
	size_t width = range.end > range.start ? range.end - range.start : 0;

	map->hashed = width > ALWAYS_DENSE + CELLS_PER_ACCESS * (entries + lookups);
	map->start = range.start;
	if (map->hashed)
		make_table(env, map, entries);
	else
		fill(env, &map->values, width, 0);
}

void
gm_vertex_map_put_hashed(GmEnv *env, GmVertexMap *map, uint32_t vertex, uint32_t value)
{
	if (map->count * 2 >= map->keys.count)
	{
		GmVertexMap old = *map;

		map->keys = map->values = (GmIdVector){0};
		make_table(env, map, old.keys.count / 2);
		map->count = old.count;
		for (size_t i = 0; i < old.keys.count; i++, gm_tick(env, 1))
			if (old.keys.items[i] != GM_NONE)
			{
				size_t slot = gm_vertex_map_slot(map, old.keys.items[i]);

				map->keys.items[slot] = old.keys.items[i];
				map->values.items[slot] = old.values.items[i];
			}
		gm_vertex_map_free(env, &old);
	}

	size_t slot = gm_vertex_map_slot(map, vertex);

	map->count += map->keys.items[slot] == GM_NONE;
	map->keys.items[slot] = vertex;
	map->values.items[slot] = value;
}

void
gm_vertex_map_list(GmEnv *env, const GmVertexMap *map, GmIdVector *vertices)
{
	const uint32_t *values = map->values.items;
	size_t count = 0;

	vertices->count = 0;
	GM_RESERVE(env, *vertices, (map->hashed ? map->count : map->values.count) + 1);
	for (size_t i = 0; i < map->values.count; i++)
	{
		vertices->items[count] = map->hashed ? map->keys.items[i] : map->start + (uint32_t) i;
		count += values[i] != 0;
	}
	vertices->count = count;
	gm_tick(env, map->values.count / 64);
	if (map->hashed)
		gm_ids_normalise(env, vertices);
}

void
gm_vertex_map_free(GmEnv *env, GmVertexMap *map)
{
	gm_free(env, map->keys.items);
	gm_free(env, map->values.items);
	memset(map, 0, sizeof(*map));
}
