/* The rows that a graph is made of, as the builder and the overlay take them. */
#ifndef GM_CORE_ROWS_H
#define GM_CORE_ROWS_H

#include "core/property.h"

/* A word with NULL data is SQL's NULL.  Keys are opaque, and unique among all vertex tables. */
typedef struct GmVertexRow
{
	GmBytes key;
	GmBytes label;
	const GmBytes *elements; /* in any order, perhaps repeated, never NULL words */
	size_t element_count;
	const GmField *properties; /* one for each of the graph's vertex properties */
} GmVertexRow;

/* More elements for a vertex, which need not exist. */
typedef struct GmElementRow
{
	GmBytes key;
	const GmBytes *elements; /* as a vertex's */
	size_t element_count;
} GmElementRow;

typedef struct GmEdgeRow
{
	GmBytes source;
	GmBytes target;
	GmBytes label;
	const GmField *properties;
} GmEdgeRow;

#endif
