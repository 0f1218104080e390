/*
 * Unsigned numbers in seven bits a byte, low bits first; the high bit says that more follow.  A
 * counted string is its length plus one, or 0 for NULL, and then its bytes.
 */
#ifndef GM_CORE_VARINT_H
#define GM_CORE_VARINT_H

#include <string.h>

#include "core/dictionary.h"

#define GM_VARINT_MAX_BYTES 5 /* of a number of 32 bits */
#define GM_VARINT64_MAX_BYTES 10

typedef GM_VECTOR(uint8_t) GmByteVector;

/* The writers return the end of what they wrote. */
static inline uint8_t *
gm_varint_write(uint8_t *out, uint64_t value)
{
	for (; value >= 0x80; value >>= 7)
		*out++ = (uint8_t) (value | 0x80);
	*out++ = (uint8_t) value;
	return out;
}

static inline uint8_t *
gm_counted_write(uint8_t *out, GmBytes string)
{
	if (!string.data)
		return gm_varint_write(out, 0);
	out = gm_varint_write(out, string.length + 1);
	memcpy(out, string.data, string.length);
	return out + string.length;
}

static inline void
gm_varint_append(GmEnv *env, GmByteVector *bytes, uint64_t value)
{
	GM_RESERVE(env, *bytes, GM_VARINT64_MAX_BYTES);
	bytes->count = (size_t) (gm_varint_write(bytes->items + bytes->count, value) - bytes->items);
}

static inline void
gm_counted_append(GmEnv *env, GmByteVector *bytes, GmBytes string)
{
	GM_RESERVE(env, *bytes, GM_VARINT64_MAX_BYTES + string.length);
	bytes->count = (size_t) (gm_counted_write(bytes->items + bytes->count, string) - bytes->items);
}

/* The readers advance *at, or return false if no whole item lies before `end`. */
static inline bool
gm_varint_read_bits(const uint8_t **at, const uint8_t *end, int bits, uint64_t *value)
{
	if (__builtin_expect(*at < end && **at < 0x80, 1))
	{
		*value = *(*at)++;
		return true;
	}
	*value = 0;
	for (int shift = 0; shift < bits && *at < end; shift += 7)
	{
		uint8_t byte = *(*at)++;

		*value |= (uint64_t) (byte & 0x7f) << shift;
		if (byte < 0x80)
			return true;
	}
	return false;
}

static inline bool
gm_varint_read(const uint8_t **at, const uint8_t *end, uint32_t *value)
{
	uint64_t wide;
	bool is_whole = gm_varint_read_bits(at, end, 32, &wide);

	*value = (uint32_t) wide;
	return is_whole && wide <= UINT32_MAX;
}

static inline bool
gm_counted_read(const uint8_t **at, const uint8_t *end, GmBytes *string)
{
	uint32_t length;

	*string = (GmBytes){NULL, 0};
	if (!gm_varint_read(at, end, &length) || length > (uint64_t) (end - *at) + 1)
		return false;
	if (length > 0)
		*string = (GmBytes){(const char *) *at, (size_t) length - 1};
	*at += string->length;
	return true;
}

#endif
