/* Building an image from a graph's source relations, under the active snapshot. */
#ifndef GM_STORE_IMAGE_BUILD_H
#define GM_STORE_IMAGE_BUILD_H

#include "store/catalog/definition.h"
#include "store/source/scan.h"

#include "core/graph/builder.h"

typedef struct ImageBuild
{
	RowScope scope;

	/* Sort within maintenance_work_mem, instead of staying within graphmatch.search_memory. */
	bool is_maintenance;
} ImageBuild;

extern void image_build(const GraphDefinition *definition, ImageBuild build, GmPieceSink *sink,
						GmImageHeader *header);

#endif
