/* What an engine does with a condition, as EXPLAIN shows it. */
#ifndef GM_CORE_CONDITION_USE_H
#define GM_CORE_CONDITION_USE_H

#include "core/pattern/condition.h"

typedef enum GmConditionUse
{
	GM_USE_FILTERS, /* the candidates of one vertex or the arcs of one edge; a constant, all */
	GM_USE_NARROWS, /* the range of rows that is read for an edge */
	GM_USE_TESTED   /* last: once all that it names is assigned */
} GmConditionUse;

/* In an engine that narrows no ranges. */
static inline GmConditionUse
gm_condition_plain_use(const GmCondition *condition)
{
	return condition->variables.count <= 1 ? GM_USE_FILTERS : GM_USE_TESTED;
}

#endif
