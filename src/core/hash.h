/* Hashes whose output is the same on every platform.  They reach disk, so they never change. */
#ifndef GM_CORE_HASH_H
#define GM_CORE_HASH_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* A bijection that spreads every input bit over all 64 (the SplitMix64 finaliser's constants). */
static inline uint64_t
gm_hash_u64(uint64_t x)
{
	x = (x ^ (x >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
	x = (x ^ (x >> 27)) * UINT64_C(0x94d049bb133111eb);
	return x ^ (x >> 31);
}

/* Extends a running hash; the order of the values matters. */
static inline uint64_t
gm_hash_combine(uint64_t hash, uint64_t value)
{
	return gm_hash_u64(hash * UINT64_C(0x9e3779b97f4a7c15) + value + 1);
}

static inline uint64_t
gm_hash_bytes(const void *data, size_t length)
{
	const unsigned char *bytes = data;
	uint64_t hash = length;
	size_t at = 0;
	uint64_t chunk;

	for (; at + sizeof(chunk) <= length; at += sizeof(chunk))
	{
		memcpy(&chunk, bytes + at, sizeof(chunk));
		hash = gm_hash_combine(
			hash, __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? chunk : __builtin_bswap64(chunk));
	}
	if (at == length)
		return hash;
	for (chunk = 0; length > at;)
		chunk = chunk << 8 | bytes[--length];
	return gm_hash_combine(hash, chunk);
}

#endif
