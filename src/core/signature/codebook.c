/* Frequency ranking of elements, and the bits that the rare ones share. */
#include "core/signature/codebook.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct Tally
{
	uint32_t hash;
	uint32_t count;
} Tally;

static int
compare_hashes(const void *a, const void *b)
{
	uint32_t x = *(const uint32_t *) a;
	uint32_t y = *(const uint32_t *) b;

	return (x > y) - (x < y);
}

static int
most_frequent_first(const void *a, const void *b)
{
	const Tally *x = a;
	const Tally *y = b;

	if (x->count != y->count)
		return x->count > y->count ? -1 : 1;
	return compare_hashes(&x->hash, &y->hash);
}

size_t
gm_ranking_from_sample(GmEnv *env, GmRanking *ranking, uint32_t *sample, size_t count)
{
	memset(ranking, 0, sizeof(*ranking));
	if (count == 0)
		return 0;

	Tally *tallies = GM_NEW(env, Tally, count);
	size_t distinct = 0;

	qsort(sample, count, sizeof(uint32_t), compare_hashes);
	gm_tick(env, count);
	for (size_t i = 0; i < count; i++)
	{
		if (i == 0 || sample[i] != sample[i - 1])
			tallies[distinct++] = (Tally){sample[i], 0};
		tallies[distinct - 1].count++;
	}
	qsort(tallies, distinct, sizeof(Tally), most_frequent_first);
	ranking->rank_count = (uint32_t) GM_MIN(distinct, GM_CODEBOOK_MAX_RANKS);
	for (uint32_t rank = 0; rank < ranking->rank_count; rank++)
		ranking->hashes[rank] = tallies[rank].hash;
	gm_free(env, tallies);
	return distinct;
}

void
gm_ranking_set_width(GmRanking *ranking, uint32_t bits, double shared_fraction)
{
	GM_ASSERT(bits > 0 && shared_fraction >= 0 && shared_fraction <= 1);

	uint32_t shared = GM_MAX((uint32_t) lround(bits * shared_fraction), 1);

	ranking->bits = (uint16_t) bits;
	ranking->own_bits = (uint16_t) GM_MIN(bits - shared, ranking->rank_count);
}

bool
gm_ranking_is_valid(const GmRanking *ranking)
{
	return ranking->own_bits < ranking->bits && ranking->own_bits <= ranking->rank_count &&
		   ranking->rank_count <= GM_CODEBOOK_MAX_RANKS;
}

static uint32_t
bit_of_rank(const GmRanking *ranking, uint32_t rank)
{
	if (rank < ranking->own_bits)
		return rank;

	uint32_t shared = ranking->bits - ranking->own_bits;
	uint32_t place = (rank - ranking->own_bits) % (2 * shared);

	return ranking->own_bits + (place < shared ? place : 2 * shared - 1 - place);
}

/* The slot that holds the hash, or the free one where it belongs. */
static inline uint32_t
find_slot(const GmCodebook *codebook, uint32_t hash)
{
	uint32_t slot = hash % GM_CODEBOOK_SLOTS;

	while (codebook->bit_plus_one[slot] != 0 && codebook->hashes[slot] != hash)
		slot = (slot + 1) % GM_CODEBOOK_SLOTS;
	return slot;
}

void
gm_codebook_init(GmCodebook *codebook, const GmRanking *ranking)
{
	memset(codebook, 0, sizeof(*codebook));
	codebook->bits = ranking->bits;
	codebook->own_bits = ranking->own_bits;
	for (uint32_t rank = 0; rank < ranking->rank_count; rank++)
	{
		uint32_t slot = find_slot(codebook, ranking->hashes[rank]);

		codebook->hashes[slot] = ranking->hashes[rank];
		codebook->bit_plus_one[slot] = (uint16_t) (bit_of_rank(ranking, rank) + 1);
	}
}

uint32_t
gm_codebook_bit(const GmCodebook *codebook, uint32_t hash)
{
	uint32_t bit_plus_one = codebook->bit_plus_one[find_slot(codebook, hash)];

	if (bit_plus_one != 0)
		return bit_plus_one - 1;
	return codebook->own_bits +
		   (uint32_t) (gm_hash_u64(hash) % (codebook->bits - codebook->own_bits));
}
