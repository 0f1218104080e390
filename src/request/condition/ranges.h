/* Conditions on one property that come down to ranges of its codes. */
#ifndef GM_REQUEST_CONDITION_RANGES_H
#define GM_REQUEST_CONDITION_RANGES_H

#include "request/condition/coded.h"

/* For an expression whose only reference is `coded`.  False if it has no such form. */
extern bool ranges_form(const Site *site, Node *expression, const Coded *coded,
						GmCondition *condition);

#endif
