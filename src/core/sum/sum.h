/* Counting a pattern's matches, in all or by group, without finding any.  sum.c tells how. */
#ifndef GM_CORE_SUM_H
#define GM_CORE_SUM_H

#include "core/sum/allowance.h"
#include "core/sum/crew.h"
#include "core/sum/answer.h"

/*
 * Allocates in the allowance, as the question must have been, and may change the question. Abandons
 * the attempt if it foresees too much work, or if a term outgrows 128 bits.  `crew` may be NULL.
 */
extern GmSums gm_sum(GmAllowance *allowance, GmSumQuestion *question, GmCrew *crew);

#endif
