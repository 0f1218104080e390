/*
 * What the signature of a graph's vertex is made from: 16-bit codes of its own elements and of its
 * neighbours', whichever way the edges point.  Codes do not depend on the numbers that an image
 * gives to vertices and words, so they outlive it.
 *
 * The stored form is a version byte, a count byte for each set, and the distinct codes of each set
 * in no order, low byte first.  The count GM_FULL_SET has no codes and stands for any set.
 */
#ifndef GM_CORE_VERTEX_CODES_H
#define GM_CORE_VERTEX_CODES_H

#include "core/graph/image.h"

#define GM_VERTEX_CODES_VERSION 1
#define GM_FULL_SET 255

/* A vertex with more arcs than this gets a full neighbour set without a look at them. */
#define GM_HUB_DEGREE 1024

typedef enum GmSetRole
{
	GM_OWN_SET,
	GM_NEIGHBOUR_SET,
	GM_SET_ROLES
} GmSetRole;

typedef struct GmCodeSet
{
	const uint8_t *bytes;
	uint32_t count;
	bool is_full;
} GmCodeSet;

static inline uint16_t
gm_code_at(const GmCodeSet *set, uint32_t index)
{
	return (uint16_t) (set->bytes[2 * (size_t) index] | set->bytes[2 * (size_t) index + 1] << 8);
}

extern uint16_t gm_element_code(GmBytes element);

/* Fails with GM_FAILURE_CORRUPT on a malformed value or another version. */
extern void gm_vertex_codes_parse(GmEnv *env, GmBytes stored, GmCodeSet sets[GM_SET_ROLES]);

/* The same for equal keys with equal sets, whatever the order of their codes. */
extern uint64_t gm_vertex_codes_fingerprint(GmEnv *env, GmBytes key, GmBytes stored);

typedef void (*GmVertexCodesVisitor)(void *state, uint32_t vertex, GmBytes stored);

/*
 * Visits, in order, the vertices in the bit set `wanted` (NULL for all), but for those whose sets
 * are both empty.  Reads the image only in forward sweeps, and needs about `memory` bytes and two
 * bits for each vertex.
 */
extern void gm_vertex_codes_each(GmImage *image, const uint64_t *wanted, size_t memory,
								 GmVertexCodesVisitor visit, void *state);

#endif
