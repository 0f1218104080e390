/*
 * Changing a distributed graph.  No transaction spans shards, so one copy of everything counts: a
 * vertex as its owner has it, and an edge as the owner of its source has it.  That copy is written
 * first, and whatever else a failed write leaves undone follows from it.
 */
#ifndef GM_CLUSTER_WRITES_H
#define GM_CLUSTER_WRITES_H

#include "cluster/statements.h"

#include "storage/lockdefs.h"

/* Keys are in the one spelling that the shards give them. */
typedef struct Write
{
	const Placement *placement;
	const char *keys[2];  /* a vertex twice, or an edge's ends */
	const char *graph_id; /* NULL unless it is a collection */
} Write;

/* `elements` is the text of an array.  It and a label may be NULL. */
extern void cluster_add_vertex(const Write *write, const char *label, const char *elements);
extern void cluster_remove_vertex(const Write *write);
extern void cluster_add_edge(const Write *write, const char *label);
extern void cluster_remove_edge(const Write *write, const char *label, bool any_label);

/* Keeps writers out until writers_release, or the end of the transaction. */
extern void writers_exclude(const Placement *placement);
extern void writers_release(const Placement *placement);

/* The vertex's label, on the shard that owns it; NULL if none does.  `graph_id` may be NULL. */
extern const ShardRow *find_vertex(const Placement *placement, const char *id,
								   const char *graph_id);

/*
 * Puts an edge, given as source, target and label, on a shard, with a halo copy of one end.  `last`
 * is a collection's graph id; in a graph it is NULL, or the edge's rows as another shard has them.
 */
extern void put_edge(const Placement *placement, uint32 shard, const char *const *edge,
					 const char *far_id, const ShardRow *far, const char *last);

#endif
