/* What sums find. */
#ifndef GM_CORE_SUM_ANSWER_H
#define GM_CORE_SUM_ANSWER_H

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

#endif
