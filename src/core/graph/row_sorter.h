/* Sorts any number of packed rows in bounded memory: by their ends, label and values. */
#ifndef GM_CORE_ROW_SORTER_H
#define GM_CORE_ROW_SORTER_H

#include "core/graph/packed_row.h"

typedef struct GmRowRun GmRowRun;

typedef struct GmRowSorter
{
	GmEnv *env;
	GmSpill *spill;
	size_t memory;
	GmRowLayout layout;
	GM_VECTOR(uint64_t) cells;
	GM_VECTOR(GmTriple) order; /* each row's ends, and its first cell */
	size_t next;               /* in `order`, if nothing was spilled */
	GM_VECTOR(GmRowRun) runs;
	GM_VECTOR(GmRowRun *) heap;
} GmRowSorter;

/* With no spill, everything stays in memory. */
extern void gm_row_sorter_open(GmRowSorter *sorter, GmEnv *env, GmSpill *spill, size_t memory,
							   GmRowLayout layout);

/* Returns room in which to pack one row, which gm_row_sorter_keep then adds. */
extern uint64_t *gm_row_sorter_room(GmRowSorter *sorter);
extern void gm_row_sorter_keep(GmRowSorter *sorter);

/* Ends the input. */
extern void gm_row_sorter_sort(GmRowSorter *sorter);

/* The row is good until the next call.  Frees the sorter's memory and returns NULL after the last.
 */
extern const uint64_t *gm_row_sorter_next(GmRowSorter *sorter);

#endif
