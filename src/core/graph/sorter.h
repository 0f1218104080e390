/* Sorts any number of triples in bounded memory: radix-sorted runs, spilled and merged. */
#ifndef GM_CORE_SORTER_H
#define GM_CORE_SORTER_H

#include "core/env.h"

typedef struct GmTriple
{
	uint32_t part[3]; /* most significant first */
} GmTriple;

typedef struct GmSpill GmSpill;

/* The host's temporary file. */
struct GmSpill
{
	/* Returns the offset at which the bytes went: just after the last. */
	uint64_t (*append)(GmSpill *spill, const void *data, size_t bytes);
	void (*read)(GmSpill *spill, uint64_t offset, void *data, size_t bytes);
};

typedef struct GmSortedRun GmSortedRun;

typedef struct GmSorter
{
	GmEnv *env;
	GmSpill *spill;
	size_t run_length;
	GM_VECTOR(GmTriple) buffer;
	GM_VECTOR(GmSortedRun) runs; /* a heap on their next triples, while merging */
} GmSorter;

/* Orders two triples with the same first and second parts, given their third. */
typedef int (*GmTieOrder)(const void *state, uint32_t a, uint32_t b);

/* Sorts in memory. */
extern void gm_triples_sort(GmEnv *env, GmTriple *triples, size_t count, GmTieOrder order,
							const void *state);

/* With no spill, everything stays in memory. */
extern void gm_sorter_open(GmSorter *sorter, GmEnv *env, GmSpill *spill, size_t memory);
extern void gm_sorter_add(GmSorter *sorter, uint32_t first, uint32_t second, uint32_t third);

/* Ends the input. */
extern void gm_sorter_sort(GmSorter *sorter);

/* Frees the sorter's memory and returns false after the last triple. */
extern bool gm_sorter_next(GmSorter *sorter, GmTriple *triple);

#endif
