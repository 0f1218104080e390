/* Creating, finding and opening the relations that hold stored state. */
#include "store/catalog/derived.h"

#include "access/heapam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "port/pg_crc32c.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "runtime/server_env.h"
#include "store/catalog/relations.h"

/* Rows stay whole and uncompressed up to a page, and a fold's dead rows are vacuumed promptly. */
#define DERIVED_STORAGE                                                                            \
	"toast_tuple_target = 8160, autovacuum_vacuum_scale_factor = 0.02, autovacuum_vacuum_threshold = 10"

Oid
derived_oid(const GraphDefinition *definition, const char *part)
{
	Oid relation = private_relation_oid(part, definition->suffix);

	if (OidIsValid(relation) || strlen(part) >= strlen(DEFINITION_PART))
		return relation;

	/* A short part leaves room for more of a suffix that was cut than the definition's name has. */
	List *views = relation_views(definition->view);
	const char *start = private_name(part, definition->suffix);
	ListCell *cell;

	foreach (cell, views)
	{
		const char *name = get_rel_name(lfirst_oid(cell));

		if (name && private_relation_suffix(lfirst_oid(cell)) &&
			strncmp(name, start, strlen(start)) == 0)
			return lfirst_oid(cell);
	}
	return InvalidOid;
}

List *
derived_relations(const GraphDefinition *definition)
{
	static const char *const parts[] = {IMAGE_PART, COLLECTION_PART, SIGNATURE_PART, LOG_PART,
										RESTORE_PART};
	List *relations = NIL;

	for (size_t i = 0; i < lengthof(parts); i++)
	{
		Oid relation = derived_oid(definition, parts[i]);

		if (OidIsValid(relation))
			relations = lappend_oid(relations, relation);
	}
	return relations;
}

/* The query names the definition, so that the relation is dropped with it. */
static void
create_view(const GraphDefinition *definition, const char *part, const char *columns,
			bool populated)
{
	private_ddl(psprintf("CREATE MATERIALIZED VIEW %s USING heap WITH (" DERIVED_STORAGE
						 ") AS SELECT %s FROM %s WHERE false WITH %s DATA",
						 private_relation_name(part, definition->suffix), columns,
						 private_relation_name(DEFINITION_PART, definition->suffix),
						 populated ? "" : "NO"));
	private_hand_over("MATERIALIZED VIEW", part, definition->suffix, definition->owner);
}

void
derived_create(const GraphDefinition *definition, const char *part, const char *columns)
{
	create_view(definition, part, columns, false);

	/* pg_stats would show samples of the rows. */
	Oid relation = private_relation_oid(part, definition->suffix);
	StringInfo actions = makeStringInfo();
	const char *column;

	for (AttrNumber number = 1; (column = get_attname(relation, number, true)); number++)
		appendStringInfo(actions, "%s ALTER %s SET STATISTICS 0", number > 1 ? "," : "",
						 quote_identifier(column));
	private_ddl(
		psprintf("ALTER MATERIALIZED VIEW %s%s", relation_qualified_name(relation), actions->data));
}

void
derived_create_restore_hook(const GraphDefinition *definition)
{
	create_view(definition, RESTORE_PART, "NULL::bool AS nothing", true);
}

void
derived_create_index(const GraphDefinition *definition, const char *part, const char *index_part,
					 const char *method_and_columns)
{
	private_ddl(psprintf("CREATE INDEX %s ON %s USING %s",
						 quote_identifier(private_name(index_part, definition->suffix)),
						 private_relation_name(part, definition->suffix), method_and_columns));
}

uint32
derived_checksum(uint64 salt, int64 number, const void *data, size_t bytes)
{
	pg_crc32c crc;

	INIT_CRC32C(crc);
	COMP_CRC32C(crc, &salt, sizeof(salt));
	COMP_CRC32C(crc, &number, sizeof(number));
	COMP_CRC32C(crc, data, bytes);
	FIN_CRC32C(crc);
	return crc;
}

void
derived_report_damage(const GraphDefinition *definition, const char *detail)
{
	ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
			errmsg("stored state of graph \"%s\" is damaged", definition->name),
			errdetail("%s", detail),
			errhint("Its owner can rebuild it with SELECT refresh_graph(%s).",
					quote_literal_cstr(definition->name)));
}

Relation
derived_open(const GraphDefinition *definition, const char *part, LOCKMODE mode)
{
	Oid oid;

	/* The relation may be made anew while we wait for its lock. */
	while (OidIsValid(oid = derived_oid(definition, part)))
	{
		Relation relation = try_table_open(oid, mode);

		if (relation)
			return relation;
	}
	derived_report_damage(definition, psprintf("Relation %s is missing.",
											   private_relation_name(part, definition->suffix)));
}

void
derived_delete_all(Relation relation)
{
	TableScanDesc scan = table_beginscan(relation, GetActiveSnapshot(), 0, NULL);
	HeapTuple tuple;

	while ((tuple = heap_getnext(scan, ForwardScanDirection)))
	{
		simple_heap_delete(relation, &tuple->t_self);
		server_poll();
	}
	table_endscan(scan);
}
