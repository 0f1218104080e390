/* The streaming scan as a node of a plan. */
#ifndef GM_PLANNER_STREAM_NODE_H
#define GM_PLANNER_STREAM_NODE_H

#include "compat.h"

#include "nodes/extensible.h"

#define STREAM_SCAN_NAME "graphmatch"

extern const CustomScanMethods stream_scan_methods;

#endif
