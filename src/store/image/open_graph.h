/* A large graph, opened for one query under the active snapshot. */
#ifndef GM_STORE_IMAGE_OPEN_GRAPH_H
#define GM_STORE_IMAGE_OPEN_GRAPH_H

#include "store/access/access.h"
#include "store/image/cache.h"

#include "core/graph/graph.h"
#include "runtime/server_env.h"

/* An image, and the log rows applied over it. */
typedef struct GraphState GraphState;

typedef struct OpenGraph
{
	GmGraph graph;
	const GraphDefinition *definition;
	uint64
		base; /* of the stored state that the image belongs to; 0 if it was built from the tables */
	ImageReader reader;
} OpenGraph;

/* Lets the rescans of one plan node share an image that had to be built for this caller. */
typedef struct GraphMemo
{
	MemoryContext context; /* lasts as long as the statement runs; set by the caller */
	GraphState *state;
} GraphMemo;

/*
 * Checks the caller's rights and opens the graph.  The graph allocates in
 * `server`, and stays open until that environment's memory context is reset or deleted.
 */
extern OpenGraph *graph_open(const char *name, ServerEnv *server);

/* The steps of graph_open that follow graph_begin_read; `memo` may be NULL. */
extern OpenGraph *graph_open_with(const GraphDefinition *definition, GraphAccess access,
								  ServerEnv *server, GraphMemo *memo);

/* For statistics: NULL if opening the graph would mean reading its tables.  Checks no rights. */
extern OpenGraph *graph_open_if_stored(const GraphDefinition *definition, ServerEnv *server);

/* For folds and checks: the stored image of this base alone, or with base 0 every row of the
 * tables. */
extern OpenGraph *graph_open_image(const GraphDefinition *definition, uint64 base,
								   ServerEnv *server);

#endif
