/* An image whose pieces all stay in memory. */
#ifndef GM_CORE_MEMORY_IMAGE_H
#define GM_CORE_MEMORY_IMAGE_H

#include "core/graph/builder.h"
#include "core/graph/graph.h"

typedef struct GmMemoryImage
{
	GmPieceSink sink;
	GmEnv *env;
	GM_VECTOR(const void *) pieces[GM_SECTION_COUNT];
} GmMemoryImage;

/* Returns the sink to build into. */
extern GmPieceSink *gm_memory_image_open(GmMemoryImage *memory, GmEnv *env);
extern void gm_memory_image_graph(GmMemoryImage *memory, const GmImageHeader *header,
								  GmGraph *graph);

#endif
