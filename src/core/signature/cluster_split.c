/*
 * The split of a full node, by agglomerative clustering on Jaccard similarity.
 *
 * Each entry starts as a cluster, whose signature is the OR of its members.  The two most similar
 * clusters merge until one holds half the entries; all the others form the second side.  After a
 * merge only similarities to the new cluster are computed, which keeps the whole quadratic.
 */
#include "core/signature/cluster.h"

#include "core/cpu.h"

#define NO_PARTNER (-1.0f)

typedef struct Cluster
{
	uint64_t *signature;
	uint32_t bit_count;
	uint32_t size;        /* 0 once merged away */
	uint32_t merged_into; /* then */
	uint32_t partner;
	float similarity; /* to the partner */
} Cluster;

typedef struct Agglomeration
{
	Cluster *clusters;
	uint32_t count;
	uint32_t limbs;
	uint32_t size_limit;
} Agglomeration;

GM_TEMPLATE float
jaccard(const Agglomeration *state, const Cluster *a, const Cluster *b)
{
	uint32_t shared = 0;

	if (a->size + b->size > state->size_limit)
		return NO_PARTNER;
	for (uint32_t w = 0; w < state->limbs; w++)
		shared += (uint32_t) __builtin_popcountll(a->signature[w] & b->signature[w]);

	uint32_t either = a->bit_count + b->bit_count - shared;

	return either == 0 ? 1.0f : (float) shared / (float) either;
}

/* Compares a new cluster with the first `end`; those that chose `gone` or it choose it anew. */
GM_TEMPLATE void
find_partners_inline(Agglomeration *state, uint32_t fresh, uint32_t gone, uint32_t end)
{
	Cluster *cluster = &state->clusters[fresh];

	cluster->similarity = NO_PARTNER;
	for (uint32_t i = 0; i < end; i++)
	{
		Cluster *other = &state->clusters[i];

		if (i == fresh || other->size == 0)
			continue;

		float similarity = jaccard(state, cluster, other);

		if (similarity > cluster->similarity)
		{
			cluster->similarity = similarity;
			cluster->partner = i;
		}
		if (similarity > other->similarity || other->partner == fresh || other->partner == gone)
		{
			other->similarity = similarity;
			other->partner = fresh;
		}
	}
}

#ifdef GM_X86_64
GM_TARGET_AVX2 static void
find_partners_popcnt(Agglomeration *state, uint32_t fresh, uint32_t gone, uint32_t end)
{
	find_partners_inline(state, fresh, gone, end);
}
#endif

static void
find_partners(GmEnv *env, Agglomeration *state, uint32_t fresh, uint32_t gone, uint32_t end)
{
	gm_tick(env, end / 8);
#ifdef GM_X86_64
	if (gm_simd() != GM_SIMD_PORTABLE)
	{
		find_partners_popcnt(state, fresh, gone, end);
		return;
	}
#endif
	find_partners_inline(state, fresh, gone, end);
}

/* Returns the cluster that is to be the first side. */
static uint32_t
agglomerate(GmEnv *env, Agglomeration *state)
{
	Cluster *clusters = state->clusters;
	uint32_t largest = 0;

	while (clusters[largest].size * 2 < state->count)
	{
		uint32_t best = largest;

		for (uint32_t i = 0; i < state->count; i++)
			if (clusters[i].size > 0 && clusters[i].similarity > clusters[best].similarity)
				best = i;
		if (clusters[best].similarity < 0)
			break;

		Cluster *kept = &clusters[best];
		uint32_t gone = kept->partner;

		for (uint32_t w = 0; w < state->limbs; w++)
			kept->signature[w] |= clusters[gone].signature[w];
		kept->bit_count = gm_bitset_count(kept->signature, state->limbs);
		kept->size += clusters[gone].size;
		clusters[gone].size = 0;
		clusters[gone].merged_into = best;
		if (kept->size > clusters[largest].size)
			largest = best;
		find_partners(env, state, best, gone, state->count);
	}
	return largest;
}

void
gm_cluster_split(GmEnv *env, const GmEntries *entries, bool *in_first)
{
	uint32_t count = (uint32_t) entries->count;
	GmEntries copy = *entries;
	Agglomeration state = {GM_NEW(env, Cluster, count), count, entries->limbs,
						   GM_MIN((3 * count + 3) / 4, count - 1)};

	copy.data = gm_copy(env, entries->data, count, (entries->limbs + 1) * sizeof(uint64_t));
	for (uint32_t i = 0; i < count; i++)
	{
		uint64_t *signature = gm_entry(&copy, i);

		state.clusters[i] =
			(Cluster){signature, gm_bitset_count(signature, copy.limbs), 1, i, i, NO_PARTNER};
		find_partners(env, &state, i, i, i);
	}

	uint32_t first = agglomerate(env, &state);

	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t root = i;

		while (state.clusters[root].size == 0)
			root = state.clusters[root].merged_into;
		in_first[i] = root == first;
	}
	gm_free(env, copy.data);
	gm_free(env, state.clusters);
}
