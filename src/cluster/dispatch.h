/* A shard's entry point for the coordinator's requests. */
#ifndef GM_CLUSTER_DISPATCH_H
#define GM_CLUSTER_DISPATCH_H

#include "compat.h"

/* Returns the reply.  `schema` is the extension's. */
extern text *serve_request(const text *message, Oid schema);

#endif
