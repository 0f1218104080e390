/* Reading a refined summary. */
#include "core/simulation/summary.h"

#include <string.h>

/* Short enough to be followed by an interrupt check, and even, so that no arc is cut in two. */
#define CELLS_PER_READ (1 << 16)

void
gm_summary_add_labels(GmImage *image, const GmLabelSet *set, GmIdVector *labels)
{
	uint32_t limit = image->header.entries[GM_VERTEX_LABELS] + 1;

	for (uint32_t i = 0; i < (set->any ? limit : set->labels.count); i++, gm_tick(image->env, 1))
	{
		uint32_t label = set->any ? i : set->labels.items[i];

		if (label < limit && gm_image_id(image, GM_SECTION_FIRST_VERTEX, label) <
								 gm_image_id(image, GM_SECTION_FIRST_VERTEX, label + 1))
			GM_PUSH(image->env, *labels, label);
	}
}

GmIds
gm_summary_read(const GmSummary *summary, uint32_t start, uint32_t end)
{
	GmImage *image = summary->image;

	if (start > end || end > summary->header.size)
		gm_fail(image->env, GM_FAILURE_CORRUPT, "graph summary refers past its end");

	uint32_t from = summary->offset + start;
	uint32_t count =
		GM_MIN(end - start, summary->cells ? CELLS_PER_READ : GM_PIECE_IDS - from % GM_PIECE_IDS);

	gm_tick(image->env, count / 64 + 1);
	if (summary->cells)
		return (GmIds){summary->cells + start, count};
	return gm_image_ids(image, GM_SECTION_REFINEMENTS, from, from + count);
}

void
gm_summary_copy(const GmSummary *summary, uint32_t start, uint32_t count, void *into)
{
	for (uint32_t done = 0; done < count;)
	{
		GmIds cells = gm_summary_read(summary, start + done, start + count);

		memcpy((uint32_t *) into + done, cells.items, cells.count * sizeof(uint32_t));
		done += cells.count;
	}
}

static void
read_head(GmSummary *summary)
{
	GmEnv *env = summary->image->env;
	GmSummaryHeader header = {.size = GM_CELLS_OF(GmSummaryHeader)};

	summary->header = header;
	gm_summary_copy(summary, 0, GM_CELLS_OF(GmSummaryHeader), &header);
	if (header.version != GM_SUMMARY_VERSION)
		gm_fail(env, GM_FAILURE_CORRUPT, "graph summary has an unknown format version");

	uint64_t label_cells = ((uint64_t) header.label_count + 1) * GM_CELLS_OF(GmSummaryLabel);

	if (header.groups != GM_CELLS_OF(GmSummaryHeader) + label_cells ||
		header.groups > header.members || header.members > header.arcs ||
		header.arcs > header.size || (header.arcs | header.size) % 2 != 0)
		gm_fail(env, GM_FAILURE_CORRUPT, "graph summary has a malformed header");
	summary->header = header;
	summary->labels = GM_NEW(env, GmSummaryLabel, header.label_count + 1);
	gm_summary_copy(summary, GM_CELLS_OF(GmSummaryHeader), (uint32_t) label_cells, summary->labels);
}

void
gm_summary_open(GmSummary *summary, GmImage *image, const uint32_t *cells)
{
	*summary = (GmSummary){.image = image, .cells = cells};
	read_head(summary);
}

bool
gm_summary_next_stored(GmSummary *summary, GmImage *image)
{
	uint32_t offset = summary->offset + summary->header.size;

	gm_free(image->env, summary->labels);
	*summary = (GmSummary){.image = image, .offset = offset};
	if (offset >= image->header.section_bytes[GM_SECTION_REFINEMENTS] / sizeof(uint32_t))
		return false;
	read_head(summary);
	return true;
}

uint32_t
gm_summary_find_label(const GmSummary *summary, uint32_t label)
{
	uint32_t low = 0;

	for (uint32_t high = summary->header.label_count; low < high;)
	{
		uint32_t middle = low + (high - low) / 2;

		if (summary->labels[middle].label < label)
			low = middle + 1;
		else
			high = middle;
	}
	return summary->labels[low].label == label ? low : GM_NONE;
}

bool
gm_summary_covers(const GmSummary *summary, GmIds labels, bool looks_back)
{
	if (looks_back && !summary->header.looks_back)
		return false;
	for (uint32_t i = 0; i < labels.count; i++, gm_tick(summary->image->env, 1))
		if (gm_summary_find_label(summary, labels.items[i]) == GM_NONE)
			return false;
	return true;
}
