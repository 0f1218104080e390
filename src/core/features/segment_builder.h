/* Building a segment in memory. */
#ifndef GM_CORE_SEGMENT_BUILDER_H
#define GM_CORE_SEGMENT_BUILDER_H

#include "core/features/dag.h"
#include "core/features/segment.h"
#include "core/similarity/ghash.h"
#include "core/small/isomorphism.h"

#define GM_SEGMENT_PARTS 9

/* A key's list: first its size, as documents are added, and then how far it is written. */
typedef struct GmListPlan
{
	uint32_t bytes;
	uint32_t start;
	uint32_t highest_count;
	uint16_t last_document;
	uint16_t planes;
} GmListPlan;

/* Where a document's postings end, and which of them it may be filed under. */
typedef struct GmDocumentPlan
{
	uint32_t view;
	uint32_t own_features;
	size_t postings_end;
} GmDocumentPlan;

typedef struct GmSegmentBuilder
{
	GmEnv *env;
	GmSegmentHeader header;
	GmU64Vector ids;
	GM_VECTOR(GmDocumentSize) sizes;
	GmIdVector record_starts;
	GmByteVector records;
	GmIdVector spines;
	GmDagBuilder dag;

	GmTally keys; /* counts the documents that have each */
	GM_VECTOR(GmListPlan) lists;
	GM_VECTOR(GmDocumentPlan) documents;
	GmIdVector postings; /* by document: key number << 8 | count; count 0 means that it follows */
	size_t list_bytes;

	GmSmallGraph graph;
	GmExtractor extractor;
	GmDescriber describer;
	GmIsomorphism isomorphism;
	GmTally tally;
} GmSegmentBuilder;

extern void gm_segment_builder_open(GmSegmentBuilder *builder, GmEnv *env);

/* graph.data is NULL for a NULL.  The segment must not be full. */
extern void gm_segment_add(GmSegmentBuilder *builder, uint64_t id, GmBytes graph);

/* Whether it has reached a limit of the format, or finishing would take about `memory` bytes. */
extern bool gm_segment_is_full(const GmSegmentBuilder *builder, size_t memory);

/* The segment is these parts in order, each padded with zeroes to a multiple of 8 bytes. */
extern void gm_segment_finish(GmSegmentBuilder *builder, GmBytes parts[GM_SEGMENT_PARTS]);

#endif
