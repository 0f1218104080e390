/*
 * Vertices by the hash of one side of an equality, so that a vertex which no edge leads to is
 * joined to the earlier slots as a hash join would.
 */
#ifndef GM_CORE_ABSENT_LOOKUP_H
#define GM_CORE_ABSENT_LOOKUP_H

#include "core/absent/part.h"

typedef struct GmLookup
{
	const GmCondition *equality;
	bool is_left;      /* the vertices are on that side of it */
	uint32_t other;    /* the slot on the other side */
	GmIdVector hashes; /* sorted */
	GmIdVector vertices;
} GmLookup;

/* NULL unless one of the tests is an equality of codes between the slot and another. */
extern GmLookup *gm_lookup_build(GmPart *part, uint32_t slot, GmIds tests, GmIds vertices);

/* All that meet the equality at this value of the other slot, and perhaps more. */
extern GmIds gm_lookup_find(const GmLookup *lookup, GmGraph *graph, uint32_t value);

#endif
