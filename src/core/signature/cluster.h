/* Grouping signatures so that the OR of each group has few bits. */
#ifndef GM_CORE_SIGNATURE_CLUSTER_H
#define GM_CORE_SIGNATURE_CLUSTER_H

#include "core/signature/signature.h"

/* Each entry is a signature followed by one limb that is the caller's. */
typedef struct GmEntries
{
	uint64_t *data;
	size_t count;
	uint32_t limbs; /* of a signature */
} GmEntries;

static inline uint64_t *
gm_entry(const GmEntries *entries, size_t number)
{
	return entries->data + number * (entries->limbs + 1);
}

/*
 * Reorders the entries so that each run of `group_size`, counted from the start, is a cluster,
 * and neighbouring clusters are alike.  O(n log n), in place.
 */
extern void gm_cluster_order(GmEnv *env, GmEntries *entries, size_t group_size);

/*
 * Divides 2 to GM_SLICES_MAX_SLOTS entries in two, setting `in_first` for each.  Neither side gets
 * more than three quarters, rounded up, or none.  O(n^2).
 */
extern void gm_cluster_split(GmEnv *env, const GmEntries *entries, bool *in_first);

#endif
