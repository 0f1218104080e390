/* Creating, changing, repairing and dropping a graph of any kind. */
#include "store/ddl/lifecycle.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"

#include "core/hash.h"
#include "store/catalog/definition_cache.h"
#include "store/catalog/definition_columns.h"
#include "store/catalog/definition_view.h"
#include "store/catalog/derived.h"
#include "store/catalog/locks.h"
#include "store/catalog/relations.h"
#include "store/catalog/rights.h"
#include "store/catalog/soundness.h"
#include "store/catalog/triggers.h"
#include "store/ddl/attempt.h"
#include "store/fold/fold.h"
#include "store/log/writes.h"

#define MAX_NAME_BYTES 255
#define MAX_SOURCES 1000

/* Keeps writers out, and is what CREATE TRIGGER takes. */
#define REBUILD_LOCK ShareRowExclusiveLock

static void
lock_new_source(const GraphDefinition *draft, const Source *source)
{
	const char *name = relation_qualified_name(source->relation);

	if (draft->indexed && !has_privs_of_role(GetUserId(), relation_owner(source->relation)))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("must be owner of table %s", name),
				errhint("A graph with indexed => false needs only SELECT."));
	if (!draft->indexed &&
		pg_class_aclcheck(source->relation, GetUserId(), ACL_SELECT) != ACLCHECK_OK &&
		pg_attribute_aclcheck_all(source->relation, GetUserId(), ACL_SELECT, ACLMASK_ANY) !=
			ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(source->relation));
	LockRelationOid(source->relation, draft->indexed ? REBUILD_LOCK : AccessShareLock);
	find_all_inheritors(source->relation, draft->indexed ? REBUILD_LOCK : AccessShareLock, NULL);
}

static const char *
columns_hint(const Source *source)
{
	StringInfo names = makeStringInfo();
	const char *name;

	for (AttrNumber number = 1; (name = get_attname(source->relation, number, true)); number++)
		if (get_attnum(source->relation, name) == number)
			appendStringInfo(names, "%s%s", names->len > 0 ? ", " : "", quote_identifier(name));
	return psprintf("Its columns are %s.", names->data);
}

static void
require_column(const Source *source, const char *column, const char *argument)
{
	if (column && get_attnum(source->relation, column) <= 0)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("column \"%s\" of relation \"%s\" does not exist", column,
					   get_rel_name(source->relation)),
				argument ? errhint("Name the right one with %s => '...'. %s", argument,
								   columns_hint(source))
						 : errhint("%s", columns_hint(source)));
}

static void
require_columns(const Source *source)
{
	ListCell *cell;

	for (int role = 0; role < COLUMN_ROLE_COUNT; role++)
		foreach (cell, source->columns[role])
			require_column(source, lfirst(cell), source_argument(source, role));
	require_column(source, source->edge_id, "edge_id");
	foreach (cell, source->properties)
		require_column(source, lfirst(cell), NULL);
}

static void
require_tracked(GraphDefinition *definition)
{
	graph_require_sound(definition);
	fault_raise(definition->inspection.untracked);
}

/* Locks the sources of a definition that is not saved yet, and refuses it if they do not fit. */
static void
vet_draft(GraphDefinition *draft)
{
	ListCell *cell;

	if (list_length(draft->sources) > MAX_SOURCES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a graph has at most %d vertex and edge tables", MAX_SOURCES));
	foreach (cell, draft->sources)
	{
		lock_new_source(draft, lfirst(cell));
		require_columns(lfirst(cell));
	}
	definition_resolve(draft);
	require_tracked(draft);
}

/* Makes triggers and storage anew.  Needs the sources under REBUILD_LOCK. */
static GraphDefinition *
rebuild(GraphDefinition *definition)
{
	if (!definition->indexed)
		return definition;

	List *old = derived_relations(definition);
	ListCell *cell;

	/* Readers hold the members for as long as they need the relations that are about to go. */
	graph_require_unused(definition, "rebuild");
	if (old != NIL)
		definition = graph_lock(definition->name, AccessExclusiveLock, false);
	triggers_drop(definition->suffix, definition->members);
	triggers_mend(definition, definition->members);
	require_tracked(definition = definition_find(definition->name));
	if (writes_are_unlogged(definition, InvalidCommandId))
		ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE),
				errmsg("graph \"%s\" cannot be rebuilt while a statement is writing to its tables",
					   definition->name));
	foreach (cell, old)
		private_ddl(psprintf("DROP MATERIALIZED VIEW %s CASCADE",
							 relation_qualified_name(lfirst_oid(cell))));
	storage_of(definition)->create(definition);
	change_log_create(definition);
	derived_create_restore_hook(definition);
	CacheInvalidateRelcacheByRelid(definition->view);
	CommandCounterIncrement();
	definition = definition_find(definition->name);
	graph_require_sound(definition);
	fold_run(definition, FOLD_FRESH);
	return definition;
}

/* Makes the second of two transactions that create one name wait for the first. */
static void
lock_name(const char *name)
{
	LockDatabaseObject(NamespaceRelationId, get_namespace_oid(PRIVATE_SCHEMA, false),
					   1 + gm_hash_bytes(name, strlen(name)) % PG_UINT16_MAX, ExclusiveLock);
}

GraphDefinition *
graph_create(GraphDefinition *draft)
{
	PreventCommandIfReadOnly("create_graph()");
	if (draft->name[0] == '\0')
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("graph name must not be empty"));
	if (strlen(draft->name) > MAX_NAME_BYTES)
		ereport(ERROR, errcode(ERRCODE_NAME_TOO_LONG),
				errmsg("graph name must not be longer than %d bytes", MAX_NAME_BYTES));
	lock_name(draft->name);
	if (OidIsValid(private_relation_oid(DEFINITION_PART, private_suffix_for(draft->name))) ||
		definition_find(draft->name))
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
				errmsg("graph \"%s\" already exists", draft->name),
				errhint("Drop it with SELECT drop_graph(%s), or choose another name.",
						quote_literal_cstr(draft->name)));
	vet_draft(draft);
	definition_save(draft, GetUserId());
	return rebuild(definition_find(draft->name));
}

void
graph_change_sources(const GraphDefinition *definition, List *sources)
{
	GraphDefinition draft = {.name = definition->name,
							 .kind = definition->kind,
							 .directed = definition->directed,
							 .indexed = definition->indexed,
							 .revision = definition->revision + 1,
							 .options = definition->options,
							 .owner = definition->owner};
	ListCell *cell;

	PreventCommandIfReadOnly("a change to a graph");
	graph_require_owner(definition);
	graph_require_unused(definition, "change");
	foreach (cell, sources)
		draft.sources =
			lappend(draft.sources, memcpy(palloc(sizeof(Source)), lfirst(cell), sizeof(Source)));
	vet_draft(&draft);
	LockRelationOid(definition->view, AccessExclusiveLock);
	if (definition_find(definition->name) == NULL ||
		definition_find(definition->name)->revision != definition->revision)
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("graph \"%s\" was changed by another transaction", definition->name));
	draft.view = definition->view;
	definition_save(&draft, definition->owner);
	rebuild(definition_find(draft.name));
}

void
graph_follow_owner(const GraphDefinition *definition)
{
	List *derived = derived_relations(definition);
	List *owners = NIL;
	ListCell *cell;

	foreach (cell, definition->sources)
		owners =
			list_append_unique_oid(owners, relation_owner(((Source *) lfirst(cell))->relation));
	if (list_length(owners) != 1 || linitial_oid(owners) == definition->owner)
		return;
	private_set_owner("VIEW", relation_qualified_name(definition->view), linitial_oid(owners));
	foreach (cell, derived)
		private_set_owner("MATERIALIZED VIEW", relation_qualified_name(lfirst_oid(cell)),
						  linitial_oid(owners));
}

void
graph_drop_unchecked(const GraphDefinition *definition)
{
	graph_require_unused(definition, "drop");
	triggers_drop(definition->suffix, NIL);
	private_ddl(psprintf("DROP VIEW %s CASCADE",
						 private_relation_name(DEFINITION_PART, definition->suffix)));
}

void
graph_drop(const char *name, bool if_exists)
{
	PreventCommandIfReadOnly("drop_graph()");

	GraphDefinition *definition = graph_lock(name, AccessExclusiveLock, if_exists);

	if (definition)
		graph_drop_unchecked(definition);
	else
		ereport(NOTICE, errmsg("graph \"%s\" does not exist, skipping", name));
}

static void
reconcile(void *definition)
{
	fold_run(definition, FOLD_RECONCILE);
}

void
graph_rebuild(const char *name)
{
	rebuild(graph_lock(name, AccessExclusiveLock, false));
}

void
graph_refresh(const char *name)
{
	PreventCommandIfReadOnly("refresh_graph()");

	GraphDefinition *definition = graph_lock(name, AccessShareLock, false);

	graph_require_owner(definition);
	if (!definition->indexed)
		graph_require_sound(definition);
	else if (graph_fault(definition).message || definition->inspection.untracked.message ||
			 attempt(reconcile, definition, error_is_damage))
		graph_rebuild(name);
}
