/* Reading the bytes of an extent, and the rows of a batch or segment. */
#ifndef GM_INDEX_PATHHASH_READER_H
#define GM_INDEX_PATHHASH_READER_H

#include "index/pathhash/layout.h"

#include "core/features/segment.h"
#include "runtime/graph_datum.h"

/* Set `index` and `extent`, and zero the rest.  No page stays locked between calls. */
typedef struct PhReader
{
	GmSegment segment;
	Relation index;
	PhExtent extent;
	Snapshot snapshot; /* of a search; NULL for anybody else */

	/* Where to go if the extent has been merged away and reused; NULL if it cannot have been. */
	sigjmp_buf *on_reuse;
	const char *copy; /* the extent's bytes, if they are in private memory */
	PhPins pins;
} PhReader;

/* graph.data is NULL for a NULL.  Returns false to end the visit. */
typedef bool (*PhRowVisitor)(void *state, uint64 id, GmBytes graph);

extern void pathhash_read(PhReader *reader, size_t offset, void *data, size_t length);

/* Unpins its pages.  It may be used again, also for another extent. */
extern void pathhash_reader_close(PhReader *reader);

/* Opens reader->segment on the extent. */
extern GmSegment *pathhash_open_segment(PhReader *reader, GmEnv *env);

/* Both return false if the visitor did.  Deleted rows are left out. */
extern bool pathhash_visit_batch(PhReader *reader, GmEnv *env, PhRowVisitor visitor, void *state);
extern bool pathhash_visit_segment(PhReader *reader, GmEnv *env, PhRowVisitor visitor, void *state);

#endif
