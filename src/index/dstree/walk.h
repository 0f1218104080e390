/* A walk over the nodes that pass a probe, which misses no entry while the tree changes. */
#ifndef GM_INDEX_DSTREE_WALK_H
#define GM_INDEX_DSTREE_WALK_H

#include "index/dstree/node.h"

/* A node to visit, with what was known when the link to it was read. */
typedef struct DsVisit
{
	BlockNumber block;
	BlockNumber parent;
	int32 level;       /* -1 for the root, whose level changes */
	uint64 born_by;    /* a node born later is not the one that was meant */
	uint64 parent_saw; /* the parent did not list the halves of a later split */
} DsVisit;

#define DS_READ_AHEAD 8

typedef struct DsWalk
{
	Relation index;
	DsShape shape;
	const GmProbe *probe;
	int leaf_lock_mode;
	BufferAccessStrategy strategy;
	DsVisit current;

	/* private */
	uint64 restarted_at; /* the birth of the last reused page that was met */
	DsVisit *stack;
	size_t depth;
	size_t capacity;
	DsVisit batch[DS_READ_AHEAD];
	Buffer pinned[DS_READ_AHEAD];
	int batch_size;
	int batch_next;
} DsWalk;

/* Inner nodes are always locked for sharing. */
extern void dstree_walk_begin(DsWalk *walk, Relation index, const GmProbe *probe,
							  int leaf_lock_mode, BufferAccessStrategy strategy);

/*
 * Returns the next node, inner or leaf, pinned and locked, or InvalidBuffer at the end.  The caller
 * releases it before the next call.  If a page was reused under the walk, it starts over.
 */
extern Buffer dstree_walk_next(DsWalk *walk);
extern void dstree_walk_end(DsWalk *walk);

#endif
