/*
 * The relations in the private schema, each named "PART:STEM".
 *
 * Derived state lives in materialized views whose query returns nothing.  They are ordinary
 * WAL-logged heaps, which we write with the heap and index routines (CatalogTupleInsert and its
 * kin).  Unlike tables, SQL cannot write them, pg_dump leaves their contents out, and no
 * publication carries one server's derived rows to another.  They count as unpopulated, so SQL
 * cannot read them either, not even for pg_read_all_data, which must not get round row security.
 */
#ifndef GM_STORE_CATALOG_PRIVATE_SCHEMA_H
#define GM_STORE_CATALOG_PRIVATE_SCHEMA_H

#include "store/catalog/definition.h"

#include "storage/lockdefs.h"
#include "utils/relcache.h"

/* An empty, populated view.  A restore refreshes it when all else is in place, and we then fold. */
#define RESTORE_PART "restore"

/* InvalidOid if there is none. */
extern Oid private_relation_oid(const char *part, const char *stem);

/* Qualified and quoted. */
extern char *private_relation_name(const char *part, const char *stem);

/* Runs a command of our own making as superuser, with only pg_catalog on the search path. */
extern void private_ddl(const char *command);
extern bool private_ddl_is_running(void);
extern void private_set_owner(const char *object_type, const char *name, Oid owner);

extern Oid relation_owner(Oid relation);
extern char *relation_qualified_name(Oid relation);

/*
 * Creates a derived relation.  `part` has at most 20 bytes; `columns` is a select list of typed
 * NULLs, such as "NULL::int8 AS number, NULL::bytea AS data".
 */
extern void derived_create(const GraphDefinition *definition, const char *part,
						   const char *columns);

extern void derived_create_restore_hook(const GraphDefinition *definition);

/* `method_and_columns` is what follows USING in CREATE INDEX. */
extern void derived_create_index(const GraphDefinition *definition, const char *part,
								 const char *index_part, const char *method_and_columns);

/* A missing relation is reported as corruption, which refresh_graph repairs. */
extern Relation derived_open(const GraphDefinition *definition, const char *part, LOCKMODE mode);

/* Deletes the rows that the active snapshot sees. */
extern void derived_delete_all(Relation relation);

/* The OIDs of the definition's derived relations. */
extern List *derived_relations(const GraphDefinition *definition);

/* CRC-32C of a row's data and of the two numbers that say where it belongs. */
extern uint32 derived_checksum(uint64 id, int64 number, const void *data, size_t bytes);

/* Raises SQLSTATE XX001 with a hint at the repair. */
extern void derived_report_damage(const GraphDefinition *definition, const char *detail)
	__attribute__((noreturn));

#endif
