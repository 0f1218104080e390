/* Evaluation in 64 bits. */
#include "core/sum/evaluation.h"

#define GM_VALUE uint64_t
#define GM_EVALUATE gm_evaluate_narrow
#define GM_WORK gm_work_narrow
#include "core/sum/evaluation_template.h"
