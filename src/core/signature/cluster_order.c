/*
 * Top-down clustering for bulk builds.
 *
 * A subtree is skipped for the bits that it lacks, never for those it has.  So each step looks for
 * the largest set of bits that a given share of the entries lack altogether, moves those entries to
 * the front, and goes on with both sides.  Sorting the signatures would spend most of its order on
 * the bits that are present, and prunes far less on sparse sets.
 */
#include "core/signature/cluster.h"

#define SAMPLE_SIZE 1024

/* One part in this many goes to the front.  A smaller front prunes better but costs more passes. */
#define FRONT_DIVISOR 4

/* Bounds the passes over an entry when the splits come out lopsided. */
#define MAX_DEPTH 96

typedef struct Clustering
{
	GmEnv *env;
	GmEntries *entries;
	size_t group_size;
	const uint64_t *sample[SAMPLE_SIZE];
	uint16_t holders[GM_SIGNATURE_MAX_BITS]; /* among the sample that is left */
	uint64_t excluded[GM_SIGNATURE_MAX_LIMBS];
} Clustering;

static size_t
draw_sample(Clustering *state, size_t start, size_t count)
{
	size_t size = GM_MIN(count, SAMPLE_SIZE);
	uint32_t limbs = state->entries->limbs;

	memset(state->holders, 0, (size_t) limbs * 64 * sizeof(uint16_t));
	for (size_t i = 0; i < size; i++)
	{
		state->sample[i] = gm_entry(state->entries, start + i * count / size);
		GM_EACH_BIT (bit, state->sample[i], limbs)
			state->holders[bit]++;
	}
	return size;
}

/* Drops the holders of a bit from the first `left` of the sample; returns how many remain. */
static size_t
drop_holders(Clustering *state, size_t left, uint32_t excluded_bit)
{
	for (size_t i = 0; state->holders[excluded_bit] > 0;)
	{
		const uint64_t *signature = state->sample[i];

		if (!gm_bitset_has(signature, excluded_bit))
		{
			i++;
			continue;
		}
		GM_EACH_BIT (bit, signature, state->entries->limbs)
			state->holders[bit]--;
		state->sample[i] = state->sample[--left];
	}
	return left;
}

/* Greedily excludes the bit with the fewest holders, while `front` entries would still lack all. */
static void
choose_excluded_bits(Clustering *state, size_t start, size_t count, size_t front)
{
	uint32_t bits = state->entries->limbs * 64;
	size_t size = draw_sample(state, start, count);
	size_t wanted = (front * size + count - 1) / count;
	size_t left = size;

	for (;;)
	{
		/* With one subtracted, a bit without holders wraps around and loses. */
		uint16_t fewest = UINT16_MAX;
		uint32_t rarest = 0;

		for (uint32_t bit = 0; bit < bits; bit++)
			if ((uint16_t) (state->holders[bit] - 1) < fewest)
			{
				fewest = (uint16_t) (state->holders[bit] - 1);
				rarest = bit;
			}
		gm_tick(state->env, bits / 16);
		if (fewest + 1u >= left || (left < size && left - fewest - 1 < wanted))
			break;
		left = drop_holders(state, left, rarest);
	}
	memset(state->excluded, 0, sizeof(state->excluded));
	for (uint32_t bit = 0; bit < bits; bit++)
		if (state->holders[bit] == 0)
			gm_bitset_add(state->excluded, bit);
}

/* Moves the entries that lack all the excluded bits to the front, and counts them. */
static size_t
partition(Clustering *state, size_t start, size_t count)
{
	uint32_t limbs = state->entries->limbs;
	uint64_t *front = gm_entry(state->entries, start);
	uint64_t *entry = front;
	size_t moved = 0;

	for (size_t i = 0; i < count; i++, entry += limbs + 1)
	{
		uint64_t shared = 0;

		if (i % 1024 == 0)
			gm_tick(state->env, 256);
		for (uint32_t w = 0; w < limbs; w++)
			shared |= entry[w] & state->excluded[w];
		if (shared)
			continue;
		for (uint32_t w = 0; w <= limbs; w++)
		{
			uint64_t limb = front[w];

			front[w] = entry[w];
			entry[w] = limb;
		}
		front += limbs + 1;
		moved++;
	}
	return moved;
}

static void
cluster_range(Clustering *state, size_t start, size_t count, int depth)
{
	size_t group = state->group_size;

	for (; count > group && depth < MAX_DEPTH; depth++)
	{
		size_t groups = (count + group - 1) / group;

		choose_excluded_bits(state, start, count, GM_MAX(groups / FRONT_DIVISOR, 1) * group);

		/* Entries left over from whole groups stay behind, where any entry may be. */
		size_t front_groups = partition(state, start, count) / group;

		if (front_groups == 0 || front_groups == groups)
			front_groups = groups / 2;
		cluster_range(state, start, front_groups * group, depth + 1);
		start += front_groups * group;
		count -= front_groups * group;
	}
}

void
gm_cluster_order(GmEnv *env, GmEntries *entries, size_t group_size)
{
	Clustering state = {.env = env, .entries = entries, .group_size = group_size};

	cluster_range(&state, 0, entries->count, 0);
}
