/*
 * Assertions for core, server and client code alike.
 *
 * The server's Assert needs a server built with --enable-cassert, and packaged ones are not.  These
 * are compiled in by -DGM_ASSERTIONS, as the tests are.  They state what the program guarantees to
 * itself: input and stored data get real errors.
 */
#ifndef GM_CORE_ASSERTION_H
#define GM_CORE_ASSERTION_H

#ifdef GM_ASSERTIONS

#include <stdio.h>
#include <stdlib.h>

static inline _Noreturn __attribute__((cold)) void
gm_assertion_failed(const char *condition, const char *file, int line)
{
	fprintf(stderr, "graphmatch: assertion \"%s\" failed at %s:%d\n", condition, file, line);
	fflush(stderr);
	abort();
}

#define GM_ASSERT(condition)                                                                       \
	((condition) ? (void) 0 : gm_assertion_failed(#condition, __FILE__, __LINE__))

#else

/* Never evaluated, but still compiled, so what only an assertion uses draws no warning. */
#define GM_ASSERT(condition) ((void) (0 && (condition)))

#endif

#endif
