/* Writes the sections of an image that hold its summary. */
#include "core/simulation/sections.h"

#include "core/simulation/coarse.h"
#include "core/simulation/summary.h"

static void
write_section(GmEnv *env, GmPieceSink *sink, GmSection section, GmIds cells, GmImageHeader *header)
{
	for (uint64_t at = 0; at < cells.count; at += GM_PIECE_IDS, gm_tick(env, 64))
		sink->put(sink, section, at / GM_PIECE_IDS, cells.items + at,
				  GM_MIN(cells.count - at, GM_PIECE_IDS) * sizeof(uint32_t));
	header->section_bytes[section] = (uint64_t) cells.count * sizeof(uint32_t);
}

void
gm_summary_write(GmImage *image, GmIds labels, GmPieceSink *sink, GmImageHeader *header)
{
	GmEnv *env = image->env;
	uint32_t *blocks = gm_coarse_blocks(image);
	GmIdVector refinements = {0};

	/* Readers take the first that serves them, so the coarser comes first. */
	if (labels.count > 0)
		refinements = gm_summary_refine(image, blocks, labels, false);
	if (labels.count > 0 && image->header.directed)
	{
		GmIdVector finer = gm_summary_refine(image, blocks, labels, true);

		gm_ids_append(env, &refinements, gm_ids_of(&finer));
		gm_free(env, finer.items);
	}
	write_section(env, sink, GM_SECTION_BLOCK, (GmIds){blocks, image->header.vertex_count}, header);
	write_section(env, sink, GM_SECTION_REFINEMENTS, gm_ids_of(&refinements), header);
	gm_free(env, blocks);
	gm_free(env, refinements.items);
}
