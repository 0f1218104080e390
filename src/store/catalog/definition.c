/* Finding definitions, and the backend's cache of them. */
#include "store/catalog/definition.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_rewrite.h"
#include "mb/pg_wchar.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "core/hash.h"
#include "store/catalog/private_schema.h"

/* Leaves room in an identifier for the longest prefix. */
#define MAX_STEM_LENGTH 40
#define STEM_HASH_LENGTH 17

static List *cached_definitions;
static uint64 invalidation_count;
static uint64 last_generation;

static bool
concerns(const GraphDefinition *definition, Oid relation)
{
	ListCell *cell;

	foreach (cell, definition->sources)
		if (list_member_oid(((Source *) lfirst(cell))->members, relation))
			return true;

	/* In a restore, the log comes after the definition; any new relation may be it. */
	return relation == InvalidOid || relation == definition->view ||
		   (definition->indexed && !OidIsValid(definition->log));
}

static void
relation_changed(Datum unused, Oid relation)
{
	ListCell *cell;

	invalidation_count++;
	foreach (cell, cached_definitions)
		if (concerns(lfirst(cell), relation))
			definition_forget(lfirst(cell));
}

void
definition_forget(GraphDefinition *definition)
{
	definition->current = false;
}

/* Callers may still hold outdated definitions, so those live on until the transaction ends. */
static void
retire_outdated(void)
{
	ListCell *cell;

	foreach (cell, cached_definitions)
	{
		GraphDefinition *definition = lfirst(cell);

		if (definition->current)
			continue;
		MemoryContextSetParent(definition->context, TopTransactionContext);
		cached_definitions = foreach_delete_current(cached_definitions, cell);
	}
}

static GraphDefinition *
read_definition(const char *stem)
{
	MemoryContext context =
		AllocSetContextCreate(TopTransactionContext, "graphmatch definition", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	GraphDefinition *definition = palloc0(sizeof(GraphDefinition));

	definition->context = context;
	definition->stem = pstrdup(stem);
	definition->view = private_relation_oid("graph", stem);
	definition->log = private_relation_oid("log", stem);
	definition->generation = ++last_generation;
	definition->current = true;

	bool found = OidIsValid(definition->view) && definition_load(definition->view, definition);

	if (found)
		definition_resolve(definition);
	MemoryContextSwitchTo(caller);
	if (!found)
		MemoryContextDelete(context);
	return found ? definition : NULL;
}

GraphDefinition *
definition_find_stem(const char *stem)
{
	static bool listening;
	GraphDefinition *definition;
	ListCell *cell;
	uint64 seen;

	AcceptInvalidationMessages();
	foreach (cell, cached_definitions)
	{
		definition = lfirst(cell);
		if (definition->current && strcmp(definition->stem, stem) == 0)
			return definition;
	}
	if (!listening)
		CacheRegisterRelcacheCallback(relation_changed, 0);
	listening = true;
	retire_outdated();
	do
	{
		seen = invalidation_count;
		definition = read_definition(stem);
	} while (seen != invalidation_count);
	if (definition)
	{
		MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);

		cached_definitions = lappend(cached_definitions, definition);
		MemoryContextSetParent(definition->context, TopMemoryContext);
		MemoryContextSwitchTo(caller);
	}
	return definition;
}

char *
definition_stem_of_name(const char *name)
{
	int length = (int) strlen(name);

	if (length <= MAX_STEM_LENGTH)
		return pstrdup(name);
	return psprintf("%.*s~%016llx", pg_mbcliplen(name, length, MAX_STEM_LENGTH - STEM_HASH_LENGTH),
					name, (unsigned long long) gm_hash_bytes(name, length));
}

GraphDefinition *
definition_find(const char *name)
{
	GraphDefinition *definition = definition_find_stem(definition_stem_of_name(name));

	return definition && strcmp(definition->name, name) == 0 ? definition : NULL;
}

char *
definition_stem_of_relation(Oid relation)
{
	char *name = get_rel_namespace(relation) == get_namespace_oid(PRIVATE_SCHEMA, true)
					 ? get_rel_name(relation)
					 : NULL;
	char *colon = name ? strchr(name, ':') : NULL;

	return colon ? colon + 1 : NULL;
}

/* The OIDs of the objects in one catalog that depend on an object. */
static List *
dependents(Oid catalog, Oid object, Oid dependent_catalog)
{
	Relation depend = table_open(DependRelationId, AccessShareLock);
	ScanKeyData keys[2];
	HeapTuple tuple;
	List *found = NIL;

	ScanKeyInit(&keys[0], Anum_pg_depend_refclassid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(catalog));
	ScanKeyInit(&keys[1], Anum_pg_depend_refobjid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(object));

	SysScanDesc scan = systable_beginscan(depend, DependReferenceIndexId, true, NULL, 2, keys);

	while ((tuple = systable_getnext(scan)))
		if (((Form_pg_depend) GETSTRUCT(tuple))->classid == dependent_catalog)
			found = lappend_oid(found, ((Form_pg_depend) GETSTRUCT(tuple))->objid);
	systable_endscan(scan);
	table_close(depend, AccessShareLock);
	return found;
}

static Oid
relation_of_rule(Oid rule)
{
	Relation rewrite = table_open(RewriteRelationId, AccessShareLock);
	ScanKeyData key;

	ScanKeyInit(&key, Anum_pg_rewrite_oid, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(rule));

	SysScanDesc scan = systable_beginscan(rewrite, RewriteOidIndexId, true, NULL, 1, &key);
	HeapTuple tuple = systable_getnext(scan);
	Oid relation = tuple ? ((Form_pg_rewrite) GETSTRUCT(tuple))->ev_class : InvalidOid;

	systable_endscan(scan);
	table_close(rewrite, AccessShareLock);
	return relation;
}

static List *
add_if_definition(List *definitions, Oid relation)
{
	char *stem =
		get_rel_relkind(relation) == RELKIND_VIEW ? definition_stem_of_relation(relation) : NULL;
	GraphDefinition *definition = stem ? definition_find_stem(stem) : NULL;

	return definition ? list_append_unique_ptr(definitions, definition) : definitions;
}

List *
definitions_all(void)
{
	List *relations = dependents(NamespaceRelationId, get_namespace_oid(PRIVATE_SCHEMA, false),
								 RelationRelationId);
	List *definitions = NIL;
	ListCell *cell;

	foreach (cell, relations)
		definitions = add_if_definition(definitions, lfirst_oid(cell));
	return definitions;
}

List *
definitions_using(Oid relation)
{
	List *rules = dependents(RelationRelationId, relation, RewriteRelationId);
	List *definitions = NIL;
	ListCell *cell;

	foreach (cell, rules)
		definitions = add_if_definition(definitions, relation_of_rule(lfirst_oid(cell)));
	return definitions;
}
