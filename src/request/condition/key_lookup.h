/* Conditions such as a.id = 7, which name the vertices that can meet them. */
#ifndef GM_REQUEST_CONDITION_KEY_LOOKUP_H
#define GM_REQUEST_CONDITION_KEY_LOOKUP_H

#include "request/condition/coded.h"
#include "request/key_columns.h"

/* For an expression with one reference.  NULL unless that is of a key, and it lists the values. */
extern KeyValues *key_lookup(const Site *site, Node *expression);

#endif
