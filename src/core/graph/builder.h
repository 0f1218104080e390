/*
 * Builds a graph image from rows: all the vertices, then any more elements, then all the edges.
 * Keys, words and the dictionaries of properties stay in memory; arcs, element lists and values
 * pass through a bounded sort.
 */
#ifndef GM_CORE_BUILDER_H
#define GM_CORE_BUILDER_H

#include "core/graph/rows.h"
#include "core/graph/section_writer.h"
#include "core/graph/sorter.h"

typedef struct GmBuildOptions
{
	bool directed;
	bool vertices_from_edges;
	uint32_t key_width; /* 0 if keys vary in length */
	GmPieceSink *sink;
	GmSpill *spill; /* may be NULL */
	size_t sort_memory;
	GmPropertySchema properties;
} GmBuildOptions;

typedef struct GmBuilder GmBuilder;

/* The builder leaves its memory for the environment's owner to reclaim. */
extern GmBuilder *gm_builder_open(GmEnv *env, const GmBuildOptions *options);
extern void gm_builder_add_vertex(GmBuilder *builder, const GmVertexRow *row);

/* Returns a key that two rows had, in which case the build cannot go on; else one with NULL data.
 */
extern GmBytes gm_builder_end_vertices(GmBuilder *builder);
extern void gm_builder_add_elements(GmBuilder *builder, const GmElementRow *row);
extern void gm_builder_add_edge(GmBuilder *builder, const GmEdgeRow *row);
extern void gm_builder_finish(GmBuilder *builder, GmImageHeader *header);

#endif
