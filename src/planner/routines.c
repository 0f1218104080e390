/* Functions are known by their addresses, which no schema or name changes. */
#include "planner/routines.h"

#include "access/transam.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

/* Planning one short search asks about its function several times. */
static KnownFunction last_asked;

static const StreamRoutine *const *known_routines;

static PGFunction
address_of(Oid function)
{
	FmgrInfo info;

	fmgr_info(function, &info);
	return info.fn_addr;
}

static void
forget_function(Datum argument, int cache, uint32 hash)
{
	last_asked.oid = InvalidOid;
}

void
stream_routines_set(const StreamRoutine *const *routines)
{
	known_routines = routines;
	CacheRegisterSyscacheCallback(PROCOID, forget_function, 0);
}

KnownFunction
known_function(Oid oid)
{
	if (oid == last_asked.oid)
		return last_asked;

	KnownFunction function = {.oid = oid};
	Oid support = get_func_support(oid);

	/* The server's own functions are none of ours. */
	function.address = oid >= FirstNormalObjectId ? address_of(oid) : NULL;
	function.support = support >= FirstNormalObjectId ? address_of(support) : NULL;
	for (int i = 0; known_routines[i]; i++)
		if (known_routines[i]->function == function.address)
			function.routine = known_routines[i];
	return last_asked = function;
}
