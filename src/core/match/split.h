/* Dividing a search among processes, and confining it to one slice. */
#ifndef GM_CORE_SPLIT_H
#define GM_CORE_SPLIT_H

#include "core/match/batches.h"

/* What a process keeps from one slice of a split to the next.  Start from all zeroes. */
typedef struct GmSlicer
{
	uint8_t *slice_of_root;
	uint8_t *slice_of_value; /* of the split vertex, in the arena of one batch */
	uint64_t batch;          /* which one, as GmMatchStats counts them */
	GmIdVector taken;        /* the slice's roots or values */
} GmSlicer;

/* See gm_match_plan_split.  May build the whole space, which is then ready to be searched. */
extern GmSplit gm_split_choose(GmBatches *batches);

/* Starts the batches again, on one slice of a split that has several. */
extern void gm_split_take_slice(GmSlicer *slicer, GmBatches *batches, const GmSplit *split,
								uint32_t slice);

#endif
