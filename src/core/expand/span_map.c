/* The hash table has open addressing, and is at most half full. */
#include "core/expand/span_map.h"

#include <string.h>

void
gm_span_map_free(GmEnv *env, GmSpanMap *map)
{
	gm_free(env, map->spans);
	gm_free(env, map->vertices);
	*map = (GmSpanMap){0};
}

void
gm_span_map_clear(GmEnv *env, GmSpanMap *map)
{
	for (size_t i = 0; i < map->size; i += 1 << 16, gm_tick(env, 64))
		memset(map->spans + i, 0xff, GM_MIN(map->size - i, 1 << 16) * sizeof(GmSpan));
	map->count = 0;
}

void
gm_span_map_resize(GmEnv *env, GmSpanMap *map, uint32_t size, bool is_array)
{
	GmSpanMap old = *map;

	GM_ASSERT(old.size == 0 || old.vertices);
	*map = (GmSpanMap){GM_NEW(env, GmSpan, size), is_array ? NULL : GM_NEW(env, uint32_t, size),
					   size, 0};
	gm_span_map_clear(env, map);
	map->count = old.count;
	for (uint32_t i = 0; i < old.size; i++, gm_tick(env, 1))
		if (old.spans[i].start != GM_NONE)
		{
			uint32_t at = gm_span_map_place(map, old.vertices[i]);

			map->spans[at] = old.spans[i];
			if (!is_array)
				map->vertices[at] = old.vertices[i];
		}
	gm_span_map_free(env, &old);
}
