/* One round of requests to shards, through PL/Proxy: all of them answer, or it is an error. */
#ifndef GM_CLUSTER_EXCHANGE_H
#define GM_CLUSTER_EXCHANGE_H

#include "cluster/placement.h"
#include "cluster/wire.h"
#include "runtime/server_env.h"

#define ALL_SHARDS PG_UINT32_MAX

/* How a shard signs its errors, before its number. */
#define SHARD_SIGNATURE "serving as graphmatch shard "

typedef struct ShardCall
{
	bool is_asked;
	Writer own;   /* follows the common body in this shard's request */
	Reader reply; /* its body; empty if the shard was not asked */
	const uint8 *received;
} ShardCall;

typedef struct Exchange
{
	const Placement *placement;
	ServerEnv *server; /* the replies count against its cap */
	Operation operation;
	int timeout; /* graphmatch.shard_timeout, unless the caller changes it */
	Writer common;
	ShardCall *shards;
} Exchange;

extern void exchange_open(Exchange *exchange, const Placement *placement, ServerEnv *server,
						  Operation operation);

/* Takes a shard's number, or ALL_SHARDS. */
extern void exchange_ask(Exchange *exchange, uint32 shard);
extern void exchange_run(Exchange *exchange);
extern void exchange_close(Exchange *exchange);

/* What each shard has done for this backend since the last reset. */
typedef struct Traffic
{
	uint64 requests;
	uint64 request_bytes;
	uint64 reply_bytes;
	uint64 nanoseconds;
	uint64 filtering_nanoseconds;
} Traffic;

extern void traffic_reset(const Placement *placement);
extern const Traffic *traffic_by_shard(uint32 *shard_count);

#endif
