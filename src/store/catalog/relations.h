/*
 * What the server's catalogs say of a relation.  Writers ask too, and must neither wait nor fail
 * because of another table, so nothing here locks the relation, and it may be gone.
 */
#ifndef GM_STORE_CATALOG_RELATIONS_H
#define GM_STORE_CATALOG_RELATIONS_H

#include "compat.h"

#include "catalog/objectaddress.h"
#include "utils/snapshot.h"

/* InvalidOid if the relation is gone. */
extern Oid relation_owner(Oid relation);

/* Quoted.  A relation that is gone is an error here. */
extern char *relation_qualified_name(Oid relation);

extern bool relation_is_temporary(Oid relation);

/* Whether Citus keeps its rows in shards, which leaves the table itself empty. */
extern bool relation_is_citus_table(Oid relation);

/*
 * The relation and the tables that a scan of it reads, parents before children.  That leaves out
 * other sessions' temporary tables, and keeps a partition until it is wholly detached.
 */
extern List *relation_family(Oid relation);

/* The children that a snapshot sees; with NULL, the latest. */
extern List *relation_children(Oid relation, Snapshot snapshot);

/* Sets *is_detaching, unless NULL, if DETACH CONCURRENTLY has begun to take it from its parent. */
extern List *relation_parents(Oid relation, bool *is_detaching);

/* The views and materialized views whose query names the relation, or any object. */
extern List *relation_views(Oid relation);
extern List *object_views(Oid catalog, Oid object);

/* The query of a view, or NULL if that is gone. */
extern Query *relation_query(Oid view);

/* The objects of one catalog that depend on an object, as ObjectAddresses. */
extern List *object_dependents(Oid catalog, Oid object, Oid dependent_catalog);

#endif
