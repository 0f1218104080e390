/* Comparisons of exact numbers and of times, as linear conditions on codes. */
#ifndef GM_REQUEST_CONDITION_LINEAR_H
#define GM_REQUEST_CONDITION_LINEAR_H

#include "request/condition/coded.h"

/*
 * Appends what the comparison implies, and returns whether that is exact.  With `is_absolute`, its
 * left side stands for abs() of itself, and it is < or <=.
 */
extern bool linear_forms(const Site *site, const Comparison *comparison, bool is_absolute,
						 SimpleForms *forms);

#endif
