/* Choosing the simplest form of a condition. */
#ifndef GM_REQUEST_CONDITION_SIMPLE_H
#define GM_REQUEST_CONDITION_SIMPLE_H

#include "request/condition/coded.h"

/* For a simplified expression that has this many references. */
extern SimpleForms simple_forms(const Site *site, Node *expression, int reference_count);

#endif
