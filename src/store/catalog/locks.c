/* The locks of a graph; the store's README gives their order. */
#include "store/catalog/locks.h"

#include "catalog/pg_class.h"
#include "lib/ilist.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "storage/lock.h"
#include "tcop/pquery.h"
#include "utils/builtins.h"

#include "store/catalog/definition_cache.h"
#include "store/catalog/rights.h"

typedef struct Use
{
	dlist_node node;
	MemoryContextCallback end;
	Oid view;
	GraphUse use;
	Portal portal; /* only compared */
} Use;

static dlist_head uses = DLIST_STATIC_INIT(uses);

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
		ListCell *member;

		if (mode != AccessShareLock)
			graph_require_owner(definition);
		foreach (member, definition->members)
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

static LOCKTAG
fold_lock_tag(const GraphDefinition *definition)
{
	LOCKTAG tag;

	SET_LOCKTAG_OBJECT(tag, MyDatabaseId, RelationRelationId, definition->view, 0);
	return tag;
}

bool
fold_lock(const GraphDefinition *definition, bool wait)
{
	LOCKTAG tag = fold_lock_tag(definition);

	return LockAcquire(&tag, ExclusiveLock, false, !wait) != LOCKACQUIRE_NOT_AVAIL;
}

bool
fold_is_running(const GraphDefinition *definition)
{
	LOCKTAG tag = fold_lock_tag(definition);

	/* This counts holders too.  Trying the lock instead could turn a starting worker away. */
	return LockWaiterCount(&tag) > 0;
}

static void
end_use(void *use)
{
	dlist_delete(&((Use *) use)->node);
}

void
graph_note_use(const GraphDefinition *definition, GraphUse use, MemoryContext holder)
{
	Use *note = MemoryContextAlloc(holder, sizeof(Use));

	*note = (Use){
		.end = {end_use, note, NULL}, .view = definition->view, .use = use, .portal = ActivePortal};
	dlist_push_head(&uses, &note->node);
	MemoryContextRegisterResetCallback(holder, &note->end);
}

void
graph_require_unused(const GraphDefinition *definition, const char *action)
{
	dlist_iter iterator;

	dlist_foreach (iterator, &uses)
	{
		const Use *note = dlist_container(Use, node, iterator.cur);

		if (note->view == definition->view &&
			(note->use == USE_READING || note->portal != ActivePortal))
			ereport(
				ERROR, errcode(ERRCODE_OBJECT_IN_USE),
				errmsg(
					"cannot %s graph \"%s\" because it is being used by active queries in this session",
					action, definition->name));
	}
}
