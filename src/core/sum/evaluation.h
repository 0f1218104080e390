/* Working a decomposition out.  The code is compiled twice, for values of 64 and of 128 bits. */
#ifndef GM_CORE_SUM_EVALUATION_H
#define GM_CORE_SUM_EVALUATION_H

#include "core/sum/answer.h"
#include "core/sum/decomposition.h"
#include "core/sum/job.h"

/* Set the groups and the number of tables, or return false if a term is too large. */
extern bool gm_evaluate_narrow(GmDecomposition *decomposition, GmCrew *crew, GmSums *sums);
extern bool gm_evaluate_wide(GmDecomposition *decomposition, GmCrew *crew, GmSums *sums);

/* A worker's share of a job. */
extern void gm_work_narrow(GmEnv *env, GmSharedJob *shared);
extern void gm_work_wide(GmEnv *env, GmSharedJob *shared);

#endif
