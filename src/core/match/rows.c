/* Both forms of the rows are made only when a search first needs them. */
#include "core/match/rows.h"

/* Bitsets are made when they take no more than this many limbs for each pair. */
#define MAX_LIMBS_PER_PAIR 4

/* The pairs are in the order of the rows already. */
static void
find_row_ends(GmEnv *env, GmRows *rows, uint32_t count)
{
	const uint32_t *keys = rows->pairs->ends[rows->end];
	uint32_t *offsets = GM_NEW_ZERO(env, uint32_t, (size_t) count + 1);

	for (uint32_t i = 0, end = rows->pairs->count; i < end; i++)
		offsets[keys[i] + 1] = i + 1;
	for (uint32_t value = 0; value < count; value++)
		offsets[value + 1] = GM_MAX(offsets[value + 1], offsets[value]);
	rows->offsets = offsets;
	rows->items = rows->pairs->ends[!rows->end];
}

static void
transpose_rows(GmEnv *env, GmRows *rows, uint32_t count)
{
	const uint32_t *keys = rows->pairs->ends[rows->end];
	const uint32_t *partners = rows->pairs->ends[!rows->end];
	uint32_t pair_count = rows->pairs->count;
	uint32_t *items = GM_NEW(env, uint32_t, pair_count);
	uint32_t *offsets = GM_NEW_ZERO(env, uint32_t, (size_t) count + 2);
	/* One place ahead, so that filling the rows leaves each offset where it belongs. */
	uint32_t *starts = offsets + 1;

	for (uint32_t i = 0; i < pair_count; i++)
		starts[keys[i] + 1]++;
	for (uint32_t value = 0; value < count; value++)
		starts[value + 1] += starts[value];
	for (uint32_t i = 0; i < pair_count; i++)
	{
		items[starts[keys[i]]++] = partners[i];
		if (i % 4096 == 0)
			gm_tick(env, 64);
	}
	rows->offsets = offsets;
	rows->items = items;
}

void
gm_rows_index(GmEnv *env, GmRows *rows, uint32_t count, uint32_t other_count)
{
	const GmPairs *pairs = rows->pairs;

	if (rows->offsets)
		return;
	GM_ASSERT(rows->end <= 1 && pairs->major <= 1);
	if (pairs->major == rows->end)
		find_row_ends(env, rows, count);
	else
		transpose_rows(env, rows, count);
	for (uint32_t value = 0; value < count; value++)
		rows->longest = GM_MAX(rows->longest, gm_rows_at(rows, value).count);
	rows->limbs_per_row = (other_count + 31) / 32;

	uint64_t limbs = (uint64_t) rows->limbs_per_row * count;

	rows->work_until_bits = limbs <= (uint64_t) pairs->count * MAX_LIMBS_PER_PAIR
								? (int64_t) (pairs->count + limbs / 8)
								: INT64_MAX;
	gm_tick(env, (pairs->count + count) / 32);
}

void
gm_rows_make_bitsets(GmEnv *env, GmRows *rows, uint32_t count)
{
	GM_ASSERT(rows->offsets && !rows->bits);
	rows->bits = GM_NEW_ZERO(env, uint32_t, (size_t) rows->limbs_per_row * count);
	for (uint32_t value = 0; value < count; value++)
	{
		GmIds row = gm_rows_at(rows, value);
		uint32_t *bits = rows->bits + (size_t) value * rows->limbs_per_row;

		for (uint32_t i = 0; i < row.count; i++)
			bits[row.items[i] / 32] |= 1U << row.items[i] % 32;
		gm_tick(env, row.count / 32 + 1);
	}
}
