/* Functions are known by their addresses, which no schema or name changes. */
#include "planner/routines.h"

static const StreamRoutine *const *known_routines;

PGFunction
address_of(Oid function)
{
	FmgrInfo info;

	fmgr_info(function, &info);
	return info.fn_addr;
}

void
stream_routines_set(const StreamRoutine *const *routines)
{
	known_routines = routines;
}

const StreamRoutine *
stream_routine_of(Oid function)
{
	PGFunction address = address_of(function);

	for (int i = 0; known_routines[i]; i++)
		if (known_routines[i]->function == address)
			return known_routines[i];
	return NULL;
}
