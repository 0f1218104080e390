/* Seeds for a match, from the stored signatures of a graph. */
#ifndef GM_STORE_IMAGE_SIGNATURE_SEEDS_H
#define GM_STORE_IMAGE_SIGNATURE_SEEDS_H

#include "store/image/open_graph.h"

#include "core/match/match.h"

/*
 * What to put in place of spec->seeds.  Must run under the snapshot that the graph was opened
 * with.  Never waits: while the index is being rebuilt nothing is added.
 */
extern const GmRestriction *signature_seeds(OpenGraph *open, const GmMatchSpec *spec);

#endif
