/*
 * A test of signatures for weighted inclusion.  It passes every signature whose set meets all its
 * conditions, and so every OR of signatures that has such a one in it.  It may pass others.
 */
#ifndef GM_CORE_PROBE_H
#define GM_CORE_PROBE_H

#include "core/pattern/pattern.h"
#include "core/signature/signature.h"

typedef struct GmWeightedBit
{
	uint32_t bit;
	double weight;
} GmWeightedBit;

typedef struct GmProbeTerm
{
	uint16_t bit;
	uint16_t gain; /* a sum is met when the gains of its set bits reach UINT16_MAX */
} GmProbeTerm;

/* All zeroes is the probe that passes everything. */
typedef struct GmProbe
{
	GmIdVector required;          /* bits that must be set */
	GM_VECTOR(GmProbeTerm) terms; /* of all sums, one after the other */
	GmIdVector sum_ends;
	bool impossible;
} GmProbe;

/* What an index would read and find for a probe. */
typedef struct GmProbeEstimate
{
	double pages;
	double rows;
} GmProbeEstimate;

/*
 * Adds the condition that the set bits carry at least `threshold` of the weight.  Several elements
 * may share a bit.  Reorders and overwrites `wanted`.
 */
extern void gm_probe_add(GmEnv *env, GmProbe *probe, GmWeightedBit *wanted, size_t count,
						 double threshold);
extern void gm_probe_free(GmEnv *env, GmProbe *probe);

static inline bool
gm_probe_passes_all(const GmProbe *probe)
{
	return !probe->impossible && probe->required.count == 0 && probe->terms.count == 0;
}

/*
 * Returns whether any slot passes, and if so sets a bit in `passed` for each that does.
 * O(bits of the probe * slots / 64) vector operations.
 */
extern bool gm_probe_test(const GmProbe *probe, const GmSlices *slices, uint64_t *passed);

/* Starts to load the slices that gm_probe_test reads first. */
static inline void
gm_probe_prefetch(const GmProbe *probe, const GmSlices *slices)
{
	for (size_t i = 0; i < probe->required.count && i < 6; i++)
		__builtin_prefetch(slices->data + (size_t) probe->required.items[i] * slices->stride);
	for (size_t i = 0; i + probe->required.count < 8 && i < probe->terms.count; i++)
		__builtin_prefetch(slices->data + (size_t) probe->terms.items[i].bit * slices->stride);
}

#endif
