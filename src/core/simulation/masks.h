/*
 * A 64-bit mask for each vertex, mostly zero.  Memory and clearing cost what was touched, not the
 * size of the graph.
 */
#ifndef GM_CORE_SIMULATION_MASKS_H
#define GM_CORE_SIMULATION_MASKS_H

#include "core/env.h"

#define GM_MASK_CHUNK 256

typedef struct GmMasks
{
	GmEnv *env;
	uint64_t **chunks;
	GmIdVector marked; /* the vertices whose masks are not zero */
} GmMasks;

static inline GmMasks
gm_masks_open(GmEnv *env, uint32_t vertex_limit)
{
	return (GmMasks){env, GM_NEW_ZERO(env, uint64_t *, vertex_limit / GM_MASK_CHUNK + 1), {0}};
}

static inline uint64_t
gm_masks_get(const GmMasks *masks, uint32_t vertex)
{
	const uint64_t *chunk = masks->chunks[vertex / GM_MASK_CHUNK];

	return chunk ? chunk[vertex % GM_MASK_CHUNK] : 0;
}

/* Sets bits, and returns those that were not set before. */
static inline uint64_t
gm_masks_add(GmMasks *masks, uint32_t vertex, uint64_t bits)
{
	uint64_t old = gm_masks_get(masks, vertex);
	uint64_t **chunk = &masks->chunks[vertex / GM_MASK_CHUNK];

	bits &= ~old;
	if (bits == 0)
		return 0;
	if (!*chunk)
		*chunk = GM_NEW_ZERO(masks->env, uint64_t, GM_MASK_CHUNK);
	if (old == 0)
		GM_PUSH(masks->env, masks->marked, vertex);
	(*chunk)[vertex % GM_MASK_CHUNK] = old | bits;
	return bits;
}

static inline void
gm_masks_clear(GmMasks *masks)
{
	for (size_t i = 0; i < masks->marked.count; i++, gm_tick(masks->env, 1))
	{
		uint32_t vertex = masks->marked.items[i];

		masks->chunks[vertex / GM_MASK_CHUNK][vertex % GM_MASK_CHUNK] = 0;
	}
	masks->marked.count = 0;
}

#endif
