/*
 * Private adjacency lists of one kind: for each vertex, the rows in one direction that pass a
 * sieve, by neighbour, with the codes that the search reads beside them.
 */
#ifndef GM_CORE_EXPAND_LISTS_H
#define GM_CORE_EXPAND_LISTS_H

#include "core/expand/scan.h"
#include "core/expand/sieve.h"

/* A span for some vertices: a hash table, or an array of them all once that is no dearer. */
typedef struct GmSpanMap
{
	GmSpan *spans;      /* GM_NONE as the start where there is none */
	uint32_t *vertices; /* NULL for an array */
	uint32_t size;
	uint32_t count;
} GmSpanMap;

typedef struct GmListColumn
{
	GmProperty property; /* of the row or of the neighbour */
	int64_t *codes;

	/* Copies of the long lists that are searched by this column, in its order. */
	GmSpanMap sorted;
	GM_VECTOR(int64_t) sorted_codes;
	GmIdVector sorted_places; /* from the start of the list */
} GmListColumn;

typedef struct GmLists
{
	/* What they hold.  Without an edge there is one list, vertex 0's, of all the far vertices. */
	GmSieve edge;
	GmSieve far;
	GmWay way;
	bool has_rows; /* else each neighbour comes once */
	GM_VECTOR(GmListColumn) columns;

	/* How they are kept. */
	size_t memory;   /* past this they are all dropped */
	bool is_passing; /* each is wanted once */
	double sweep_at; /* once this many vertices have a list, all get one */
	double entries;  /* a guess at the length of all */

	GmSpanMap map;
	uint32_t *neighbours;
	uint32_t *rows;
	uint32_t count;
	uint32_t capacity;
	uint64_t epoch; /* changes when lists are dropped */
	bool is_complete;
} GmLists;

/* What all the lists of a search share.  Start from all zeroes but for the first two. */
typedef struct GmListBuilder
{
	const GmQuestion *question;
	GmExpansionStats *stats;
	GmSifting sifting;
	GmEdgeRows read[2]; /* by GmDirection, for an edge that goes either way */
	GmIdVector read_ends[2];
	GmIdVector missing; /* the vertices whose lists are to be built */
} GmListBuilder;

/* The number of the column for a property, which is added if need be.  Before any list is built. */
extern uint32_t gm_lists_column(GmEnv *env, GmLists *lists, GmProperty property);

/*
 * Finds or builds the lists of the first few of these vertices, as memory allows, and returns how
 * many.  That is at least one if it may drop other lists.
 */
extern uint32_t gm_lists_locate(GmListBuilder *builder, GmLists *lists, GmIds vertices,
								bool may_drop, GmSpan *spans);

/*
 * For a vertex's long list: the places in it, from its start, of the entries whose code is in the
 * range.  False if the list is not sorted by the column, which it is once it has been asked twice.
 */
extern bool gm_lists_window(GmListBuilder *builder, GmLists *lists, uint32_t column,
							uint32_t vertex, GmSpan span, GmCodeRange range, GmIds *places);

#endif
