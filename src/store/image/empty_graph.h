/* A graph with no rows, against which arguments can be checked without reading anything. */
#ifndef GM_STORE_IMAGE_EMPTY_GRAPH_H
#define GM_STORE_IMAGE_EMPTY_GRAPH_H

#include "store/image/open_graph.h"

extern OpenGraph *graph_open_empty(const GraphDefinition *definition, GmEnv *env);

#endif
