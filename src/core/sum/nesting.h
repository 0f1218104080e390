/* Choosing the nest of loops for a piece. */
#ifndef GM_CORE_SUM_NESTING_H
#define GM_CORE_SUM_NESTING_H

#include "core/sum/expression.h"

/*
 * For a connected piece, whose marks are as gm_table_sum wants them.  A nest that compares vertices
 * is taken only if it gains more than `ranking` nanoseconds.
 */
extern GmNest *gm_nesting_plan(GmTables *tables, const GmTerm *piece, double ranking);

/*
 * Adds a connected piece to a nest whose root is the variable marked 1.  For each value of that,
 * the nest's outputs get the sum at each value of the one marked 2.
 */
extern void gm_nesting_add_groups(GmExpression *expression, const GmTerm *piece,
								  int64_t coefficient);

/* The lesser is the better; under a shuffle, by chance. */
extern double gm_nesting_score(GmTables *tables, double nanoseconds);

#endif
