/* Recognising the extension's own functions in a plan. */
#ifndef GM_PLANNER_ROUTINES_H
#define GM_PLANNER_ROUTINES_H

#include "planner/stream.h"

/* The C function behind a SQL function. */
extern PGFunction address_of(Oid function);

/* `routines` ends with NULL, and must stay. */
extern void stream_routines_set(const StreamRoutine *const *routines);

/* NULL for a function that has none. */
extern const StreamRoutine *stream_routine_of(Oid function);

#endif
