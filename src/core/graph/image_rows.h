/* The edge rows behind the arcs of an image.  image.h tells how they are numbered. */
#ifndef GM_CORE_IMAGE_ROWS_H
#define GM_CORE_IMAGE_ROWS_H

#include "core/graph/image.h"

/* Two vectors of one length: a row, and the vertex at its other end. */
typedef struct GmEdgeRows
{
	GmIdVector neighbours;
	GmIdVector rows;
} GmEdgeRows;

typedef struct GmRowRange
{
	uint32_t first;
	uint32_t count;
} GmRowRange;

/* The outgoing arcs from one vertex to another, which are in the order of their labels. */
extern GmVertexRange gm_image_arcs_between(GmImage *image, uint32_t source, uint32_t target);

/* The number of edge rows that give this outgoing arc. */
extern uint32_t gm_image_multiplicity(GmImage *image, uint32_t source, uint32_t target,
									  uint32_t label);

/* Those rows.  In an undirected image the source must be the lower end. */
extern GmRowRange gm_image_rows(GmImage *image, uint32_t source, uint32_t target, uint32_t label);

/* The same, for an arc that has been found. */
extern GmRowRange gm_image_rows_of_arc(GmImage *image, uint32_t source, uint32_t arc);

/* Appends the rows of a vertex's arcs into a range of vertices.  `labels` is NULL for any. */
extern void gm_image_list_rows(GmImage *image, uint32_t vertex, GmDirection direction,
							   GmVertexRange range, const GmIds *labels, GmEdgeRows *found);

/* Which rows to list of many vertices. */
typedef struct GmRowChoice
{
	GmDirection direction;
	GmVertexRange far;        /* of the vertices at their other ends */
	const GmIds *labels;      /* NULL for any */
	const uint64_t *selected; /* a bit for each row; NULL for all */
} GmRowChoice;

/*
 * In an image with edge properties: appends the rows of consecutive vertices, and where each one's
 * end.  Stops after the vertex with which it has read `*budget` rows, takes those from the budget,
 * and returns how many vertices it has listed.
 */
extern uint32_t gm_image_list_run(GmImage *image, GmVertexRange vertices, const GmRowChoice *choice,
								  int64_t *budget, GmEdgeRows *found, GmIdVector *ends);

#define GM_PREFETCHED_LISTS 32

/* Asks the processor for the arcs or the rows of a few vertices, where those are in memory. */
extern void gm_image_prefetch_lists(const GmImage *image, GmIds vertices, GmDirection direction,
									bool with_rows);

extern uint32_t gm_image_row_limit(GmImage *image);

#endif
