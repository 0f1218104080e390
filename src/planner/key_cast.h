/* Recognising key_as in a query. */
#ifndef GM_PLANNER_KEY_CAST_H
#define GM_PLANNER_KEY_CAST_H

#include "compat.h"

#include "nodes/primnodes.h"

extern bool is_key_as(const FuncExpr *call);

#endif
