/* Reading and writing single signatures in the sliced layout. */
#include "core/signature/signature.h"

static inline uint8_t *
byte_of(const GmSlices *slices, uint32_t bit, uint32_t slot)
{
	return slices->data + (size_t) bit * slices->stride + slot / 8;
}

void
gm_slices_get(const GmSlices *slices, uint32_t slot, uint64_t *signature)
{
	GM_ASSERT(slot / 8 < slices->stride);

	memset(signature, 0, gm_bitset_limbs(slices->bits) * sizeof(uint64_t));
	for (uint32_t bit = 0; bit < slices->bits; bit++)
		signature[bit / 64] |= (uint64_t) ((*byte_of(slices, bit, slot) >> (slot % 8)) & 1)
							   << (bit % 64);
}

void
gm_slices_add(GmSlices *slices, uint32_t slot, const uint64_t *signature)
{
	GM_ASSERT(slot / 8 < slices->stride);

	GmSlices local = *slices;

	GM_EACH_BIT (bit, signature, gm_bitset_limbs(local.bits))
		*byte_of(&local, bit, slot) |= (uint8_t) (1 << (slot % 8));
}

void
gm_slices_clear(GmSlices *slices, uint32_t slot)
{
	GM_ASSERT(slot / 8 < slices->stride);

	GmSlices local = *slices;

	for (uint32_t bit = 0; bit < local.bits; bit++)
		*byte_of(&local, bit, slot) &= (uint8_t) ~(1 << (slot % 8));
}

void
gm_slices_union(const GmSlices *slices, uint64_t *signature)
{
	memset(signature, 0, gm_bitset_limbs(slices->bits) * sizeof(uint64_t));
	for (uint32_t bit = 0; bit < slices->bits; bit++)
	{
		uint64_t any = 0;

		for (uint32_t w = 0; w * 64 < slices->count; w++)
			any |= gm_slice_limb(slices, bit, w) & gm_slices_used(slices, w);
		if (any)
			gm_bitset_add(signature, bit);
	}
}

void
gm_slices_growth(const GmSlices *slices, const uint64_t *signature, uint16_t *growth)
{
	memset(growth, 0, slices->count * sizeof(uint16_t));
	GM_EACH_BIT (bit, signature, gm_bitset_limbs(slices->bits))
	{
		uint64_t lacking[GM_SLICES_MAX_LIMBS];
		uint32_t limbs = gm_bitset_limbs(slices->count);

		for (uint32_t w = 0; w < limbs; w++)
			lacking[w] = ~gm_slice_limb(slices, bit, w) & gm_slices_used(slices, w);
		GM_EACH_BIT (slot, lacking, limbs)
			growth[slot]++;
	}
}
