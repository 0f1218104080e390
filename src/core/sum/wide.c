/* Evaluation in 128 bits.  Where the compiler has no such type, it gets no further than in 64. */
#include "core/sum/evaluation.h"

#ifdef __SIZEOF_INT128__
/* An environment's blocks are aligned to only 8 bytes. */
__extension__ typedef unsigned __int128 __attribute__((aligned(8))) Wide;
#else
typedef uint64_t Wide;
#endif

#define GM_VALUE Wide
#define GM_EVALUATE gm_evaluate_wide
#define GM_WORK gm_work_wide
#include "core/sum/evaluation_template.h"
