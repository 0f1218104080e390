/* An image in memory that has the definition's keys and properties, and nothing else. */
#include "store/image/empty_graph.h"

#include "core/graph/memory_image.h"
#include "store/catalog/properties.h"

OpenGraph *
graph_open_empty(const GraphDefinition *definition, GmEnv *env)
{
	OpenGraph *open = GM_NEW_ZERO(env, OpenGraph, 1);
	GmMemoryImage *memory = GM_NEW(env, GmMemoryImage, 1);
	GmBuilder *builder =
		gm_builder_open(env, &(GmBuildOptions){.directed = definition->directed,
											   .key_width = key_width(&definition->keys),
											   .sink = gm_memory_image_open(memory, env),
											   .properties = properties_schema(definition)});
	GmImageHeader header;

	gm_builder_end_vertices(builder);
	gm_builder_finish(builder, &header);
	gm_memory_image_graph(memory, &header, &open->graph);
	open->definition = definition;
	return open;
}
