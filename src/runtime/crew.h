/* Parallel workers that a function starts by itself, outside any plan. */
#ifndef GM_RUNTIME_CREW_H
#define GM_RUNTIME_CREW_H

#include "compat.h"

#include "core/sum/crew.h"

/* 0 if none can be started now. */
extern int workers_wanted(void);

/* For sums; NULL if they must work alone.  Allocates in the current context. */
extern GmCrew *crew_if_possible(void);

#endif
