/*
 * The relations that hold a graph's stored state.
 *
 * They are materialized views whose query returns nothing: ordinary WAL-logged heaps, which we
 * write with the heap and index routines (CatalogTupleInsert and its kin).  Unlike tables, SQL
 * cannot write them, pg_dump leaves their contents out, and no publication carries one server's
 * derived rows to another.  They count as unpopulated, so SQL cannot read them either, not even for
 * pg_read_all_data, which must not get round row security.
 */
#ifndef GM_STORE_CATALOG_DERIVED_H
#define GM_STORE_CATALOG_DERIVED_H

#include "store/catalog/definition.h"
#include "store/catalog/private_schema.h"

#include "storage/lockdefs.h"
#include "utils/relcache.h"

#define IMAGE_PART "image"
#define SIGNATURE_PART "signatures"
#define COLLECTION_PART "graphs"

/* An empty, populated view.  A restore refreshes it when all else is in place, and we then fold. */
#define RESTORE_PART "restore"

/*
 * `part` has at most 20 bytes; `columns` is a select list of typed NULLs, such as
 * "NULL::int8 AS number, NULL::bytea AS data".
 */
extern void derived_create(const GraphDefinition *definition, const char *part,
						   const char *columns);

extern void derived_create_restore_hook(const GraphDefinition *definition);

/* `method_and_columns` is what follows USING in CREATE INDEX. */
extern void derived_create_index(const GraphDefinition *definition, const char *part,
								 const char *index_part, const char *method_and_columns);

/* InvalidOid if there is none. */
extern Oid derived_oid(const GraphDefinition *definition, const char *part);

/* The OIDs of those that exist, the largest first. */
extern List *derived_relations(const GraphDefinition *definition);

/* A missing relation is reported as corruption, which refresh_graph repairs. */
extern Relation derived_open(const GraphDefinition *definition, const char *part, LOCKMODE mode);

/* Deletes the rows that the active snapshot sees. */
extern void derived_delete_all(Relation relation);

/* CRC-32C of a row's data.  The salt and the number say where it belongs, and are not stored. */
extern uint32 derived_checksum(uint64 salt, int64 number, const void *data, size_t bytes);

/* Raises SQLSTATE XX001 with a hint at the repair. */
extern void derived_report_damage(const GraphDefinition *definition, const char *detail)
	__attribute__((noreturn));

#endif
