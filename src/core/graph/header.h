/* The header of an image as it is stored.  image.h describes it. */
#ifndef GM_CORE_GRAPH_HEADER_H
#define GM_CORE_GRAPH_HEADER_H

#include "core/graph/image.h"

/* Writes at most GM_PIECE_BYTES, and returns how many. */
extern size_t gm_header_encode(const GmImageHeader *header, void *data);

/* Of format 2.  Returns NULL, or a sentence on why this library cannot read the image. */
extern const char *gm_header_decode(const void *data, size_t bytes, GmImageHeader *header);

#endif
