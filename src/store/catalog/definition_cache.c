/* The backend's cache of definitions, which relcache invalidations keep true to the catalogs. */
#include "store/catalog/definition_cache.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_namespace.h"
#include "common/string.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "store/catalog/definition_columns.h"
#include "store/catalog/definition_view.h"
#include "store/catalog/derived.h"
#include "store/catalog/relations.h"

static List *cached_definitions;
static uint64 invalidation_count;
static uint64 last_generation;

static bool
concerns(const GraphDefinition *definition, Oid relation)
{
	/* In a restore, the log comes after the definition; any new relation may be it. */
	return relation == InvalidOid || relation == definition->view ||
		   list_member_oid(definition->members, relation) ||
		   list_member_oid(definition->inspection.outside_ancestors, relation) ||
		   (definition->indexed && !OidIsValid(definition->log));
}

/*
 * A rollback or PREPARE repeats the invalidations of our own DDL.  They may then name a table that
 * is a member again, and that a definition read in between has never heard of.
 */
static void
relation_changed(Datum unused, Oid relation)
{
	bool is_undoing = !IsTransactionState() && TransactionIdIsValid(GetTopTransactionIdIfAny());
	ListCell *cell;

	invalidation_count++;
	foreach (cell, cached_definitions)
		if (is_undoing || concerns(lfirst(cell), relation))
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
read_definition(const char *suffix)
{
	MemoryContext context =
		AllocSetContextCreate(TopTransactionContext, "graphmatch definition", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	GraphDefinition *definition = palloc0(sizeof(GraphDefinition));

	definition->context = context;
	definition->suffix = pstrdup(suffix);
	definition->view = private_relation_oid(DEFINITION_PART, suffix);
	definition->generation = ++last_generation;
	definition->current = true;

	bool found = OidIsValid(definition->view) && definition_load(definition);

	if (found)
	{
		definition->log = definition->indexed ? derived_oid(definition, LOG_PART) : InvalidOid;
		definition_resolve(definition);
	}
	MemoryContextSwitchTo(caller);
	if (!found)
		MemoryContextDelete(context);
	return found ? definition : NULL;
}

static GraphDefinition *
find_cached(const char *text, bool is_suffix)
{
	ListCell *cell;

	AcceptInvalidationMessages();
	foreach (cell, cached_definitions)
	{
		GraphDefinition *definition = lfirst(cell);

		if (definition->current &&
			strcmp(is_suffix ? definition->suffix : definition->name, text) == 0)
			return definition;
	}
	return NULL;
}

GraphDefinition *
definition_of_suffix(const char *suffix)
{
	static bool listening;
	GraphDefinition *definition = find_cached(suffix = private_suffix_cut(suffix), true);
	uint64 seen;

	if (definition)
		return definition;
	if (!listening)
		CacheRegisterRelcacheCallback(relation_changed, 0);
	listening = true;
	retire_outdated();
	do
	{
		seen = invalidation_count;
		definition = read_definition(suffix);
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

/* Every statement that searches comes here, so the catalogs are spared if they can be. */
GraphDefinition *
definition_of_view(Oid view)
{
	ListCell *cell;

	foreach (cell, cached_definitions)
		if (((GraphDefinition *) lfirst(cell))->current &&
			((GraphDefinition *) lfirst(cell))->view == view)
			return lfirst(cell);

	const char *suffix =
		get_rel_relkind(view) == RELKIND_VIEW ? private_relation_suffix(view) : NULL;

	return suffix ? definition_of_suffix(suffix) : NULL;
}

GraphDefinition *
definition_find(const char *name)
{
	GraphDefinition *definition = find_cached(name, false);

	if (!definition)
		definition = definition_of_suffix(private_suffix_for(name));
	if (definition && strcmp(definition->name, name) == 0)
		return definition;

	/* The graph may have got its suffix in a database of another encoding. */
	List *definitions = pg_is_ascii(name) ? NIL : definitions_all();
	ListCell *cell;

	foreach (cell, definitions)
		if (strcmp(((GraphDefinition *) lfirst(cell))->name, name) == 0)
			return lfirst(cell);
	return NULL;
}

static List *
add_if_definition(List *definitions, Oid relation)
{
	GraphDefinition *definition = definition_of_view(relation);

	return definition ? lappend(definitions, definition) : definitions;
}

List *
definitions_all(void)
{
	List *relations = object_dependents(
		NamespaceRelationId, get_namespace_oid(PRIVATE_SCHEMA, false), RelationRelationId);
	List *definitions = NIL;
	ListCell *cell;

	foreach (cell, relations)
		definitions = add_if_definition(definitions, ((ObjectAddress *) lfirst(cell))->objectId);
	return definitions;
}

List *
definitions_using(Oid relation)
{
	List *views = relation_views(relation);
	List *definitions = NIL;
	ListCell *cell;

	foreach (cell, views)
		definitions = add_if_definition(definitions, lfirst_oid(cell));
	return definitions;
}

/* Its name may hold less of the suffix than the definition's does. */
GraphDefinition *
definition_of_derived(Oid relation)
{
	const char *suffix = private_relation_suffix(relation);
	GraphDefinition *likely = suffix ? definition_of_suffix(suffix) : NULL;
	ListCell *cell;

	if (!suffix || (likely && list_member_oid(derived_relations(likely), relation)))
		return likely;

	List *definitions = definitions_all();

	foreach (cell, definitions)
		if (list_member_oid(derived_relations(lfirst(cell)), relation))
			return lfirst(cell);
	return NULL;
}
