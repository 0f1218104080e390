/* Counting a pattern's matches, in all or by group, without finding any.  sum.c tells how. */
#ifndef GM_CORE_SUM_H
#define GM_CORE_SUM_H

#include "core/sum/allowance.h"
#include "core/sum/crew.h"
#include "core/sum/question.h"

typedef struct GmGroup
{
	uint32_t vertices[GM_SUM_MAX_GROUPED]; /* the graph's, of each grouped variable */
	uint64_t count;                        /* not 0; GM_COUNT_MAX if it is that or more */
} GmGroup;

typedef struct GmSums
{
	GM_VECTOR(GmGroup) groups; /* each once */
	uint32_t terms;
	uint32_t tables; /* that were worked out */
	bool is_wide;    /* it took 128 bits */
} GmSums;

/*
 * Allocates in the allowance, as the question must have been, and may change the question. Abandons
 * the attempt if it foresees too much work, or if a term outgrows 128 bits.  `crew` may be NULL.
 */
extern GmSums gm_sum(GmAllowance *allowance, GmSumQuestion *question, GmCrew *crew);

#endif
