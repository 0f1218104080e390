/* The statements of each write, in their order, and the locks that keep two writes apart. */
#include "cluster/writes.h"

#include "access/xlog.h"
#include "catalog/pg_class.h"
#include "miscadmin.h"
#include "storage/lock.h"

#include "core/hash.h"
#include "core/assertion.h"

/* The lock of the whole graph; the others each stand for the vertices that hash to them. */
#define GRAPH_LOCK 1

/* Held only while the shards are written, since they commit at once. */
static void
set_lock(const Placement *placement, uint16 number, LOCKMODE mode, bool acquire)
{
	LOCKTAG tag;

	SET_LOCKTAG_OBJECT(tag, MyDatabaseId, RelationRelationId, placement->definition->view, number);
	if (acquire)
		(void) LockAcquire(&tag, mode, false, false);
	else
		LockRelease(&tag, mode, false);
}

void
writers_exclude(const Placement *placement)
{
	GM_ASSERT(!RecoveryInProgress());

	set_lock(placement, GRAPH_LOCK, ExclusiveLock, true);
}

void
writers_release(const Placement *placement)
{
	set_lock(placement, GRAPH_LOCK, ExclusiveLock, false);
}

static uint64
hash_of(const char *key)
{
	return gm_hash_bytes(key, strlen(key));
}

static uint16
lock_of(const Write *write, int end)
{
	return GRAPH_LOCK + 1 +
		   hash_of(write->graph_id ? write->graph_id : write->keys[end]) %
			   (PG_UINT16_MAX - GRAPH_LOCK);
}

static void
set_write_locks(const Write *write, bool acquire)
{
	GM_ASSERT(write->keys[0] && write->keys[1]);
	GM_ASSERT((write->graph_id != NULL) ==
			  (write->placement->definition->kind == KIND_DISTRIBUTED_COLLECTION));

	uint16 first = lock_of(write, 0);
	uint16 second = lock_of(write, 1);

	set_lock(write->placement, GRAPH_LOCK, RowExclusiveLock, acquire);
	set_lock(write->placement, Min(first, second), ExclusiveLock, acquire);
	set_lock(write->placement, Max(first, second), ExclusiveLock, acquire);
}

const ShardRow *
find_vertex(const Placement *placement, const char *id, const char *graph_id)
{
	List *rows = shards_execute(placement, ALL_SHARDS, STATEMENT_FIND_VERTEX,
								STATEMENT_ARGUMENTS(id, [6] = graph_id));

	return rows != NIL ? linitial(rows) : NULL;
}

/* What is new goes where its key hashes to. */
static uint32
shard_for_vertex(const Write *write)
{
	const char *key = write->graph_id ? write->graph_id : write->keys[0];
	List *rows = shards_execute(write->placement, ALL_SHARDS,
								write->graph_id ? STATEMENT_FIND_GRAPH : STATEMENT_FIND_VERTEX,
								STATEMENT_ARGUMENTS(key));

	return rows != NIL ? ((ShardRow *) linitial(rows))->shard
					   : (uint32) (hash_of(key) % write->placement->shard_count);
}

void
cluster_add_vertex(const Write *write, const char *label, const char *elements)
{
	set_write_locks(write, true);

	uint32 owner = shard_for_vertex(write);

	shards_execute(write->placement, owner, STATEMENT_PUT_VERTEX,
				   STATEMENT_ARGUMENTS(write->keys[0], label, elements, [6] = write->graph_id));
	if (!write->graph_id)
		shards_execute(write->placement, ALL_SHARDS, STATEMENT_UPDATE_HALO,
					   STATEMENT_ARGUMENTS(write->keys[0], label, psprintf("%u", owner)));
	set_write_locks(write, false);
}

/* It may leave any neighbour's halo copy unused, so it cannot lock just its own vertex. */
void
cluster_remove_vertex(const Write *write)
{
	const char *const *arguments = STATEMENT_ARGUMENTS(write->keys[0], [6] = write->graph_id);

	writers_exclude(write->placement);
	shards_execute(write->placement, shard_for_vertex(write), STATEMENT_DELETE_VERTEX, arguments);
	if (!write->graph_id)
		shards_execute(write->placement, ALL_SHARDS, STATEMENT_DELETE_VERTEX, arguments);
	writers_release(write->placement);
}

void
put_edge(const Placement *placement, uint32 shard, const char *const *edge, const char *far_id,
		 const ShardRow *far, const char *last)
{
	shards_execute(placement, shard, STATEMENT_PUT_EDGE,
				   STATEMENT_ARGUMENTS(edge[0], edge[1], edge[2], far_id, far->values[0],
									   psprintf("%u", far->shard), last));
}

void
cluster_add_edge(const Write *write, const char *label)
{
	const char *edge[] = {write->keys[0], write->keys[1], label};
	const ShardRow *ends[2];

	set_write_locks(write, true);
	for (int end = 0; end < 2; end++)
		if (!(ends[end] = find_vertex(write->placement, edge[end], write->graph_id)))
			ereport(
				ERROR, errcode(ERRCODE_FOREIGN_KEY_VIOLATION),
				errmsg("\"%s\" has no vertex %s", write->placement->definition->name, edge[end]),
				errhint("Add it first, with add_vertex()."));
	for (int end = 0; end <= (ends[0]->shard != ends[1]->shard); end++)
		put_edge(write->placement, ends[end]->shard, edge, edge[!end], ends[!end], write->graph_id);
	set_write_locks(write, false);
}

void
cluster_remove_edge(const Write *write, const char *label, bool any_label)
{
	const ShardRow *ends[2];

	set_write_locks(write, true);
	for (int end = 0; end < 2; end++)
		ends[end] = find_vertex(write->placement, write->keys[end], write->graph_id);
	for (int end = 0; end < 2; end++)
		if (ends[end])
			shards_execute(
				write->placement, ends[end]->shard, STATEMENT_DELETE_EDGE,
				STATEMENT_ARGUMENTS(write->keys[0], write->keys[1], label,
									any_label ? "true" : "false", [6] = write->graph_id));
	set_write_locks(write, false);
}
