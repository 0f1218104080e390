/*
 * A segment: an immutable index of up to 65535 graphs, called documents, as one string of bytes.
 * src/index/pathhash/README.md explains the parts; this is their layout and how they are read.
 */
#ifndef GM_CORE_SEGMENT_H
#define GM_CORE_SEGMENT_H

#include "core/bitset.h"
#include "core/features/features.h"
#include "core/hash.h"
#include "core/varint.h"

#define GM_SEGMENT_MAX_DOCUMENTS 65535
#define GM_SEGMENT_MAX_LIMBS 1024 /* in a bitmap of them */
#define GM_ID_WINDOW 32

/* Stands in for a view in a document that is NULL. */
#define GM_NULL_VIEW GM_VIEW_COUNT

/* In place of the id of a deleted document. */
#define GM_DELETED_ID 0

/* Offsets count from the start of the segment, and each part starts at a multiple of 8. */
typedef struct GmSegmentHeader
{
	uint32_t document_count;
	uint32_t bucket_count; /* those that a hash can lead to; chained ones follow them */
	uint32_t node_count;
	uint32_t ids;           /* uint64_t for each document */
	uint32_t sizes;         /* GmDocumentSize for each document */
	uint32_t record_starts; /* uint32_t for each document, and one more */
	uint32_t records;       /* the graph values; that of a NULL is empty */
	uint32_t spines;        /* see dag.h; one after the other */
	uint32_t nodes;         /* GmDagNode */
	uint32_t buckets;       /* GmBucket */
	uint32_t lists;
	uint32_t end;
	uint16_t view_sizes[GM_VIEW_COUNT + 4]; /* the documents in each view, then the NULL ones */
} GmSegmentHeader;

typedef struct GmDocumentSize
{
	uint16_t vertices;
	uint16_t featured_vertices; /* those that are no wildcards in its view */
	uint32_t edges;
	uint32_t featured_edge_labels;
	uint32_t featured_edges; /* edges that, with their ends, are free of wildcards */
	uint32_t kernel;         /* G-Hash's, with itself */
} GmDocumentSize;

/*
 * A key and its list of documents, each with a count.  If `planes` is 0 the list is sparse: for
 * each document a varint, twice the gap to the one before, plus 1 if a varint count above 1
 * follows. Otherwise it is that many bitmaps of the documents, one for each bit of the count,
 * lowest first. The list of a GM_KEY_FILED key is an array of GmFiledDocument.
 */
typedef struct GmBucket
{
	uint64_t key;
	uint32_t start;
	uint32_t length;
	uint32_t chain;     /* the next of the keys that found both their buckets taken, or 0 */
	uint16_t documents; /* 0 in a free bucket */
	uint16_t planes;
} GmBucket;

#define GM_FINGERPRINTS 7
#define GM_FINGERPRINT_MAX_COUNT 3

/* A document filed under its rarest feature, with fingerprints of the next rarest. */
typedef struct GmFiledDocument
{
	uint16_t document;
	uint16_t fingerprints[GM_FINGERPRINTS];
} GmFiledDocument;

typedef struct GmSegment GmSegment;

/* The host sets `env` and `read`, zeroes the rest, and calls gm_segment_open for each segment. */
struct GmSegment
{
	GmEnv *env;
	void (*read)(GmSegment *segment, size_t offset, void *data, size_t length);
	GmSegmentHeader header;
	size_t limbs; /* in a bitmap of its documents */
	GmU64Vector list;
	GmByteVector records;
	uint32_t id_window_start;
	uint64_t id_window[GM_ID_WINDOW];
};

typedef struct GmDocument
{
	uint32_t number;
	GmBytes graph; /* data is NULL for a NULL */
} GmDocument;

/* Returns false to end the visit. */
typedef bool (*GmDocumentVisitor)(void *state, const GmDocument *document);

/* Here and below, bytes that contradict themselves are GM_FAILURE_CORRUPT. */
extern void gm_segment_open(GmSegment *segment, size_t length);

/* A key that is not there gets a bucket of no documents. */
extern GmBucket gm_segment_find(GmSegment *segment, uint64_t key);

/* The list's bytes, until the next list is read. */
extern const void *gm_segment_list(GmSegment *segment, const GmBucket *bucket);

/* Fills `bitmap` with the documents whose count is at least `least`, which is not 0. */
extern void gm_segment_select(GmSegment *segment, const GmBucket *bucket, uint32_t least,
							  uint64_t *bitmap);

/* Keeps only those in `bitmap`; returns how many are left. */
extern uint32_t gm_segment_restrict(GmSegment *segment, const GmBucket *bucket, uint32_t least,
									uint64_t *bitmap);

/* Fills `bitmap` with the documents of a view, or of GM_NULL_VIEW. */
extern void gm_segment_view(GmSegment *segment, uint32_t view, uint64_t *bitmap);
extern void gm_segment_all(const GmSegment *segment, uint64_t *bitmap);

/*
 * Adds weight * min(count, most) to the sum of each document in `bitmap`, and perhaps of others.
 */
extern void gm_segment_accumulate(GmSegment *segment, const GmBucket *bucket, uint32_t most,
								  uint32_t weight, const uint64_t *bitmap, uint32_t *sums);

/* Reads the documents in `bitmap`, in order.  Returns false if the visitor did. */
extern bool gm_segment_visit(GmSegment *segment, const uint64_t *bitmap, GmDocumentVisitor visitor,
							 void *state);

extern uint64_t gm_segment_id(GmSegment *segment, uint32_t document);

/* A key goes to its first bucket; if that is taken, to its second; else into the second's chain. */
static inline uint32_t
gm_bucket_number(uint64_t key, uint32_t bucket_count, bool second)
{
	return (uint32_t) (((key >> 32) + (second ? (uint32_t) key >> GM_KEY_KIND_BITS : 0)) %
					   bucket_count);
}

static inline uint64_t
gm_view_key(uint32_t view)
{
	return gm_key(GM_KEY_VIEW, gm_hash_combine(0, view));
}

static inline uint64_t
gm_filed_key(uint64_t feature, uint32_t view)
{
	return gm_key(GM_KEY_FILED, gm_hash_combine(feature, view));
}

static inline uint16_t
gm_fingerprint(uint64_t feature, uint32_t count)
{
	return (uint16_t) (feature >> 16 * GM_MIN(count, GM_FINGERPRINT_MAX_COUNT));
}

#endif
