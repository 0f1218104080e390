/* Conditions such as a.id = 7, which name the vertices that can meet them. */
#ifndef GM_REQUEST_CONDITION_KEY_LOOKUP_H
#define GM_REQUEST_CONDITION_KEY_LOOKUP_H

#include "request/condition/coded.h"

/* For an expression whose only reference is a key.  It does not apply unless keys are listed. */
extern GmRestriction key_lookup(const Site *site, Node *expression);

#endif
