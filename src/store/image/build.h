/* Building an image from a graph's source relations, under the active snapshot. */
#ifndef GM_STORE_IMAGE_BUILD_H
#define GM_STORE_IMAGE_BUILD_H

#include "store/catalog/definition.h"

#include "core/graph/builder.h"

typedef enum BuildPurpose
{
	BUILD_FOR_CALLER,     /* from the rows that the caller sees, within graphmatch.search_memory */
	BUILD_FOR_QUERIES,    /* from every row, within graphmatch.search_memory */
	BUILD_FOR_MAINTENANCE /* from every row, sorting within maintenance_work_mem */
} BuildPurpose;

extern void image_build(const GraphDefinition *definition, BuildPurpose purpose, GmPieceSink *sink,
						GmImageHeader *header);

#endif
