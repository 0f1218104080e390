/* Lists the matches of a search one at a time, or groups of them. */
#ifndef GM_CORE_ENUMERATE_H
#define GM_CORE_ENUMERATE_H

#include "core/match/count.h"

typedef struct GmEnumerationFrame GmEnumerationFrame;

typedef struct GmEnumeration
{
	GmSearch *search;
	GmEnumerationFrame *frames;
	uint32_t *order;  /* the vertices of the frames, then the unassigned ones */
	uint32_t *values; /* of the last match, per pattern vertex */
	uint32_t *match;  /* its data vertices */
	uint32_t depth;   /* the number of frames */
	uint32_t listed;  /* vertices: the first so many in `order` */
	bool started;
	bool has_matched;
	double floor; /* negative if there is none; else the search must be scored */

	/* For groups: the other vertices are counted, up to the limit. */
	GmCounter *counter;
	uint64_t limit;
	uint64_t count; /* of the last group */
} GmEnumeration;

/* `enumeration` is all zeroes, or an earlier one, which this closes. */
extern void gm_enumeration_open(GmEnumeration *enumeration, GmSearch *search);
extern void gm_enumeration_close(GmEnumeration *enumeration); /* the search may be gone */

/*
 * Right after opening: from now on only these vertices of a match are filled in, and it stands for
 * `count` matches.  The same values of them may come again.
 */
extern void gm_enumeration_group(GmEnumeration *enumeration, GmIds grouped, uint64_t limit);

extern bool gm_enumeration_next(GmEnumeration *enumeration);

/* Whether the last match sums to more than the floor. */
extern bool gm_enumeration_is_above_floor(const GmEnumeration *enumeration);

#endif
