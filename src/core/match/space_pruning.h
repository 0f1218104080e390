/* Cutting a candidate space down while it is built. */
#ifndef GM_CORE_SPACE_PRUNING_H
#define GM_CORE_SPACE_PRUNING_H

#include "core/match/space_builder.h"

/* Queues one link for revision, or those at a vertex that has lost one part in `slack` since. */
extern void gm_space_enqueue(GmSpaceBuilder *builder, uint32_t link);
extern void gm_space_enqueue_outdated(GmSpaceBuilder *builder, uint32_t vertex, uint32_t slack);

/* Revises what is queued, and what that outdates.  Returns false when a set has become empty. */
extern bool gm_space_propagate(GmSpaceBuilder *builder, uint32_t slack);

/* Keeps only the vertex's `size` best-connected candidates, which makes the space a sample. */
extern void gm_space_thin(GmSpaceBuilder *builder, uint32_t vertex, uint32_t size);

/* Drops the dead candidates, and renumbers the pairs to match. */
extern void gm_space_compact(GmSpaceBuilder *builder);

#endif
