/* What runs when a backend loads the library. */
#include "compat.h"

#include "fmgr.h"

#include "runtime/settings.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	settings_define();
}
