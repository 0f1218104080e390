/*
 * The client's connections to the shards, and the parts that it builds there.  A placement is named
 * LINEAGE_RANDOM, where the lineage stands for one distributed name on one coordinator.  Nothing
 * reads a new placement until the coordinator is pointed at it.
 */
#ifndef GM_CLI_DISTRIBUTE_SHARDS_H
#define GM_CLI_DISTRIBUTE_SHARDS_H

#include "cli/distribute/origin.h"
#include "cli/tables.h"

#define MAX_SHARDS 1024

typedef struct Shard
{
	PGconn *connection;
	const char *conninfo; /* as the user gave it */
	const char *extension;
	const char *part;
	Table tables[RECORD_KIND_COUNT];
} Shard;

typedef struct Shards
{
	Shard *items;
	uint32_t count;
	const char *lineage;
	const char *placement;
} Shards;

/* Refuses shards that could not serve this coordinator. */
extern Shards shards_open(const Strings *conninfos, PGconn *coordinator, const char *lineage,
						  bool no_password);

/* Opens a transaction on each, and creates its tables. */
extern void shards_begin(const Shards *shards, const Origin *origin);
extern void shards_begin_copy(const Shards *shards, RecordKind kind);
extern void shards_end_copy(const Shards *shards, RecordKind kind);

/* Indexes and registers the parts, all at the same time, and commits. */
extern void shards_commit(const Shards *shards, const Origin *origin);

/* Drops the parts of the lineage's other placements. */
extern void shards_sweep(const Shards *shards);

#endif
