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
#include "runtime/cleanup.h"
#include "store/log/capture.h"
#include "store/log/change_log.h"
#include "store/fold/fold.h"
#include "store/catalog/kind.h"
#include "store/catalog/private_schema.h"
#include "store/catalog/triggers.h"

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
require_columns(const Source *source)
{
	for (int role = 0; role < COLUMN_ROLE_COUNT; role++)
	{
		const char *argument = role != COLUMN_LABEL            ? column_role_names[role]
							   : source_gives_vertices(source) ? "vertex_label"
															   : "edge_label";

		if (source->columns[role] && get_attnum(source->relation, source->columns[role]) <= 0)
			ereport(
				ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("column \"%s\" of relation \"%s\" does not exist", source->columns[role],
					   get_rel_name(source->relation)),
				errhint("Name the right one with %s => '...'. %s", argument, columns_hint(source)));
	}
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
	graph_require_sound(draft);
}

/* Makes triggers and storage anew.  Needs the sources under REBUILD_LOCK. */
static GraphDefinition *
rebuild(GraphDefinition *definition)
{
	if (!definition->indexed)
		return definition;
	if (capture_is_under_way(definition, InvalidCommandId))
		ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE),
				errmsg("graph \"%s\" cannot be rebuilt while a statement is writing to its tables",
					   definition->name));

	List *old = derived_relations(definition);
	ListCell *cell;

	/* Readers hold the sources for as long as they need the relations that are about to go. */
	if (old != NIL)
		definition = graph_lock(definition->name, AccessExclusiveLock, false);
	triggers_reconcile(definition);
	graph_require_sound(definition = definition_find(definition->name));
	foreach (cell, old)
		private_ddl(psprintf("DROP MATERIALIZED VIEW %s CASCADE",
							 relation_qualified_name(lfirst_oid(cell))));
	definition->kind->create_storage(definition);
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
	if (OidIsValid(private_relation_oid("graph", definition_stem_of_name(draft->name))))
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
				errmsg("graph \"%s\" already exists", draft->name),
				errhint("Drop it with SELECT drop_graph(%s), or choose another name.",
						quote_literal_cstr(draft->name)));
	vet_draft(draft);
	return rebuild(definition_save(draft, GetUserId()));
}

void
graph_change_sources(const GraphDefinition *definition, List *sources)
{
	GraphDefinition draft = {.name = definition->name,
							 .kind = definition->kind,
							 .directed = definition->directed,
							 .indexed = definition->indexed,
							 .revision = definition->revision + 1,
							 .options = definition->options};
	ListCell *cell;

	PreventCommandIfReadOnly("a change to a graph");
	graph_require_owner(definition);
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
	rebuild(definition_save(&draft, definition->owner));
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
	triggers_drop(definition->stem, NIL);
	private_ddl(psprintf("DROP VIEW %s CASCADE", private_relation_name("graph", definition->stem)));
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

/* A damaged B-tree is often an internal error, and an index of an unknown version 55000. */
static bool
is_damage(int code)
{
	return ERRCODE_TO_CATEGORY(code) == ERRCODE_INTERNAL_ERROR || code == ERRCODE_UNDEFINED_FILE ||
		   code == ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE;
}

typedef struct Task
{
	void (*work)(GraphDefinition *definition, void *state);
	GraphDefinition *definition;
	void *state;
} Task;

static void
run_task(void *argument)
{
	const Task *task = argument;

	task->work(task->definition, task->state);
}

/* Rolls `work` back if an expected error ends it, and then returns the message; else NULL. */
static const char *
attempt(void (*work)(GraphDefinition *, void *), GraphDefinition *definition, void *state,
		bool (*is_expected)(int code))
{
	ErrorData *error = catch_error(run_task, &(Task){work, definition, state}, true);

	if (!error)
		return NULL;
	if (!is_expected(error->sqlerrcode))
		ReThrowError(error);
	return error->detail ? psprintf("%s: %s", error->message, error->detail) : error->message;
}

static void
reconcile(GraphDefinition *definition, void *unused)
{
	fold_run(definition, FOLD_RECONCILE);
}

void
graph_refresh(const char *name)
{
	PreventCommandIfReadOnly("refresh_graph()");

	GraphDefinition *definition = graph_lock(name, AccessShareLock, false);

	graph_require_owner(definition);
	if (!definition->indexed)
		graph_require_sound(definition);
	else if (graph_fault(definition) || attempt(reconcile, definition, NULL, is_damage))
		rebuild(graph_lock(name, AccessExclusiveLock, false));
}

static void
count(GraphDefinition *definition, void *counts)
{
	definition->kind->count(definition, graph_begin_read(definition), counts);
}

static bool
stops_queries(int code)
{
	return is_damage(code) || code == ERRCODE_OUT_OF_MEMORY || code == ERRCODE_UNIQUE_VIOLATION;
}

bool
graph_count(GraphDefinition *definition, GraphCounts *counts)
{
	return attempt(count, definition, counts, stops_queries) == NULL;
}

static void
count_pending(GraphDefinition *definition, void *pending)
{
	*(int64 *) pending = (int64) change_log_read(definition, NULL).pending;
}

int64
graph_pending_changes(GraphDefinition *definition)
{
	int64 pending = -1;

	attempt(count_pending, definition, &pending, is_damage);
	return pending;
}

static void
compare_with_tables(GraphDefinition *definition, void *problems)
{
	/* A snapshot from before DDL that it cannot see has tables and stored state of different ages.
	 */
	if (!graph_was_rewritten(definition) &&
		!(IsolationUsesXactSnapshot() && change_log_hides_reset(definition)))
		*(List **) problems = definition->kind->check(definition);
}

List *
graph_check(const char *name)
{
	GraphDefinition *definition = graph_lock(name, AccessShareLock, false);
	const char *fault = graph_fault(definition);
	List *problems = NIL;

	/* Problems quote keys, so this is for the owner and for those who can read every row anyway. */
	if (definition->fault || !graph_is_readable(definition) || graph_is_filtered(definition))
		graph_require_owner(definition);
	if (!fault && definition->indexed && !graph_log_is_behind(definition))
		fault = attempt(compare_with_tables, definition, &problems, is_damage);
	return fault ? list_make1(pstrdup(fault)) : problems;
}
