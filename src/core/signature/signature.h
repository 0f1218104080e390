/*
 * Signatures: sets of elements as bit vectors, in two layouts.
 *
 * A single signature is an array of 64-bit limbs.  The signatures of one tree node are stored
 * sliced: slice b holds bit b of each of them, so a test reads only the slices of the bits it asks
 * about, and answers for 64 signatures with each limb.
 */
#ifndef GM_CORE_SIGNATURE_H
#define GM_CORE_SIGNATURE_H

#include <string.h>

#include "core/bitset.h"
#include "core/env.h"

#define GM_SIGNATURE_MAX_BITS 2048
#define GM_SIGNATURE_MAX_LIMBS (GM_SIGNATURE_MAX_BITS / 64)
#define GM_SLICES_MAX_SLOTS 1024
#define GM_SLICES_MAX_LIMBS (GM_SLICES_MAX_SLOTS / 64)

/* Slots from `count` on are zero in every slice.  The 7 bytes after the last must be readable. */
typedef struct GmSlices
{
	uint8_t *data;
	uint32_t bits;   /* the number of slices */
	uint32_t stride; /* bytes in each; slot s is bit s % 8 of byte s / 8 */
	uint32_t count;  /* slots in use */
} GmSlices;

/* Slots 64 * limb and up of one slice.  Past the stride it holds bits of the next slice. */
static inline uint64_t
gm_slice_limb(const GmSlices *slices, uint32_t bit, uint32_t limb)
{
	uint64_t value;

	memcpy(&value, slices->data + (size_t) bit * slices->stride + (size_t) limb * 8, 8);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
	value = __builtin_bswap64(value);
#endif
	return value;
}

/* Which of slots 64 * limb and up are in use. */
static inline uint64_t
gm_slices_used(const GmSlices *slices, uint32_t limb)
{
	GM_ASSERT(limb * 64 < slices->count);

	uint32_t left = slices->count - limb * 64;

	return left >= 64 ? UINT64_MAX : (UINT64_C(1) << left) - 1;
}

extern void gm_slices_get(const GmSlices *slices, uint32_t slot, uint64_t *signature);

/* ORs a signature into a slot. */
extern void gm_slices_add(GmSlices *slices, uint32_t slot, const uint64_t *signature);
extern void gm_slices_clear(GmSlices *slices, uint32_t slot);

/* The OR of all the signatures. */
extern void gm_slices_union(const GmSlices *slices, uint64_t *signature);

/* For each slot, the number of bits that adding the signature would set in it. */
extern void gm_slices_growth(const GmSlices *slices, const uint64_t *signature, uint16_t *growth);

#endif
