/* One request, as a shard serves it. */
#ifndef GM_CLUSTER_SERVE_H
#define GM_CLUSTER_SERVE_H

#include "cluster/wire.h"
#include "runtime/server_env.h"
#include "store/catalog/definition.h"

typedef struct Service
{
	ServerEnv server;
	Operation operation;
	uint32 shard;
	GraphDefinition *part;
	const char *schema; /* of the extension, quoted */
	Reader request;
	Writer reply;
	uint64 filtering_nanoseconds;
} Service;

extern uint64 processor_nanoseconds(void);

/* One for each Operation. */
extern void serve_estimate(Service *service);
extern void serve_rows(Service *service);
extern void serve_search(Service *service);
extern void serve_graph(Service *service);
extern void serve_statement(Service *service);

#endif
