/* add_vertex, remove_vertex, add_edge and remove_edge. */
#include "cluster/writes.h"

#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "storage/lock.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "core/hash.h"
#include "runtime/arguments.h"

/* The lock of the whole graph; the others each stand for the vertices that hash to them. */
#define GRAPH_LOCK 1

typedef struct Write
{
	const Placement *placement;
	const char *keys[2]; /* a vertex twice, or an edge's ends */
	const char *graph_id;
	uint16 locks[2];
} Write;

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
	set_lock(placement, GRAPH_LOCK, ExclusiveLock, true);
}

void
writers_release(const Placement *placement)
{
	set_lock(placement, GRAPH_LOCK, ExclusiveLock, false);
}

static void
set_write_locks(const Write *write, bool acquire)
{
	set_lock(write->placement, GRAPH_LOCK, RowExclusiveLock, acquire);
	set_lock(write->placement, Min(write->locks[0], write->locks[1]), ExclusiveLock, acquire);
	set_lock(write->placement, Max(write->locks[0], write->locks[1]), ExclusiveLock, acquire);
}

static uint64
hash_of(const char *key)
{
	return gm_hash_bytes(key, strlen(key));
}

/* With a format, in the one spelling that the key has there. */
static const char *
key_argument(FunctionCallInfo fcinfo, int number, const char *name, const KeyFormat *format)
{
	Datum value = required_argument(fcinfo, number, name);
	WordReader reader;

	word_reader_init(&reader, getBaseType(get_fn_expr_argtype(fcinfo->flinfo, number)));

	GmBytes spelling = word_from_datum(&reader, value);
	GmBytes key = format ? key_from_text(format, 0, spelling) : spelling;

	if (!key.data)
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("%s is out of range for type bigint", name));
	return format ? key_to_cstring(format, key) : pnstrdup(key.data, key.length);
}

/* The arguments are the graph, one or two keys, perhaps others, and the graph id. */
static Write
read_write(FunctionCallInfo fcinfo, bool is_edge)
{
	const char *function = psprintf("%s()", get_func_name(fcinfo->flinfo->fn_oid));
	GraphDefinition *definition =
		graph_lock(required_text(fcinfo, 0, "graph"), AccessShareLock, false);
	bool is_collection = definition->kind == &distributed_collection_kind;
	int last = PG_NARGS() - 1;

	PreventCommandIfReadOnly(function);
	if (!is_distributed(definition))
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("%s is for distributed graphs, and \"%s\" is not one", function,
					   definition->name),
				errhint("Write to its tables with INSERT, UPDATE and DELETE."));
	graph_require_owner(definition);
	if (!is_collection && !PG_ARGISNULL(last))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("graph_id is for collections, and \"%s\" is a graph", definition->name));

	Write write = {.placement = placement_open(definition)};
	const KeyFormat *format = &write.placement->definition->keys;

	if (is_collection)
		write.graph_id = key_argument(fcinfo, last, "graph_id", format);
	for (int i = 0; i < 2; i++)
	{
		write.keys[i] = key_argument(fcinfo, is_edge ? 1 + i : 1,
									 !is_edge ? "id"
									 : i == 0 ? "source"
											  : "target",
									 is_collection ? NULL : format);
		write.locks[i] =
			GRAPH_LOCK + 1 +
			hash_of(is_collection ? write.graph_id : write.keys[i]) % (PG_UINT16_MAX - GRAPH_LOCK);
	}
	return write;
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

PG_FUNCTION_INFO_V1(graphmatch_add_vertex);

Datum
graphmatch_add_vertex(PG_FUNCTION_ARGS)
{
	Write write = read_write(fcinfo, false);
	const char *label = optional_text(fcinfo, 2);
	const char *elements =
		PG_ARGISNULL(3) ? NULL : OidOutputFunctionCall(F_ARRAY_OUT, PG_GETARG_DATUM(3));

	if (write.graph_id && elements)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("the vertices of a collection have no elements"));
	set_write_locks(&write, true);

	uint32 owner = shard_for_vertex(&write);

	shards_execute(write.placement, owner, STATEMENT_PUT_VERTEX,
				   STATEMENT_ARGUMENTS(write.keys[0], label, elements, [6] = write.graph_id));
	if (!write.graph_id)
		shards_execute(write.placement, ALL_SHARDS, STATEMENT_UPDATE_HALO,
					   STATEMENT_ARGUMENTS(write.keys[0], label, psprintf("%u", owner)));
	set_write_locks(&write, false);
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(graphmatch_remove_vertex);

/* It may leave any neighbour's halo copy unused, so it cannot lock just its own vertex. */
Datum
graphmatch_remove_vertex(PG_FUNCTION_ARGS)
{
	Write write = read_write(fcinfo, false);
	const char *const *arguments = STATEMENT_ARGUMENTS(write.keys[0], [6] = write.graph_id);

	writers_exclude(write.placement);
	shards_execute(write.placement, shard_for_vertex(&write), STATEMENT_DELETE_VERTEX, arguments);
	if (!write.graph_id)
		shards_execute(write.placement, ALL_SHARDS, STATEMENT_DELETE_VERTEX, arguments);
	writers_release(write.placement);
	PG_RETURN_VOID();
}

void
put_edge(const Placement *placement, uint32 shard, const char *const *edge, const char *far_id,
		 const ShardRow *far, const char *graph_id)
{
	shards_execute(placement, shard, STATEMENT_PUT_EDGE,
				   STATEMENT_ARGUMENTS(edge[0], edge[1], edge[2], far_id, far->values[0],
									   psprintf("%u", far->shard), graph_id));
}

PG_FUNCTION_INFO_V1(graphmatch_add_edge);

Datum
graphmatch_add_edge(PG_FUNCTION_ARGS)
{
	Write write = read_write(fcinfo, true);
	const char *edge[] = {write.keys[0], write.keys[1], optional_text(fcinfo, 3)};
	const ShardRow *ends[2];

	set_write_locks(&write, true);
	for (int end = 0; end < 2; end++)
		if (!(ends[end] = find_vertex(write.placement, edge[end], write.graph_id)))
			ereport(ERROR, errcode(ERRCODE_FOREIGN_KEY_VIOLATION),
					errmsg("\"%s\" has no vertex %s", write.placement->definition->name, edge[end]),
					errhint("Add it first, with add_vertex()."));
	for (int end = 0; end <= (ends[0]->shard != ends[1]->shard); end++)
		put_edge(write.placement, ends[end]->shard, edge, edge[!end], ends[!end], write.graph_id);
	set_write_locks(&write, false);
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(graphmatch_remove_edge);

Datum
graphmatch_remove_edge(PG_FUNCTION_ARGS)
{
	Write write = read_write(fcinfo, true);
	const char *label = optional_text(fcinfo, 3);
	bool any_label = DatumGetBool(required_argument(fcinfo, 4, "any_label"));
	const ShardRow *ends[2];

	set_write_locks(&write, true);
	for (int end = 0; end < 2; end++)
		ends[end] = find_vertex(write.placement, write.keys[end], write.graph_id);
	for (int end = 0; end < 2; end++)
		if (ends[end])
			shards_execute(write.placement, ends[end]->shard, STATEMENT_DELETE_EDGE,
						   STATEMENT_ARGUMENTS(write.keys[0], write.keys[1], label,
											   any_label ? "true" : "false", [6] = write.graph_id));
	set_write_locks(&write, false);
	PG_RETURN_VOID();
}
