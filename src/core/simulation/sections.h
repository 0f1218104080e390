/* The sections of an image that hold its summary. */
#ifndef GM_CORE_SIMULATION_SECTIONS_H
#define GM_CORE_SIMULATION_SECTIONS_H

#include "core/graph/builder.h"

/*
 * Writes the coarse blocks of an image that has no summary yet, and its refinements for some
 * labels, which are sorted and may be none.  Their sizes go into `header`.
 */
extern void gm_summary_write(GmImage *image, GmIds labels, GmPieceSink *sink,
							 GmImageHeader *header);

#endif
