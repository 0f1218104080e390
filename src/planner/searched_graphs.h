/* Making a plan take a graph's tables when it would if it named them. */
#ifndef GM_PLANNER_SEARCHED_GRAPHS_H
#define GM_PLANNER_SEARCHED_GRAPHS_H

#include "compat.h"

#include "nodes/pathnodes.h"

/* The planner has met a call whose first argument names a graph or collection. */
extern void searched_graph_note(PlannerInfo *root, const FuncExpr *call);

extern void searched_graphs_install(void);

#endif
