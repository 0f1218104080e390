/* The first step of every search: where its rows may come from. */
#ifndef GM_STORE_ACCESS_ACCESS_H
#define GM_STORE_ACCESS_ACCESS_H

#include "store/access/statement.h"
#include "store/source/scan.h"

typedef struct GraphAccess
{
	GraphDefinition *definition;
	const GraphClaim *claim;

	/* The log is complete and hides nothing from the role.  Otherwise only the tables will do. */
	bool may_use_log;
} GraphAccess;

/*
 * Requires a graph that is locked and sound, and the right to read it.  `call` is the SQL function
 * that searches, or NULL.  Under SERIALIZABLE, records the read.
 */
extern GraphAccess graph_begin_read(GraphDefinition *definition, const FmgrInfo *call);

static inline RowScope
graph_access_scope(const GraphAccess *access)
{
	return (RowScope){access->claim->role, access->claim->relations};
}

/* Pushes the snapshot under which to read the tables for this access. */
extern void graph_push_table_snapshot(const GraphAccess *access);

#endif
