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

extern uint32_t gm_image_row_limit(GmImage *image);

#endif
