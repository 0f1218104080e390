/* Lists the matches of a search one at a time. */
#ifndef GM_CORE_ENUMERATE_H
#define GM_CORE_ENUMERATE_H

#include "core/match/search.h"

typedef struct GmEnumerationFrame GmEnumerationFrame;

typedef struct GmEnumeration
{
	GmSearch *search;
	GmEnumerationFrame *frames;
	uint32_t *order;  /* the vertices of the frames, then the unassigned ones */
	uint32_t *values; /* of the last match, per pattern vertex */
	uint32_t *match;  /* its data vertices */
	uint32_t depth;   /* the number of frames */
	bool started;
	bool has_matched;
	double floor; /* negative if there is none; else the search must be scored */
} GmEnumeration;

extern void gm_enumeration_open(GmEnumeration *enumeration, GmSearch *search);
extern bool gm_enumeration_next(GmEnumeration *enumeration);

/* Whether the last match sums to more than the floor. */
extern bool gm_enumeration_is_above_floor(const GmEnumeration *enumeration);

#endif
