/* Queries on a distributed collection, each of whose graphs lies whole on one shard. */
#ifndef GM_CLUSTER_COLLECTIONS_H
#define GM_CLUSTER_COLLECTIONS_H

#include "cluster/placement.h"
#include "runtime/server_env.h"
#include "store/collection/search.h"

/* As collection_search.  The query allocates in `server`; `graph` is the value it was opened on. */
extern void cluster_search(const Placement *placement, ServerEnv *server, GmSmallQuery *query,
						   GmBytes graph, size_t limit, CollectionHits *hits);

/* As collection_get. */
extern GmBytes cluster_collection_get(const Placement *placement, GmBytes id);

#endif
