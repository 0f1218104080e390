/* The storage of a large graph: an image, and the signatures of its vertices. */
#ifndef GM_STORE_IMAGE_LARGE_GRAPH_H
#define GM_STORE_IMAGE_LARGE_GRAPH_H

#include "store/access/storage.h"

extern const Storage large_graph_storage;

#endif
