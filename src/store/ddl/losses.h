/* What a graph does when one of its columns or tables is dropped. */
#ifndef GM_STORE_DDL_LOSSES_H
#define GM_STORE_DDL_LOSSES_H

#include "compat.h"

#include "nodes/pg_list.h"

/*
 * The column is gone, and its table locked.  Raises SQLSTATE 2BP01 if that needs CASCADE.  Returns
 * the definitions, as they were, of the graphs that go on without it.
 */
extern List *graphs_lose_column(Oid table, const char *column, bool cascades);

/*
 * Before DROP TABLE ... CASCADE by the table's owner, which would take the definition with it.
 * Nothing is locked yet.
 */
extern void graphs_will_lose_table(Oid table);

#endif
