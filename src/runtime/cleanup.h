/* Tidying up when a memory context goes, and after an error. */
#ifndef GM_RUNTIME_CLEANUP_H
#define GM_RUNTIME_CLEANUP_H

#include "compat.h"

/* Has `release` called once, when the context is reset or deleted. */
extern void release_with_context(MemoryContext context, void (*release)(void *), void *object);

/*
 * Returns the error that ended `work`, copied into the current context, or NULL.  Unless `recover`
 * has it run in a subtransaction, nothing is rolled back and the caller must raise an error at
 * once.
 */
extern ErrorData *catch_error(void (*work)(void *), void *state, bool recover);

#endif
