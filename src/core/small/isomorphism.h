/* Equality of graph values up to the numbering of their vertices. */
#ifndef GM_CORE_SMALL_ISOMORPHISM_H
#define GM_CORE_SMALL_ISOMORPHISM_H

#include "core/small/graph.h"

typedef struct GmColouring
{
	GmU64Vector colours;
	GmU64Vector sums;
	GmU64Vector label_hashes;
} GmColouring;

/* Work space.  Start from all zeroes but for `env`. */
typedef struct GmIsomorphism
{
	GmEnv *env;
	GmColouring first;
	GmColouring second;
} GmIsomorphism;

/* Equal for isomorphic graphs.  It reaches disk, in hash indexes and partitions. */
extern uint64_t gm_small_hash(GmIsomorphism *work, const GmSmallGraph *graph);

extern bool gm_small_isomorphic(GmIsomorphism *work, const GmSmallGraph *a, const GmSmallGraph *b);

/* A hash of each label in the table, for hashes that must not depend on label numbers. */
extern const uint64_t *gm_small_label_hashes(GmEnv *env, const GmSmallLabels *labels,
											 GmU64Vector *hashes);

#endif
