/*
 * Testing the conditions on a mapping that no search has found: one that a symmetry of the pattern
 * without its conditions has made of a match.
 */
#ifndef GM_CORE_RECHECK_H
#define GM_CORE_RECHECK_H

#include "core/match/link_reader.h"

typedef struct GmRecheck
{
	GmLinkReader reader;
	bool doubts_negations; /* a NOT edge may have changed places with one that forbids less */
} GmRecheck;

extern void gm_recheck_open(GmRecheck *recheck, const GmQuery *query);

/* Whether such a mapping could fail on account of where this vertex maps. */
extern bool gm_recheck_concerns(const GmRecheck *recheck, uint32_t vertex);

/* Tests what the vertex adds to a mapping that has GM_NONE for the vertices still to come. */
extern bool gm_recheck_admits(GmRecheck *recheck, const uint32_t *mapping, uint32_t vertex);

#endif
