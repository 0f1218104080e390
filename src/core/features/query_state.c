/* What several filters need of the query and the segment in hand. */
#include "core/features/query_state.h"

#include "core/sort.h"

#define SIMILARITY_TOLERANCE 1e-9

uint32_t
gm_query_budget(const GmSmallQuery *query, uint32_t inner_size)
{
	double share = 1 - query->min_similarity + SIMILARITY_TOLERANCE;

	return (uint32_t) GM_MIN(query->max_distance, (uint64_t) (GM_MIN(share, 1) * inner_size));
}

void
gm_query_rank_features(GmSmallQuery *query, GmQueryView *view)
{
	size_t count = view->features.items.count;
	GmBucket *buckets = GM_SCRATCH(query->env, query->buckets, count);
	uint64_t *order = GM_SCRATCH(query->env, view->order, count);

	/* A read may leave by longjmp, and the query be run again. */
	view->order.count = 0;
	for (size_t i = 0; i < count; i++)
	{
		buckets[i] = gm_segment_find(query->segment, view->features.items.items[i].key);
		order[i] = (uint64_t) buckets[i].documents << 32 | i;
	}
	gm_sort_u64s(query->env, order, count);
	view->order.count = count;
}

const uint32_t *
gm_query_shared(GmSmallQuery *query, const GmQueryView *view, GmKeyKind kind, uint32_t *total)
{
	uint32_t *sums =
		GM_SCRATCH_ZERO(query->env, query->sums, query->segment->header.document_count);

	*total = 0;
	for (size_t i = 0; i < view->features.items.count; i++)
	{
		GmTallyItem feature = view->features.items.items[i];

		if (gm_key_kind(feature.key) == kind)
		{
			GmBucket bucket = gm_segment_find(query->segment, feature.key);

			gm_segment_accumulate(query->segment, &bucket, feature.count, 1,
								  query->candidates.items, sums);
			*total += feature.count;
		}
	}
	return sums;
}

const GmDocumentSize *
gm_query_sizes(GmSmallQuery *query)
{
	const GmSegmentHeader *header = &query->segment->header;

	if (query->sizes.count == 0)
		query->segment->read(query->segment, header->sizes,
							 GM_SCRATCH(query->env, query->sizes, header->document_count),
							 header->document_count * sizeof(GmDocumentSize));
	return query->sizes.items;
}
