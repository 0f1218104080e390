/*
 * Changing a distributed graph.  No transaction spans shards, so one copy of everything counts: a
 * vertex as its owner has it, and an edge as the owner of its source has it.  That copy is written
 * first, and whatever else a failed write leaves undone follows from it.
 */
#ifndef GM_CLUSTER_WRITES_H
#define GM_CLUSTER_WRITES_H

#include "cluster/statements.h"

#include "storage/lockdefs.h"

/* Keeps writers out until writers_release, or the end of the transaction. */
extern void writers_exclude(const Placement *placement);
extern void writers_release(const Placement *placement);

/* The vertex's label, on the shard that owns it; NULL if none does.  `graph_id` may be NULL. */
extern const ShardRow *find_vertex(const Placement *placement, const char *id,
								   const char *graph_id);

/* Puts an edge, given as source, target and label, on a shard, with a halo copy of one end. */
extern void put_edge(const Placement *placement, uint32 shard, const char *const *edge,
					 const char *far_id, const ShardRow *far, const char *graph_id);

#endif
