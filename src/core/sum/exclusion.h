/* Inclusion and exclusion: a question as a signed sum of terms. */
#ifndef GM_CORE_SUM_EXCLUSION_H
#define GM_CORE_SUM_EXCLUSION_H

#include "core/sum/table.h"

/*
 * The grouped variables are marked 1 and 2.  With two, the sum is right only where they differ, if
 * they must.
 */
extern GmTermSum gm_exclusion_terms(GmTables *tables);

#endif
