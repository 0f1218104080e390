/* The filters for exact containment, in both directions. */
#include "core/features/filters.h"

/* Rough costs in nanoseconds, to tell when filtering further is dearer than verifying. */
#define VERIFY_COST 500
#define LIST_COST 1000
#define SPARSE_BYTE_COST 2
#define BITMAP_BYTES_PER_COST 8

#define FINGERPRINT_LIMBS (65536 / 64)

static uint64_t
cost_of(const GmBucket *bucket)
{
	return LIST_COST + (bucket->planes > 0 ? bucket->length / BITMAP_BYTES_PER_COST
										   : bucket->length * SPARSE_BYTE_COST);
}

/*
 * Intersects lists, the rarest first, until the lists read since the candidates last fell by a
 * quarter have cost half of what verifying them would.  Only the first segment, which is the
 * largest, looks up every feature; the others keep its order and seldom get far down it.
 */
void
gm_filter_contains(GmSmallQuery *query, GmQueryView *view, uint32_t documents)
{
	bool looked_up = view->order.count == 0;
	uint64_t spent = 0;

	if (looked_up)
		gm_query_rank_features(query, view);
	for (size_t i = 0; i < view->order.count && documents > 0; i++)
	{
		uint32_t number = (uint32_t) view->order.items[i];
		GmTallyItem feature = view->features.items.items[number];
		GmBucket bucket =
			looked_up ? query->buckets.items[number] : gm_segment_find(query->segment, feature.key);

		spent += cost_of(&bucket);
		if (i > 0 && spent > (uint64_t) documents * VERIFY_COST / 2)
			break;

		uint32_t left =
			gm_segment_restrict(query->segment, &bucket, feature.count, query->candidates.items);

		if (left <= documents - documents / 4)
		{
			documents = left;
			spent = 0;
		}
	}
}

static const uint64_t *
fingerprints_of(GmSmallQuery *query, GmQueryView *view)
{
	if (view->fingerprints)
		return view->fingerprints;

	uint64_t *bitmap = GM_NEW_ZERO(query->env, uint64_t, FINGERPRINT_LIMBS);

	for (size_t i = 0; i < view->features.items.count; i++)
	{
		GmTallyItem feature = view->features.items.items[i];

		for (uint32_t count = GM_MIN(feature.count, GM_FINGERPRINT_MAX_COUNT); count > 0; count--)
			gm_bitset_add(bitmap, gm_fingerprint(feature.key, count));
	}
	return view->fingerprints = bitmap;
}

/* A graph within the query is filed under one of the query's features. */
void
gm_filter_within(GmSmallQuery *query, GmQueryView *view, uint32_t view_number)
{
	GmSegment *segment = query->segment;
	const uint64_t *fingerprints = fingerprints_of(query, view);
	uint64_t *candidates = memset(query->candidates.items, 0, segment->limbs * sizeof(uint64_t));

	for (size_t i = 0; i < view->features.items.count; i++)
	{
		GmBucket bucket =
			gm_segment_find(segment, gm_filed_key(view->features.items.items[i].key, view_number));
		const GmFiledDocument *filed = gm_segment_list(segment, &bucket);

		for (size_t left = bucket.length / sizeof(*filed); left > 0; left--, filed++)
		{
			uint64_t all = filed->document < segment->header.document_count;

			for (int j = 0; j < GM_FINGERPRINTS; j++)
				all &= fingerprints[filed->fingerprints[j] / 64] >> (filed->fingerprints[j] % 64);
			if (all)
				gm_bitset_add(candidates, filed->document);
		}
	}
}
