/* Naming, creating and opening the relations of the private schema. */
#include "store/catalog/private_schema.h"

#include "access/heapam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_authid.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "port/pg_crc32c.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "store/fold/worker.h"
#include "store/catalog/kind.h"

/* Rows stay whole and uncompressed up to a page, and a fold's dead rows are vacuumed promptly. */
#define DERIVED_STORAGE                                                                            \
	"toast_tuple_target = 8160, autovacuum_vacuum_scale_factor = 0.02, autovacuum_vacuum_threshold = 10"

static int ddl_depth;

static char *
bare_name(const char *part, const char *stem)
{
	return psprintf("%s:%s", part, stem);
}

/* This runs for each piece of an image that is read, in contexts that last a whole fold or search.
 */
Oid
private_relation_oid(const char *part, const char *stem)
{
	char *name = bare_name(part, stem);
	Oid relation = get_relname_relid(name, get_namespace_oid(PRIVATE_SCHEMA, true));

	pfree(name);
	return relation;
}

char *
private_relation_name(const char *part, const char *stem)
{
	return quote_qualified_identifier(PRIVATE_SCHEMA, bare_name(part, stem));
}

void
private_ddl(const char *command)
{
	Oid user;
	int security;
	int level = NewGUCNestLevel();

	GetUserIdAndSecContext(&user, &security);
	SetUserIdAndSecContext(BOOTSTRAP_SUPERUSERID,
						   security | SECURITY_LOCAL_USERID_CHANGE | SECURITY_RESTRICTED_OPERATION);
	set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
					  GUC_ACTION_SAVE, true, 0, false);
	set_config_option("client_min_messages", "warning", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE,
					  true, 0, false);
	ddl_depth++;
	PG_TRY();
	{
		SPI_connect();
		if (SPI_execute(command, false, 0) < 0)
			elog(ERROR, "could not run \"%s\"", command);
		SPI_finish();
	}
	PG_FINALLY();
	{
		ddl_depth--;
	}
	PG_END_TRY();
	AtEOXact_GUC(false, level);
	SetUserIdAndSecContext(user, security);
	CommandCounterIncrement();
}

bool
private_ddl_is_running(void)
{
	return ddl_depth > 0;
}

void
private_set_owner(const char *object_type, const char *name, Oid owner)
{
	private_ddl(psprintf("ALTER %s %s OWNER TO %s", object_type, name,
						 quote_identifier(GetUserNameFromId(owner, false))));
}

Oid
relation_owner(Oid relation)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));

	if (!tuple)
		return InvalidOid;

	Oid owner = ((Form_pg_class) GETSTRUCT(tuple))->relowner;

	ReleaseSysCache(tuple);
	return owner;
}

char *
relation_qualified_name(Oid relation)
{
	char *name = get_rel_name(relation);

	if (!name)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", relation));
	return quote_qualified_identifier(get_namespace_name(get_rel_namespace(relation)), name);
}

List *
derived_relations(const GraphDefinition *definition)
{
	List *relations = NIL;

	for (const char *const *part = definition->kind->parts; *part; part++)
		relations = lappend_oid(relations, private_relation_oid(*part, definition->stem));
	relations = lappend_oid(relations, private_relation_oid("log", definition->stem));
	relations = lappend_oid(relations, private_relation_oid(RESTORE_PART, definition->stem));
	return list_difference_oid(relations, list_make1_oid(InvalidOid));
}

/* The query names the definition, so that the relation is dropped with it. */
static void
create_view(const GraphDefinition *definition, const char *part, const char *columns,
			bool populated)
{
	const char *name = private_relation_name(part, definition->stem);

	private_ddl(psprintf("CREATE MATERIALIZED VIEW %s USING heap WITH (" DERIVED_STORAGE
						 ") AS SELECT %s FROM %s WHERE false WITH %s DATA",
						 name, columns, private_relation_name("graph", definition->stem),
						 populated ? "" : "NO"));
	private_set_owner("MATERIALIZED VIEW", name, definition->owner);
}

void
derived_create(const GraphDefinition *definition, const char *part, const char *columns)
{
	create_view(definition, part, columns, false);

	/* pg_stats would show samples of the rows. */
	Oid relation = private_relation_oid(part, definition->stem);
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
						 quote_identifier(bare_name(index_part, definition->stem)),
						 private_relation_name(part, definition->stem), method_and_columns));
}

uint32
derived_checksum(uint64 id, int64 number, const void *data, size_t bytes)
{
	pg_crc32c crc;

	INIT_CRC32C(crc);
	COMP_CRC32C(crc, &id, sizeof(id));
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
	while (OidIsValid(oid = private_relation_oid(part, definition->stem)))
	{
		Relation relation = try_table_open(oid, mode);

		if (relation)
			return relation;
	}
	derived_report_damage(definition, psprintf("Relation %s is missing.",
											   private_relation_name(part, definition->stem)));
}

void
derived_delete_all(Relation relation)
{
	TableScanDesc scan = table_beginscan(relation, GetActiveSnapshot(), 0, NULL);
	HeapTuple tuple;

	while ((tuple = heap_getnext(scan, ForwardScanDirection)))
	{
		simple_heap_delete(relation, &tuple->t_self);
		fold_worker_poll();
	}
	table_endscan(scan);
}
