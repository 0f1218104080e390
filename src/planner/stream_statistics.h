/* Tells the planner how many different keys a column of a search has, for its joins and groups. */
#ifndef GM_PLANNER_STREAM_STATISTICS_H
#define GM_PLANNER_STREAM_STATISTICS_H

#include "compat.h"

extern void stream_statistics_install(void);

#endif
