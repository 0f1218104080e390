/* A question as a signed sum of tables, and the tables that those are made from. */
#ifndef GM_CORE_SUM_DECOMPOSITION_H
#define GM_CORE_SUM_DECOMPOSITION_H

#include "core/sum/table.h"

/* Either table may be 0.  The second is by the grouped variable, if there is one. */
typedef struct GmSummand
{
	int64_t coefficient;
	GmCell number;
	GmCell by_vertex;
} GmSummand;

typedef struct GmDecomposition
{
	GmTables tables;
	GM_VECTOR(GmSummand) summands;
	GmNest *pairs; /* instead of the summands, with two grouped variables */
	uint32_t term_count;
	bool compares; /* some nest does */
	double nanoseconds;
} GmDecomposition;

extern void gm_decompose(GmDecomposition *decomposition, GmAllowance *allowance,
						 GmSumQuestion *question);

#endif
