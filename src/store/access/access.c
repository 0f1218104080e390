/* Locks, privileges and soundness checks. */
#include "store/access/access.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "commands/trigger.h"
#include "miscadmin.h"
#include "replication/logicalworker.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "store/log/capture.h"
#include "store/log/change_log.h"
#include "store/catalog/kind.h"
#include "store/catalog/private_schema.h"
#include "store/log/snapshot_mark.h"
#include "store/catalog/triggers.h"

typedef struct Fault
{
	int code;
	const char *message;
	const char *hint;
} Fault;

static const char *
unknown_graph_hint(const char *name)
{
	List *definitions = definitions_all();
	ListCell *cell;

	if (name[0] == '(' || name[0] == '{')
		return "The graph's name comes first and the pattern second, as in subgraph_match('team', '(a)-(b)').";
	foreach (cell, definitions)
	{
		const char *known = ((GraphDefinition *) lfirst(cell))->name;

		if (pg_strcasecmp(name, known) == 0)
			return psprintf("Names are case-sensitive. Perhaps you meant %s.",
							quote_literal_cstr(known));
	}
	return "SELECT name FROM graphmatch_graphs lists the graphs; create_graph() registers one.";
}

GraphDefinition *
graph_lock(const char *name, LOCKMODE mode, bool missing_ok)
{
	GraphDefinition *definition;

	/* Waiting for a lock can outdate the definition that named the table. */
	while ((definition = definition_find(name)))
	{
		ListCell *source;
		ListCell *member;

		if (mode != AccessShareLock)
			graph_require_owner(definition);
		foreach (source, definition->sources)
			foreach (member, ((Source *) lfirst(source))->members)
				LockRelationOid(lfirst_oid(member), definition->indexed ? mode : AccessShareLock);
		if (definition->current)
			return definition;
	}
	if (!missing_ok)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
				errmsg("graph \"%s\" does not exist", name),
				errhint("%s", unknown_graph_hint(name)));
	return NULL;
}

void
graph_require_kind(const GraphDefinition *definition, const GraphKind *kind)
{
	if (definition->kind != kind)
		ereport(
			ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("\"%s\" is a %s, not a %s", definition->name, definition->kind->name,
				   kind->name),
			errhint(
				"subgraph_match() and its kin take a graph; containment_search() and similarity_search() take a collection."));
}

void
graph_require_owner(const GraphDefinition *definition)
{
	if (!has_privs_of_role(GetUserId(), definition->owner))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("must be owner of graph \"%s\"", definition->name));
}

static bool
index_makes_keys_unique(Oid index, const Source *source)
{
	HeapTuple tuple = SearchSysCache1(INDEXRELID, ObjectIdGetDatum(index));

	if (!tuple)
		return false;

	Form_pg_index form = (Form_pg_index) GETSTRUCT(tuple);
	const char *graph_id = source->columns[COLUMN_GRAPH_ID];
	bool fits =
		form->indisunique && form->indisvalid && heap_attisnull(tuple, Anum_pg_index_indpred, NULL);

	for (int i = 0; fits && i < form->indnkeyatts; i++)
		fits = form->indkey.values[i] ==
				   get_attnum(source->relation, source->columns[COLUMN_VERTEX_ID]) ||
			   (graph_id && form->indkey.values[i] == get_attnum(source->relation, graph_id));
	ReleaseSysCache(tuple);
	return fits;
}

static Fault
key_fault(Relation relation, const Source *source)
{
	List *indexes = RelationGetIndexList(relation);
	const char *key = quote_identifier(source->columns[COLUMN_VERTEX_ID]);
	ListCell *cell;

	foreach (cell, indexes)
		if (index_makes_keys_unique(lfirst_oid(cell), source))
			return (Fault){0};
	if (source->columns[COLUMN_GRAPH_ID])
		key = psprintf("%s, %s", quote_identifier(source->columns[COLUMN_GRAPH_ID]), key);
	return (Fault){ERRCODE_INVALID_TABLE_DEFINITION,
				   psprintf("table \"%s\" has no unique constraint on (%s)",
							RelationGetRelationName(relation), key),
				   psprintf("Add one with ALTER TABLE %s ADD UNIQUE (%s).",
							relation_qualified_name(source->relation), key)};
}

static Fault
member_fault(const GraphDefinition *definition, const Source *source, Relation relation)
{
	const char *name = RelationGetRelationName(relation);
	char kind = relation->rd_rel->relkind;

	if (relation->rd_rel->relpersistence == RELPERSISTENCE_TEMP)
		return (Fault){ERRCODE_FEATURE_NOT_SUPPORTED,
					   psprintf("relation \"%s\" is temporary", name),
					   "A graph outlives the session, so its relations must too."};
	if (!definition->indexed)
		return (Fault){0};
	if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE)
		return (Fault){ERRCODE_WRONG_OBJECT_TYPE, psprintf("relation \"%s\" is not a table", name),
					   "For views and foreign tables, create the graph with indexed => false."};
	if (relation->rd_rel->relpersistence == RELPERSISTENCE_UNLOGGED)
		return (Fault){
			ERRCODE_FEATURE_NOT_SUPPORTED, psprintf("table \"%s\" is unlogged", name),
			"A crash would empty it unseen. Use ALTER TABLE ... SET LOGGED, or create the graph with indexed => false."};
	if (OidIsValid(definition->view) && !triggers_are_sound(definition, relation))
		return (Fault){
			ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
			psprintf("a trigger of graph \"%s\" on table \"%s\" is disabled or missing",
					 definition->name, name),
			psprintf(
				"Enable the trigger, or let the graph's owner restore it with SELECT refresh_graph(%s).",
				quote_literal_cstr(definition->name))};
	if (source_gives_vertices(source) && RelationGetRelid(relation) == source->relation)
		return key_fault(relation, source);
	return (Fault){0};
}

static bool
is_detaching(Oid relation)
{
	bool detaching = false;

	if (get_rel_relkind(relation) == RELKIND_PARTITIONED_TABLE)
		find_inheritance_children_extended(relation, false, NoLock, &detaching, NULL);
	return detaching;
}

static Fault
find_fault(GraphDefinition *definition)
{
	ListCell *cell;
	ListCell *member;

	if (definition->verified)
		return (Fault){0};
	if (definition->fault)
		return (Fault){definition->fault_code, definition->fault, definition->fault_hint};
	foreach (cell, definition->sources)
	{
		const Source *source = lfirst(cell);

		foreach (member, source->members)
		{
			Relation relation = table_open(lfirst_oid(member), AccessShareLock);
			Fault fault = member_fault(definition, source, relation);

			definition->has_row_security |= relation->rd_rel->relrowsecurity;
			definition->is_detaching |= is_detaching(lfirst_oid(member));
			table_close(relation, NoLock);
			if (fault.message)
				return fault;
		}
		definition->has_outside_parent |= has_superclass(source->relation);
	}
	definition->verified = true;
	return (Fault){0};
}

const char *
graph_fault(GraphDefinition *definition)
{
	return find_fault(definition).message;
}

void
graph_require_sound(GraphDefinition *definition)
{
	Fault fault = find_fault(definition);

	if (fault.message)
		ereport(ERROR, errcode(fault.code), errmsg("%s", fault.message),
				fault.hint ? errhint("%s", fault.hint) : 0);
}

static bool
may_use_schema_of(Oid relation)
{
	return compat_schema_aclcheck(get_rel_namespace(relation), GetUserId(), ACL_USAGE) ==
		   ACLCHECK_OK;
}

/* The first source that the caller may not read, or NULL. */
static const Source *
unreadable_source(const GraphDefinition *definition)
{
	ListCell *cell;

	foreach (cell, definition->sources)
	{
		const Source *source = lfirst(cell);

		if (!may_use_schema_of(source->relation))
			return source;
		if (pg_class_aclcheck(source->relation, GetUserId(), ACL_SELECT) == ACLCHECK_OK)
			continue;
		for (int role = 0; role < COLUMN_ROLE_COUNT; role++)
			if (source->columns[role] &&
				pg_attribute_aclcheck(source->relation,
									  get_attnum(source->relation, source->columns[role]),
									  GetUserId(), ACL_SELECT) != ACLCHECK_OK)
				return source;
	}
	return NULL;
}

bool
graph_is_readable(const GraphDefinition *definition)
{
	return unreadable_source(definition) == NULL;
}

bool
graph_is_filtered(const GraphDefinition *definition)
{
	ListCell *cell;

	if (definition->verified && !definition->has_row_security)
		return false;
	foreach (cell, definition->sources)
		if (check_enable_rls(((Source *) lfirst(cell))->relation, InvalidOid, true) == RLS_ENABLED)
			return true;
	return false;
}

bool
graph_log_is_behind(const GraphDefinition *definition)
{
	ListCell *source;
	ListCell *member;

	/* Rows that come with no statement trigger of ours are known only by their queued events. */
	if (definition->has_outside_parent || IsLogicalWorker())
		foreach (source, definition->sources)
			foreach (member, ((Source *) lfirst(source))->members)
				if (AfterTriggerPendingOnRel(lfirst_oid(member)))
					return true;
	return definition->is_detaching ||
		   capture_is_under_way(definition, GetActiveSnapshot()->curcid);
}

static bool
was_rewritten(Oid relation)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));

	if (!tuple)
		return true;

	Oid file = ((Form_pg_class) GETSTRUCT(tuple))->relfilenode;
	bool was_altered = snapshot_misses(HeapTupleHeaderGetXmin(tuple->t_data));

	ReleaseSysCache(tuple);
	if (!was_altered)
		return false;

	Relation catalog = table_open(RelationRelationId, AccessShareLock);
	ScanKeyData key;

	ScanKeyInit(&key, Anum_pg_class_oid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(relation));

	SysScanDesc scan =
		systable_beginscan(catalog, ClassOidIndexId, true, GetActiveSnapshot(), 1, &key);

	tuple = systable_getnext(scan);

	bool rewritten = tuple && ((Form_pg_class) GETSTRUCT(tuple))->relfilenode != file;

	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return rewritten;
}

bool
graph_was_rewritten(const GraphDefinition *definition)
{
	ListCell *source;
	ListCell *member;

	foreach (source, definition->sources)
		foreach (member, ((Source *) lfirst(source))->members)
			if (was_rewritten(lfirst_oid(member)))
				return true;
	return false;
}

static void
require_readable(const GraphDefinition *definition)
{
	const Source *denied = unreadable_source(definition);

	if (denied && !may_use_schema_of(denied->relation))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_SCHEMA,
					   get_namespace_name(get_rel_namespace(denied->relation)));
	if (denied)
		aclcheck_error(ACLCHECK_NO_PRIV, get_relkind_objtype(get_rel_relkind(denied->relation)),
					   get_rel_name(denied->relation));
}

GraphAccess
graph_begin_read(GraphDefinition *definition)
{
	graph_require_sound(definition);
	require_readable(definition);
	if (!definition->indexed || graph_is_filtered(definition) || graph_log_is_behind(definition))
		return ACCESS_TABLES;

	/*
	 * TRUNCATE, rewrites and changes of partitions act on older snapshots too, and the log does
	 * not. A transaction's snapshot gets what joins would get.  A statement's snapshot is this old
	 * only because we waited for the lock; it keeps the stored state, but what it reads from the
	 * tables must not be kept for later statements.  A collection's answer would mix the two.
	 */
	bool rewritten = graph_was_rewritten(definition);

	if (IsolationUsesXactSnapshot() ? rewritten || change_log_hides_reset(definition)
									: rewritten && definition->kind == &collection_kind)
		return ACCESS_TABLES;
	if (rewritten)
		definition_forget(definition);
	if (IsolationIsSerializable())
		change_log_record_serializable_read(definition);
	return ACCESS_STORED;
}
