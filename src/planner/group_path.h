/* Offers to finish the groups of a search without the server's aggregation, by group_merge.c. */
#ifndef GM_PLANNER_GROUP_PATH_H
#define GM_PLANNER_GROUP_PATH_H

#include "compat.h"

extern void group_paths_install(void);

#endif
