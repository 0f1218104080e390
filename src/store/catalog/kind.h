/*
 * What differs between large graphs and collections.  Definitions, triggers, the change log, roles
 * and the timing of folds are the same for every kind.
 *
 * Each callback runs under the active snapshot, with the source tables locked.
 */
#ifndef GM_STORE_CATALOG_KIND_H
#define GM_STORE_CATALOG_KIND_H

#include "store/access/access.h"

/* -1 where unknown or meaningless. */
typedef struct GraphCounts
{
	int64 graphs;
	int64 vertices;
	int64 edges;
} GraphCounts;

typedef struct Fold
{
	const GraphDefinition *definition;
	uint64 base;    /* names the state being written; queries find it in LogSummary.base */
	bool fresh;     /* the derived relations were just made, and are empty and locked */
	bool reconcile; /* the log may not tell all that changed, so compare with the tables */
	uint64 size;    /* out: roughly the rows folded so far, to weigh pending changes against */
	uint64 suspect; /* if not 0, the base of the old state, in which damage is to be reported */
} Fold;

struct GraphKind
{
	const char *name;
	const char *const *parts; /* of the derived relations, ending with NULL */

	/* Makes the empty derived relations, with derived_create. */
	void (*create_storage)(const GraphDefinition *definition);

	/*
	 * Makes the derived relations equal to the tables.  The log is still there to read, and is
	 * emptied afterwards.  No other fold of this graph runs meanwhile; writers and readers do.
	 */
	void (*fold)(Fold *fold);

	/* Returns a list of strings, one for each way in which stored state differs from the tables. */
	List *(*check)(const GraphDefinition *definition);

	/* What a query by this caller would find. */
	void (*count)(const GraphDefinition *definition, GraphAccess access, GraphCounts *counts);
};

extern const GraphKind large_graph_kind;
extern const GraphKind collection_kind;

/* Adds the kinds that are built on top of the store; the list ends with NULL. */
extern void kinds_install(const GraphKind *const *more);

/* NULL for an unknown name. */
extern const GraphKind *kind_named(const char *name);

#endif
