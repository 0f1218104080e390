/* Comparisons of two floating-point properties. */
#ifndef GM_REQUEST_CONDITION_REAL_H
#define GM_REQUEST_CONDITION_REAL_H

#include "request/condition/coded.h"

/* As linear_forms. */
extern bool real_forms(const Site *site, const Comparison *comparison, bool is_absolute,
					   SimpleForms *forms);

#endif
