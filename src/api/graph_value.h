/* Graph values as arguments and results of SQL-callable functions. */
#ifndef GM_API_GRAPH_VALUE_H
#define GM_API_GRAPH_VALUE_H

#include "runtime/graph_datum.h"

#include "core/small/builder.h"
#include "runtime/server_env.h"

/* An opened argument with an environment of its own, in the current memory context. */
typedef struct GraphArgument
{
	ServerEnv server;
	GmSmallGraph graph;
} GraphArgument;

extern GraphArgument *graph_argument(FunctionCallInfo fcinfo, int number);

#endif
