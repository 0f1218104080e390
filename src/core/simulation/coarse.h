/*
 * The coarse summary: a block for each label and rank.
 *
 * A sink has rank 0.  Any other vertex has the length of its longest path to a sink, counted in
 * strongly connected components, or minus infinity if it reaches none.
 */
#ifndef GM_CORE_SIMULATION_COARSE_H
#define GM_CORE_SIMULATION_COARSE_H

#include "core/graph/image.h"

/*
 * The block of each vertex.  Blocks are numbered densely, in order of their first vertices.  Reads
 * them from an image that stores them; otherwise takes linear time.
 */
extern uint32_t *gm_coarse_blocks(GmImage *image);

#endif
