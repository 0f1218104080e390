/* Feeds the rows of the sources to the image builder. */
#include "store/image/build.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "runtime/server_env.h"
#include "runtime/settings.h"
#include "store/catalog/properties.h"
#include "store/image/temp_file.h"

/* Longer runs fall out of the processor's caches, and sort more slowly than they save in merging.
 */
#define MAX_SORT_KB (96 * 1024)

static void
add_vertex(void *builder, const SourceRow *row)
{
	gm_builder_add_vertex(builder, &row->vertex);
}

static void
add_edge(void *builder, const SourceRow *row)
{
	gm_builder_add_edge(builder, &row->edge);
}

static void
scan_sources(const GraphDefinition *definition, bool vertices, SourceScan *scan)
{
	ListCell *cell;

	scan->visit = vertices ? add_vertex : add_edge;
	foreach (cell, definition->sources)
		if (source_gives_vertices(lfirst(cell)) == vertices)
			source_scan(definition, lfirst(cell), scan);
}

void
image_build(const GraphDefinition *definition, ImageBuild build, GmPieceSink *sink,
			GmImageHeader *header)
{
	MemoryContext context = AllocSetContextCreate(CurrentMemoryContext, "graphmatch image build",
												  ALLOCSET_DEFAULT_SIZES);
	ServerEnv server;
	GmEnv *env = !build.is_maintenance ? server_env_capped(&server, context)
									   : server_env_uncapped(&server, context);
	size_t sort_kb =
		Min(!build.is_maintenance ? search_memory_kb / 4 : maintenance_work_mem, MAX_SORT_KB);
	GmBuildOptions options = {.directed = definition->directed,
							  .vertices_from_edges = definition->vertex_table_count == 0,
							  .key_width = key_width(&definition->keys),
							  .sink = sink,
							  .spill = temp_file_create(context),
							  .sort_memory = sort_kb * 1024,
							  .properties = properties_schema(definition)};
	GmBuilder *builder = gm_builder_open(env, &options);
	SourceScan scan = {.scope = build.scope, .state = builder};

	scan_sources(definition, true, &scan);

	GmBytes repeated = gm_builder_end_vertices(builder);

	if (repeated.data)
		source_report_repeated_key(definition, repeated);
	scan_sources(definition, false, &scan);
	gm_builder_finish(builder, header);
	MemoryContextDelete(context);
}
