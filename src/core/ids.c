/* Sorting and copying lists of numbers. */
#include "core/ids.h"

#include <string.h>

#define INSERTION_SORT_LIMIT 48

static void
insertion_sort(uint32_t *items, size_t count)
{
	for (size_t i = 1; i < count; i++)
	{
		uint32_t item = items[i];
		size_t at = i;

		for (; at > 0 && items[at - 1] > item; at--)
			items[at] = items[at - 1];
		items[at] = item;
	}
}

static void
radix_sort(GmEnv *env, uint32_t *items, size_t count)
{
	uint32_t *spare = GM_NEW(env, uint32_t, count);
	uint32_t *from = items;
	uint32_t varying = 0;

	for (size_t i = 0; i < count; i++)
		varying |= items[i] ^ items[0];
	for (int shift = 0; shift < 32 && varying >> shift != 0; shift += 8)
	{
		uint32_t *to = from == items ? spare : items;
		size_t next[257] = {0};

		for (size_t i = 0; i < count; i++)
			next[(from[i] >> shift & 255) + 1]++;
		for (int digit = 0; digit < 256; digit++)
			next[digit + 1] += next[digit];
		for (size_t i = 0; i < count; i++)
		{
			to[next[from[i] >> shift & 255]++] = from[i];
			if (i % 1024 == 0)
				gm_tick(env, 16);
		}
		from = to;
	}
	if (from != items)
		memcpy(items, from, count * sizeof(uint32_t));
	gm_free(env, spare);
}

void
gm_ids_normalise(GmEnv *env, GmIdVector *vector)
{
	uint32_t *items = vector->items;
	size_t kept = 1;

	while (kept < vector->count && items[kept - 1] < items[kept])
		kept++;
	if (kept >= vector->count)
		return;
	if (vector->count <= INSERTION_SORT_LIMIT)
		insertion_sort(items, vector->count);
	else
		radix_sort(env, items, vector->count);
	kept = 1;
	for (size_t i = 1; i < vector->count; i++)
	{
		items[kept] = items[i];
		kept += items[kept] != items[kept - 1];
	}
	vector->count = kept;
}

void
gm_ids_append(GmEnv *env, GmIdVector *vector, GmIds ids)
{
	if (ids.count == 0)
		return;
	GM_RESERVE(env, *vector, ids.count);
	memcpy(vector->items + vector->count, ids.items, ids.count * sizeof(uint32_t));
	vector->count += ids.count;
}

bool
gm_ids_equal(GmIds a, GmIds b)
{
	return a.count == b.count &&
		   (a.count == 0 || memcmp(a.items, b.items, a.count * sizeof(uint32_t)) == 0);
}
