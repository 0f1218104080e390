/* The paths of a streamed call become plans through these methods. */
#ifndef GM_PLANNER_STREAM_PLAN_H
#define GM_PLANNER_STREAM_PLAN_H

#include "compat.h"

#include "nodes/extensible.h"

extern const CustomPathMethods stream_path_methods;

#endif
