/* A plan node that adds up counts for each value of one integer, and returns those in order. */
#ifndef GM_PLANNER_GROUP_MERGE_H
#define GM_PLANNER_GROUP_MERGE_H

#include "compat.h"

#include "nodes/extensible.h"

#define GROUP_MERGE_NAME "graphmatch groups"

/*
 * The one child has the integer and perhaps the count, and custom_private has their places there,
 * from 0.  custom_scan_tlist has the integer, and then the sum if there is a count.
 */
extern const CustomScanMethods group_merge_methods;

/* The most groups that it finishes in one pass over its child. */
extern size_t group_merge_capacity(void);

#endif
