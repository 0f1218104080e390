/* Reading a segment: bucket lookups, operations on lists, and documents. */
#include "core/features/segment.h"

#include "core/features/dag.h"

#define MAX_PLANES 32

/* Records this close together are read in one piece. */
#define READ_AHEAD_BYTES 2048

static void
require(GmSegment *segment, bool condition)
{
	if (!condition)
		gm_fail(segment->env, GM_FAILURE_CORRUPT, "pathhash segment contradicts itself");
}

void
gm_segment_open(GmSegment *segment, size_t length)
{
	GmSegmentHeader *header = &segment->header;

	segment->read(segment, 0, header, sizeof(*header));

	uint64_t count = header->document_count;

	require(
		segment,
		count <= GM_SEGMENT_MAX_DOCUMENTS && header->bucket_count > 0 &&
			header->ids % sizeof(uint64_t) == 0 &&
			header->ids + count * sizeof(uint64_t) <= header->sizes &&
			header->sizes + count * sizeof(GmDocumentSize) <= header->record_starts &&
			header->record_starts + (count + 1) * sizeof(uint32_t) <= header->records &&
			header->records <= header->nodes &&
			header->nodes + (uint64_t) header->node_count * sizeof(GmDagNode) <= header->buckets &&
			header->buckets + (uint64_t) header->bucket_count * sizeof(GmBucket) <= header->lists &&
			header->lists <= header->end && header->end <= length);
	segment->words = (count + 63) / 64;
}

static GmBucket
read_bucket(GmSegment *segment, uint32_t number)
{
	GmBucket bucket;
	size_t offset = segment->header.buckets + (size_t) number * sizeof(bucket);

	require(segment, offset + sizeof(bucket) <= segment->header.lists);
	segment->read(segment, offset, &bucket, sizeof(bucket));
	require(segment, bucket.chain == 0 || bucket.chain > number);
	gm_tick(segment->env, 4);
	return bucket;
}

GmBucket
gm_segment_find(GmSegment *segment, uint64_t key)
{
	uint32_t count = segment->header.bucket_count;
	GmBucket bucket = read_bucket(segment, gm_bucket_number(key, count, false));

	if (bucket.documents > 0 && bucket.key != key)
		bucket = read_bucket(segment, gm_bucket_number(key, count, true));
	while (bucket.key != key && bucket.chain != 0)
		bucket = read_bucket(segment, bucket.chain);
	return bucket.key == key ? bucket : (GmBucket){.key = key};
}

const void *
gm_segment_list(GmSegment *segment, const GmBucket *bucket)
{
	require(segment, (uint64_t) bucket->start + bucket->length <=
							 segment->header.end - segment->header.lists &&
						 bucket->planes <= MAX_PLANES &&
						 (bucket->planes == 0 ||
						  bucket->length == bucket->planes * segment->words * sizeof(uint64_t)));

	/* A bitmap's worth of room is left in front, for gm_segment_restrict. */
	uint64_t *list =
		GM_SCRATCH(segment->env, segment->list, segment->words + bucket->length / 8 + 1) +
		segment->words;

	segment->read(segment, (size_t) segment->header.lists + bucket->start, list, bucket->length);
	gm_tick(segment->env, 1 + bucket->length / 64);
	return list;
}

typedef struct SparseList
{
	const uint8_t *at;
	const uint8_t *end;
	uint32_t document;
	uint32_t count;
} SparseList;

static inline SparseList
sparse_list(const void *list, const GmBucket *bucket)
{
	return (SparseList){list, (const uint8_t *) list + bucket->length, 0, 0};
}

static inline bool
next_posting(GmSegment *segment, SparseList *list)
{
	uint32_t gap;

	if (!gm_varint_read(&list->at, list->end, &gap))
		return false;
	list->document += gap / 2;
	list->count = 1;
	if (list->document >= segment->header.document_count ||
		(gap % 2 == 1 && !gm_varint_read(&list->at, list->end, &list->count)))
		require(segment, false);
	return true;
}

static inline uint32_t
count_bits(uint64_t word)
{
	word -= word >> 1 & UINT64_C(0x5555555555555555);
	word = (word & UINT64_C(0x3333333333333333)) + (word >> 2 & UINT64_C(0x3333333333333333));
	return (uint32_t) (((word + (word >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f)) *
						   UINT64_C(0x0101010101010101) >>
					   56);
}

uint32_t
gm_segment_restrict(GmSegment *segment, const GmBucket *bucket, uint32_t least, uint64_t *bitmap)
{
	size_t words = segment->words;
	const uint64_t *planes = gm_segment_list(segment, bucket);
	uint64_t *enough = memset(segment->list.items, 0, words * sizeof(uint64_t));
	uint32_t left = 0;

	if (bucket->planes == 0)
		for (SparseList list = sparse_list(planes, bucket); next_posting(segment, &list);)
			enough[list.document / 64] |= (uint64_t) (list.count >= least) << (list.document % 64);

	/* From the lowest bit up: is the count above least - 1, as far as these bits tell? */
	else if ((uint64_t) least >> bucket->planes == 0)
		for (uint32_t plane = 0; plane < bucket->planes; plane++, planes += words)
		{
			if ((least - 1) >> plane & 1)
				for (size_t i = 0; i < words; i++)
					enough[i] &= planes[i];
			else
				for (size_t i = 0; i < words; i++)
					enough[i] |= planes[i];
		}
	for (size_t i = 0; i < words; i++)
		if ((bitmap[i] &= enough[i]) != 0)
			left += count_bits(bitmap[i]);
	return left;
}

void
gm_segment_all(const GmSegment *segment, uint64_t *bitmap)
{
	uint32_t rest = segment->header.document_count % 64;

	memset(bitmap, 0xff, segment->words * sizeof(uint64_t));
	if (rest > 0)
		bitmap[segment->words - 1] = (UINT64_C(1) << rest) - 1;
}

void
gm_segment_view(GmSegment *segment, uint32_t view, uint64_t *bitmap)
{
	gm_segment_all(segment, bitmap);
	if (segment->header.view_sizes[view] < segment->header.document_count)
	{
		GmBucket bucket = gm_segment_find(segment, gm_view_key(view));

		gm_segment_restrict(segment, &bucket, 1, bitmap);
	}
}

void
gm_segment_accumulate(GmSegment *segment, const GmBucket *bucket, uint32_t most, uint32_t weight,
					  const uint64_t *bitmap, uint32_t *sums)
{
	size_t words = segment->words;
	const uint64_t *planes = gm_segment_list(segment, bucket);

	if (bucket->planes == 0)
	{
		for (SparseList list = sparse_list(planes, bucket); next_posting(segment, &list);)
			sums[list.document] += weight * GM_MIN(list.count, most);
		return;
	}
	for (size_t i = 0; i < words; i++)
	{
		uint64_t bits[MAX_PLANES];
		uint64_t present = 0;
		uint32_t used = 0;

		for (uint32_t plane = 0; plane < bucket->planes; plane++)
		{
			present |= bits[plane] = planes[plane * words + i] & bitmap[i];
			used = bits[plane] ? plane + 1 : used;
		}
		for (; present; present &= present - 1)
		{
			int bit = __builtin_ctzll(present);
			uint32_t count = 0;

			for (uint32_t plane = 0; plane < used; plane++)
				count |= (uint32_t) (bits[plane] >> bit & 1) << plane;
			sums[i * 64 + (size_t) bit] += weight * GM_MIN(count, most);
		}
	}
	gm_tick(segment->env, words);
}

static GmDocument
split_record(GmSegment *segment, uint32_t number, const uint8_t *at, size_t length)
{
	const uint8_t *end = at + length;
	uint32_t size;

	require(segment, gm_varint_read(&at, end, &size) && size <= (size_t) (end - at));
	return (GmDocument){number,
						{size > 0 ? (const char *) at : NULL, size},
						{(const char *) at + size, (size_t) (end - at) - size}};
}

/* Visits the documents of one word of a bitmap. */
static bool
visit_word(GmSegment *segment, uint32_t base, uint64_t word, GmDocumentVisitor visitor, void *state)
{
	const GmSegmentHeader *header = &segment->header;
	uint32_t first = (uint32_t) __builtin_ctzll(word);
	uint32_t last = 63 - (uint32_t) __builtin_clzll(word);
	uint32_t starts[65];

	segment->read(segment, header->record_starts + (base + first) * sizeof(uint32_t),
				  starts + first, (last - first + 2) * sizeof(uint32_t));
	for (uint32_t i = first; i <= last; i++)
		require(segment, starts[i] <= starts[i + 1]);
	require(segment, starts[last + 1] <= header->nodes - header->records);
	while (word)
	{
		first = last = (uint32_t) __builtin_ctzll(word);
		for (uint64_t rest = word & (word - 1); rest; rest &= rest - 1)
		{
			uint32_t next = (uint32_t) __builtin_ctzll(rest);

			if (starts[next + 1] - starts[last + 1] > READ_AHEAD_BYTES)
				break;
			last = next;
		}

		uint8_t *bytes =
			GM_SCRATCH(segment->env, segment->records, starts[last + 1] - starts[first]);

		segment->read(segment, (size_t) header->records + starts[first], bytes,
					  segment->records.count);
		for (uint32_t i; word && (i = (uint32_t) __builtin_ctzll(word)) <= last; word &= word - 1)
		{
			GmDocument document = split_record(
				segment, base + i, bytes + (starts[i] - starts[first]), starts[i + 1] - starts[i]);

			gm_tick(segment->env, 2);
			if (!visitor(state, &document))
				return false;
		}
	}
	return true;
}

bool
gm_segment_visit(GmSegment *segment, const uint64_t *bitmap, GmDocumentVisitor visitor, void *state)
{
	for (size_t i = 0; i < segment->words; i++)
		if (bitmap[i] && !visit_word(segment, (uint32_t) i * 64, bitmap[i], visitor, state))
			return false;
	return true;
}

uint64_t
gm_segment_id(GmSegment *segment, uint32_t document)
{
	uint64_t id;

	segment->read(segment, segment->header.ids + document * sizeof(id), &id, sizeof(id));
	return id;
}
