/* Where the lists of some vertices lie. */
#ifndef GM_CORE_EXPAND_SPAN_MAP_H
#define GM_CORE_EXPAND_SPAN_MAP_H

#include "core/expand/scan.h"

#define GM_FIRST_MAP_SIZE 32

/* A span for some vertices: a hash table, or an array of them all once that is no dearer. */
typedef struct GmSpanMap
{
	GmSpan *spans;      /* GM_NONE as the start where there is none */
	uint32_t *vertices; /* NULL for an array */
	uint32_t size;
	uint32_t count;
} GmSpanMap;

extern void gm_span_map_free(GmEnv *env, GmSpanMap *map);
extern void gm_span_map_clear(GmEnv *env, GmSpanMap *map);
extern void gm_span_map_resize(GmEnv *env, GmSpanMap *map, uint32_t size, bool is_array);

static inline uint32_t
gm_span_map_hash(uint32_t vertex, uint32_t size)
{
	return (uint32_t) ((uint64_t) (vertex * UINT32_C(0x9e3779b1)) * size >> 32);
}

static inline uint32_t
gm_span_map_place(const GmSpanMap *map, uint32_t vertex)
{
	if (!map->vertices)
		return vertex;

	uint32_t at = gm_span_map_hash(vertex, map->size);

	while (map->spans[at].start != GM_NONE && map->vertices[at] != vertex)
		at = (at + 1) & (map->size - 1);
	return at;
}

static inline GmSpan
gm_span_map_get(const GmSpanMap *map, uint32_t vertex)
{
	return map->size > 0 ? map->spans[gm_span_map_place(map, vertex)] : (GmSpan){GM_NONE, 0};
}

static inline size_t
gm_span_map_bytes(const GmSpanMap *map)
{
	return (size_t) map->size * (sizeof(GmSpan) + (map->vertices ? sizeof(uint32_t) : 0));
}

static inline void
gm_span_map_put(GmEnv *env, GmSpanMap *map, uint32_t vertex, GmSpan span)
{
	if (map->size == 0 || (map->vertices && map->count >= map->size / 2))
		gm_span_map_resize(env, map, GM_MAX(map->size * 4, GM_FIRST_MAP_SIZE), false);

	uint32_t at = gm_span_map_place(map, vertex);

	map->count += map->spans[at].start == GM_NONE;
	map->spans[at] = span;
	if (map->vertices)
		map->vertices[at] = vertex;
}

#endif
