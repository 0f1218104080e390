/* Recognising the extension's own functions in a plan. */
#ifndef GM_PLANNER_ROUTINES_H
#define GM_PLANNER_ROUTINES_H

#include "planner/stream.h"

typedef struct KnownFunction
{
	Oid oid;
	PGFunction address;           /* the C function behind it; NULL for one of the server's */
	PGFunction support;           /* the same of its planner support function */
	const StreamRoutine *routine; /* NULL if it has none */
} KnownFunction;

/* `routines` ends with NULL, and must stay. */
extern void stream_routines_set(const StreamRoutine *const *routines);

extern KnownFunction known_function(Oid oid);

#endif
