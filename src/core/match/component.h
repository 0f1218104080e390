/*
 * A component is a set of unassigned vertices that nothing ties to the other unassigned ones: no
 * link, no condition, no shared candidate.  Its matches can be counted alone, and the counts of
 * components multiply.  Which sets arise depends only on which vertices are assigned, so each is
 * worked out once.
 */
#ifndef GM_CORE_COMPONENT_H
#define GM_CORE_COMPONENT_H

#include "core/arena.h"
#include "core/match/search.h"

#define GM_MAX_LEAF_CLASSES 10
#define GM_MAX_LEAF_STATES 1024

typedef struct GmComponent GmComponent;

/* What is left of a component when one member is assigned, smallest first. */
typedef struct GmParts
{
	uint32_t count;
	GmComponent *items[];
} GmParts;

/* Twin leaves, which have the same values to choose from. */
typedef struct GmLeafClass
{
	uint32_t vertex;
	uint32_t size;
} GmLeafClass;

struct GmComponent
{
	GmIds members;
	GmIds context; /* the other vertices that are tied to it; all are assigned */
	GmVertexSet context_set;
	GmIds key;       /* those of them that are not fixed */
	GmParts **parts; /* per member; NULL until needed */
	uint32_t number;

	/* Set if only distinctness ties the members, and they are few enough to count by arithmetic. */
	uint32_t class_count;
	GmLeafClass *classes;

	/* How often remembering its counts was tried, and paid. */
	uint32_t lookups;
	uint32_t hits;
};

typedef struct GmComponents
{
	GmSearch *search;
	GmArena arena;
	size_t limbs;    /* in a set of vertices */
	uint64_t *ties;  /* a set per vertex */
	uint64_t *fixed; /* the vertices that are assigned from the start, to their one candidate */
	uint32_t fixed_count;
	uint64_t *scratch;
	GmDictionary known;
	GM_VECTOR(GmComponent *) items;
} GmComponents;

/* Returns the components of the vertices that are not assigned. */
extern GmParts *gm_components_open(GmComponents *components, GmSearch *search);
extern GmParts *gm_component_split(GmComponents *components, GmComponent *component,
								   uint32_t vertex);

#endif
