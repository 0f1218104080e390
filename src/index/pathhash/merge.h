/* Turning batches and small segments into larger segments. */
#ifndef GM_INDEX_PATHHASH_MERGE_H
#define GM_INDEX_PATHHASH_MERGE_H

#include "index/pathhash/layout.h"

#include "core/features/segment_builder.h"

/* What a merge must take in, beside the closed batches and small segments that it chooses. */
typedef struct PhMergeDemand
{
	uint64 segment; /* a stamp, or 0 */
	uint64 id;      /* of a row that is too large for a batch, or 0 */
	GmBytes graph;
} PhMergeDemand;

/* One backend at a time may merge or delete.  Readers and other inserters ignore this lock. */
extern bool pathhash_lock_maintenance(Relation index, bool wait);
extern void pathhash_unlock_maintenance(Relation index);

/* These need that lock.  The first merges the batches that are closed, or with `all` that exist. */
extern void pathhash_merge_batches(Relation index, bool all);
extern void pathhash_merge(Relation index, PhMergeDemand demand);

/*
 * Finishes the segment, writes it, and lists it in place of the extents with these stamps.  Needs
 * that lock, or an index that is being built.
 */
extern void pathhash_publish(Relation index, GmSegmentBuilder *builder, const uint64 *replaced,
							 int replaced_count);

#endif
