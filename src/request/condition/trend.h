/* increasing(w.paid) and decreasing(w.paid), which order the steps of a walk. */
#ifndef GM_REQUEST_CONDITION_TREND_H
#define GM_REQUEST_CONDITION_TREND_H

#include "request/condition/analysis.h"

/* GM_NO_TREND unless a conjunct of the raw tree is a call of one of the two. */
extern GmTrend trend_of_call(const Node *node);

/*
 * For such a call: the conjunct "property < property", with one reference.  False if the scope's
 * use leaves it out.
 */
extern bool trend_analyse(Scope *scope, RawCondition *raw, FuncCall *call, Conjunct *conjunct);

/* The condition that a step has a value, marked with the trend. */
extern GmCondition trend_condition(const GraphDefinition *definition, GmEnv *env,
								   const Reference *reference, GmTrend trend);

extern const char *trend_name(GmTrend trend);

#endif
