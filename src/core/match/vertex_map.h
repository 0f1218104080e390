/*
 * A map from vertices to nonzero numbers.  It is a plain array when the vertices are dense in their
 * range and a hash table otherwise, so its cost follows its contents and not the graph's size.
 */
#ifndef GM_CORE_VERTEX_MAP_H
#define GM_CORE_VERTEX_MAP_H

#include "core/graph/graph.h"

/* All zeroes is a map that must be reset before use. */
typedef struct GmVertexMap
{
	GmIdVector values;
	GmIdVector keys; /* only when hashed */
	bool hashed;
	uint32_t start; /* of the range, when not hashed */
	uint32_t shift;
	size_t count; /* when hashed */
} GmVertexMap;

/* Empties the map, for about `entries` vertices in the range and `lookups` accesses. */
extern void gm_vertex_map_reset(GmEnv *env, GmVertexMap *map, GmVertexRange range, size_t entries,
								size_t lookups);
extern void gm_vertex_map_put_hashed(GmEnv *env, GmVertexMap *map, uint32_t vertex, uint32_t value);

/* Replaces the vector's contents with the map's vertices, sorted. */
extern void gm_vertex_map_list(GmEnv *env, const GmVertexMap *map, GmIdVector *vertices);
extern void gm_vertex_map_free(GmEnv *env, GmVertexMap *map);

static inline size_t
gm_vertex_map_slot(const GmVertexMap *map, uint32_t vertex)
{
	size_t slot = vertex * UINT64_C(0x9e3779b97f4a7c15) >> map->shift;

	while (map->keys.items[slot] != vertex && map->keys.items[slot] != GM_NONE)
		slot = (slot + 1) & (map->keys.count - 1);
	return slot;
}

/* The vertex must lie in the range.  0 if it is not in the map. */
static inline uint32_t
gm_vertex_map_get(const GmVertexMap *map, uint32_t vertex)
{
	GM_ASSERT(map->hashed || vertex - map->start < map->values.count);
	return map->values.items[map->hashed ? gm_vertex_map_slot(map, vertex) : vertex - map->start];
}

static inline void
gm_vertex_map_put(GmEnv *env, GmVertexMap *map, uint32_t vertex, uint32_t value)
{
	GM_ASSERT(map->hashed || vertex - map->start < map->values.count);
	if (map->hashed)
		gm_vertex_map_put_hashed(env, map, vertex, value);
	else
		map->values.items[vertex - map->start] = value;
}

#endif
