/* An image whose pieces all stay in memory. */
#include "core/graph/memory_image.h"

static void
keep_piece(GmPieceSink *sink, GmSection section, uint64_t piece, const void *data, size_t bytes)
{
	GmMemoryImage *memory = (GmMemoryImage *) sink;

	(void) piece;
	GM_PUSH(memory->env, memory->pieces[section], gm_copy(memory->env, data, bytes, 1));
}

GmPieceSink *
gm_memory_image_open(GmMemoryImage *memory, GmEnv *env)
{
	*memory = (GmMemoryImage){.sink = {keep_piece}, .env = env};
	return &memory->sink;
}

void
gm_memory_image_graph(GmMemoryImage *memory, const GmImageHeader *header, GmGraph *graph)
{
	*graph = (GmGraph){.image = {.header = *header, .env = memory->env}};
	for (int section = 0; section < GM_SECTION_COUNT; section++)
		graph->image.pieces[section] = memory->pieces[section].items;
}
