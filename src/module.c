/* What runs when a backend loads the library. */
#include "compat.h"

#include "fmgr.h"

#include "api/collections.h"
#include "api/match_rows.h"
#include "api/match_table.h"
#include "planner/searched_graphs.h"
#include "runtime/settings.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void
_PG_init(void)
{
	static const StreamRoutine *const routines[] = {
		&subgraph_match_routine, &smid_match_routine,         &labelled_match_routine,
		&match_table_routine,    &containment_search_routine, NULL};

	settings_define();
	searched_graphs_install();
	stream_install(routines);
}
