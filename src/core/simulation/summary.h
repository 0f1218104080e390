/*
 * A refined summary: the part of an image that has certain labels, with its bisimilar vertices
 * merged into blocks.  Bisimilar vertices play the same roles, so a pattern over those labels, or
 * fewer, has the same answer on the blocks as on the vertices.  A summary that matches only arcs
 * out serves only needs that look forward; one that "looks back" matches arcs in too.
 *
 * A summary is one array of 32-bit integers, or cells, the same in memory and on disk:
 *
 *   GmSummaryHeader
 *   GmSummaryLabel, for each label in order, and one past the last
 *   GmSummaryGroup, for each group, and one past the last
 *   the block of each member, label by label; blocks are numbered label by label too
 *   (source block, target block), for each block arc, group by group
 *
 * A group holds the arcs of one source label, edge label and target label, so a pattern edge reads
 * the few stretches that concern it and nothing else.
 */
#ifndef GM_CORE_SIMULATION_SUMMARY_H
#define GM_CORE_SIMULATION_SUMMARY_H

#include "core/simulation/query.h"

#define GM_SUMMARY_VERSION 1

typedef struct GmSummaryHeader
{
	uint32_t version;
	uint32_t size; /* in cells, with this header; even */
	uint32_t looks_back;
	uint32_t label_count;
	/* Where the later parts start, in cells.  That of the arcs is even. */
	uint32_t groups;
	uint32_t members;
	uint32_t arcs;
} GmSummaryHeader;

typedef struct GmSummaryLabel
{
	uint32_t label;
	uint32_t first_vertex;
	uint32_t first_member;
	uint32_t first_block;
	uint32_t first_group; /* of those whose source it is */
} GmSummaryLabel;

typedef struct GmSummaryGroup
{
	uint32_t edge_label;
	uint32_t target; /* the label's position in the summary */
	uint32_t first_arc;
} GmSummaryGroup;

#define GM_CELLS_OF(type) ((uint32_t) (sizeof(type) / sizeof(uint32_t)))

/* A summary being read: from memory, or in place from GM_SECTION_REFINEMENTS. */
typedef struct GmSummary
{
	GmSummaryHeader header;
	GmImage *image;
	const uint32_t *cells; /* NULL if it is stored */
	uint32_t offset;       /* in the section */
	GmSummaryLabel *labels;
} GmSummary;

/* The image's labels that have vertices and that `set` accepts are appended to `labels`. */
extern void gm_summary_add_labels(GmImage *image, const GmLabelSet *set, GmIdVector *labels);

/* Estimates the work of gm_summary_refine, without reading any arc. */
extern uint64_t gm_summary_refine_steps(GmImage *image, GmIds labels, bool looks_back);

/*
 * Bounds the memory of gm_summary_refine and the coarse blocks together, by counting arcs. Counting
 * takes memory too, so it returns early, with some number above `room`, rather than exceed that.
 */
extern uint64_t gm_summary_refine_bytes(GmImage *image, GmIds labels, bool looks_back,
										uint64_t room);

/* Refines the coarse blocks of some labels, which are sorted, and returns the summary's cells. */
extern GmIdVector gm_summary_refine(GmImage *image, const uint32_t *coarse_blocks, GmIds labels,
									bool looks_back);

extern void gm_summary_open(GmSummary *summary, GmImage *image, const uint32_t *cells);

/* Opens the first stored summary if *summary is all zeroes, else the next.  False past the last. */
extern bool gm_summary_next_stored(GmSummary *summary, GmImage *image);

/* The position of a label among the summary's, or GM_NONE. */
extern uint32_t gm_summary_find_label(const GmSummary *summary, uint32_t label);
extern bool gm_summary_covers(const GmSummary *summary, GmIds labels, bool looks_back);

/* Reads from `start` up to `end` or to some point before, good until the image's next read. */
extern GmIds gm_summary_read(const GmSummary *summary, uint32_t start, uint32_t end);

/* Copies `count` cells. */
extern void gm_summary_copy(const GmSummary *summary, uint32_t start, uint32_t count, void *into);

#endif
