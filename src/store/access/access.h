/* Locking a graph, and deciding what a caller may read of it. */
#ifndef GM_STORE_ACCESS_ACCESS_H
#define GM_STORE_ACCESS_ACCESS_H

#include "store/catalog/definition.h"

#include "storage/lockdefs.h"

typedef enum GraphAccess
{
	ACCESS_STORED, /* derived state and the log may be used, if LogSummary.usable agrees */
	ACCESS_TABLES  /* only the source relations, read as the caller, give the right answer */
} GraphAccess;

/* Finds the graph and locks its sources.  NULL only if `missing_ok`. */
extern GraphDefinition *graph_lock(const char *name, LOCKMODE mode, bool missing_ok);

/* Raises SQLSTATE 42809 unless the graph is of this kind. */
extern void graph_require_kind(const GraphDefinition *definition, const GraphKind *kind);
extern void graph_require_owner(const GraphDefinition *definition);

/* Why the graph cannot be trusted to follow its tables, or NULL.  Needs the sources locked. */
extern const char *graph_fault(GraphDefinition *definition);

/* Raises the error that graph_fault describes. */
extern void graph_require_sound(GraphDefinition *definition);

/* Whether the caller has SELECT on every mapped column, and may use the tables' schemas. */
extern bool graph_is_readable(const GraphDefinition *definition);

/* Whether row-level security hides rows of a source from the caller. */
extern bool graph_is_filtered(const GraphDefinition *definition);

/* Whether the active snapshot sees changes in the tables that the log does not tell yet. */
extern bool graph_log_is_behind(const GraphDefinition *definition);

/* Whether a source got a new file, by TRUNCATE or a rewrite, after the active snapshot was taken.
 */
extern bool graph_was_rewritten(const GraphDefinition *definition);

/*
 * What every query does after graph_lock: requires a sound graph and SELECT on it, and under
 * SERIALIZABLE records the read.
 */
extern GraphAccess graph_begin_read(GraphDefinition *definition);

#endif
