/* Unsigned numbers in seven bits a byte, low bits first; the high bit says that more follow. */
#ifndef GM_CORE_VARINT_H
#define GM_CORE_VARINT_H

#include "core/env.h"

#define GM_VARINT_MAX_BYTES 5

typedef GM_VECTOR(uint8_t) GmByteVector;

/* Returns the end of what it wrote. */
static inline uint8_t *
gm_varint_write(uint8_t *out, uint32_t value)
{
	for (; value >= 0x80; value >>= 7)
		*out++ = (uint8_t) (value | 0x80);
	*out++ = (uint8_t) value;
	return out;
}

/* Advances *at, or returns false if no whole number lies before `end`. */
static inline bool
gm_varint_read(const uint8_t **at, const uint8_t *end, uint32_t *value)
{
	if (__builtin_expect(*at < end && **at < 0x80, 1))
	{
		*value = *(*at)++;
		return true;
	}
	*value = 0;
	for (int shift = 0; shift < 32 && *at < end; shift += 7)
	{
		uint8_t byte = *(*at)++;

		*value |= (uint32_t) (byte & 0x7f) << shift;
		if (byte < 0x80)
			return true;
	}
	return false;
}

#endif
