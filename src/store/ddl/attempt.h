/* Going on after an error that was to be expected. */
#ifndef GM_STORE_DDL_ATTEMPT_H
#define GM_STORE_DDL_ATTEMPT_H

#include "compat.h"

/* Whether an SQLSTATE tells of damaged stored state. */
extern bool error_is_damage(int code);

/* Rolls `work` back if an expected error ends it, and then returns the message; else NULL. */
extern const char *attempt(void (*work)(void *), void *state, bool (*is_expected)(int code));

#endif
