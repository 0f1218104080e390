/*
 * The event triggers, which tell the graphs and their pattern views what a command did.  They go by
 * the objects that the server reports, since a name in the command may have come to mean another
 * table, and the command may have reached tables that it does not name.
 */
#include "compat.h"

#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "commands/event_trigger.h"
#include "commands/extension.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "tcop/deparse_utility.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "api/view/follow.h"
#include "store/catalog/definition_cache.h"
#include "store/catalog/derived.h"
#include "store/catalog/locks.h"
#include "store/catalog/relations.h"
#include "store/catalog/soundness.h"
#include "store/catalog/triggers.h"
#include "store/ddl/follow.h"
#include "store/ddl/lifecycle.h"
#include "store/ddl/losses.h"
#include "store/fold/fold.h"

/* Calls `step` with the name of each of the graphs, once. */
static void
for_each_graph(List *definitions, void (*step)(const char *graph))
{
	List *done = NIL;
	ListCell *cell;

	foreach (cell, definitions)
	{
		const GraphDefinition *definition = lfirst(cell);

		if (!list_member_oid(done, definition->view))
			step(definition->name);
		done = lappend_oid(done, definition->view);
	}
}

static Oid
partition_named(const AlterTableCmd *command)
{
	return RangeVarGetRelid(castNode(PartitionCmd, command->def)->name, NoLock, true);
}

/* `changed` is the column or the parent that the subcommand concerns. */
static void
table_altered(Oid table, const AlterTableCmd *command, ObjectAddress changed)
{
	bool has_object = changed.classId == RelationRelationId && OidIsValid(changed.objectId);

	if (has_object && (command->subtype == AT_AlterColumnType || compat_sets_expression(command)))
		follow_rows(changed.objectId, command->name);
	switch (command->subtype)
	{
		case AT_AlterColumnType:
			if (has_object)
				follow_column_type(changed.objectId, command->name);
			break;
		case AT_AddColumn:
			if (has_object)
				follow_type(get_rel_type_id(changed.objectId));
			break;
		case AT_AddInherit:
		case AT_DropInherit:
			follow_inheritance(changed.objectId, table);
			break;
		case AT_AttachPartition:
		case AT_DetachPartition:
		case AT_DetachPartitionFinalize:
			/* Only newer servers report the partition.  These commands cannot shadow its name. */
			if (get_rel_relkind(table) == RELKIND_PARTITIONED_TABLE)
				follow_inheritance(table, partition_named(command));
			break;
		case AT_ChangeOwner:
			follow_owner(table);
			break;
		case AT_SetLogged:
		case AT_SetUnLogged:
			follow_rows(table, NULL);
			break;
		case AT_EnableTrig:
		case AT_EnableTrigAll:
		case AT_EnableTrigUser:
			follow_trigger_switch(table, command->name, true);
			break;
		case AT_EnableAlwaysTrig:
		case AT_EnableReplicaTrig:
		case AT_DisableTrig:
		case AT_DisableTrigAll:
		case AT_DisableTrigUser:
			follow_trigger_switch(table, command->name, false);
			break;
		default:
			break;
	}
}

/* Refreshing a relation of stored state empties it, and is how its space is given back. */
static void
view_refreshed(Oid view)
{
	GraphDefinition *definition = definition_of_derived(view);

	if (!definition)
		return;
	if (view != derived_oid(definition, RESTORE_PART))
	{
		graph_rebuild(definition->name);
		return;
	}
	definition = graph_lock(definition->name, AccessShareLock, false);
	if (OidIsValid(definition->log) && !graph_fault(definition).message)
		fold_run(definition, FOLD_PENDING);
}

/* We find our triggers by name, and would make a second one beside a renamed one. */
static void
trigger_renamed(const char *old_name)
{
	List *definitions = trigger_name_is_ours(old_name) ? definitions_all() : NIL;
	ListCell *cell;

	foreach (cell, definitions)
		if (trigger_name_is_of(old_name, lfirst(cell)))
			ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
					errmsg("cannot rename trigger \"%s\" because graph \"%s\" depends on it",
						   old_name, ((GraphDefinition *) lfirst(cell))->name));
}

static bool
renames_column(const Node *statement)
{
	return IsA(statement, RenameStmt) &&
		   (((RenameStmt *) statement)->renameType == OBJECT_COLUMN ||
			((RenameStmt *) statement)->renameType == OBJECT_ATTRIBUTE);
}

static void
column_renamed(Oid relation, const char *old_name, const char *new_name)
{
	List *definitions = graphs_mapping(relation, old_name);
	ListCell *cell;

	foreach (cell, definitions)
	{
		follow_column_name(lfirst(cell), relation, old_name, new_name);
		views_follow_name(((GraphDefinition *) lfirst(cell))->name, old_name, new_name);
	}
}

static void
simple_command_ended(Node *statement, ObjectAddress object)
{
	const RenameStmt *rename = IsA(statement, RenameStmt) ? (RenameStmt *) statement : NULL;

	if (IsA(statement, CreateStmt))
		follow_new_table(object.objectId);
	else if (renames_column(statement))
		column_renamed(object.objectId, rename->subname, rename->newname);
	else if (rename && rename->renameType == OBJECT_TRIGGER)
		trigger_renamed(rename->subname);
	else if (IsA(statement, AlterEnumStmt) && ((AlterEnumStmt *) statement)->oldVal)
		follow_type(object.objectId);
	else if (IsA(statement, RefreshMatViewStmt))
		view_refreshed(object.objectId);
}

static void
commands_ended(void)
{
	SPI_execute("SELECT command FROM pg_catalog.pg_event_trigger_ddl_commands()", true, 0);

	SPITupleTable *commands = SPI_tuptable;
	List *retyped = NIL;

	for (uint64 i = 0; i < commands->numvals; i++)
	{
		const CollectedCommand *command = (CollectedCommand *) DatumGetPointer(
			SPI_getbinval(commands->vals[i], commands->tupdesc, 1, &(bool){false}));
		ListCell *cell;

		if (command->type == SCT_Simple)
			simple_command_ended(command->parsetree, command->d.simple.address);
		foreach (cell, command->type == SCT_AlterTable ? command->d.alterTable.subcmds : NIL)
		{
			const CollectedATSubcmd *part = lfirst(cell);
			const AlterTableCmd *change = (AlterTableCmd *) part->parsetree;
			Oid table = command->d.alterTable.objectId;

			if (!IsA(change, AlterTableCmd))
				continue;
			table_altered(table, change, part->address);
			if (change->subtype == AT_AlterColumnType)
				retyped = list_concat(retyped, graphs_mapping(table, change->name));
		}
	}
	for_each_graph(retyped, views_follow_types);
}

/* InvalidOid unless the current user owns it, so that others cannot have us lock anything. */
static Oid
own_relation(RangeVar *name)
{
	Oid relation = RangeVarGetRelid(name, NoLock, true);

	return has_privs_of_role(GetUserId(), relation_owner(relation)) ? relation : InvalidOid;
}

static void
column_will_change(RangeVar *name, const char *column)
{
	Oid relation = own_relation(name);

	if (OidIsValid(relation))
		for_each_graph(graphs_mapping(relation, column), views_lock);
}

static void
table_will_change(RangeVar *name, const AlterTableCmd *command)
{
	if (command->subtype == AT_AlterColumnType || command->subtype == AT_DropColumn)
		column_will_change(name, command->name);
	else if (command->subtype == AT_AttachPartition)
	{
		Oid parent = RangeVarGetRelid(name, NoLock, true);
		Oid child = partition_named(command);

		if (OidIsValid(parent) && OidIsValid(child))
			prepare_for_attaching(parent, child);
	}
}

/*
 * Tools that empty a schema, or make it equal to a model, drop every view that they find in it. The
 * server would refuse the whole command for one of ours, so that one is taken off its list.
 */
static void
spare_own_views(DropStmt *drop)
{
	Oid extension = get_extension_oid("graphmatch", false);
	ListCell *cell;

	if (creating_extension && CurrentExtensionObject == extension)
		return;
	foreach (cell, drop->objects)
	{
		RangeVar *name = makeRangeVarFromNameList(lfirst(cell));
		Oid view = RangeVarGetRelid(name, NoLock, true);

		if (!OidIsValid(view) || getExtensionOfObject(RelationRelationId, view) != extension)
			continue;
		ereport(NOTICE,
				errmsg("view \"%s\" belongs to extension \"graphmatch\", skipping", name->relname));
		drop->objects = foreach_delete_current(drop->objects, cell);
	}
}

static void
drop_starts(DropStmt *drop)
{
	ListCell *cell;

	if (drop->removeType == OBJECT_VIEW)
		spare_own_views(drop);
	if (drop->removeType != OBJECT_TABLE || drop->behavior != DROP_CASCADE)
		return;
	foreach (cell, drop->objects)
	{
		Oid table = own_relation(makeRangeVarFromNameList(lfirst(cell)));

		if (OidIsValid(table))
			graphs_will_lose_table(table);
	}
}

/* Names are all there is at the start, and the command looks them up again itself. */
static void
command_starts(Node *statement)
{
	ListCell *cell;

	if (IsA(statement, RefreshMatViewStmt))
	{
		Oid view = RangeVarGetRelid(((RefreshMatViewStmt *) statement)->relation, NoLock, true);
		GraphDefinition *definition = definition_of_derived(view);

		/* A reader locks the members first and stored state later, and so must we. */
		if (definition && view != derived_oid(definition, RESTORE_PART))
			graph_lock(definition->name, AccessExclusiveLock, true);
	}
	else if (IsA(statement, AlterTableStmt))
		foreach (cell, ((AlterTableStmt *) statement)->cmds)
			table_will_change(((AlterTableStmt *) statement)->relation, lfirst(cell));
	else if (renames_column(statement))
		column_will_change(((RenameStmt *) statement)->relation,
						   ((RenameStmt *) statement)->subname);
	else if (IsA(statement, DropStmt))
		drop_starts((DropStmt *) statement);
}

static bool
drops_column_restrictively(Node *statement, const char *column)
{
	ListCell *cell;

	foreach (cell, IsA(statement, AlterTableStmt) ? ((AlterTableStmt *) statement)->cmds : NIL)
	{
		const AlterTableCmd *command = lfirst(cell);

		if (command->subtype == AT_DropColumn && strcmp(command->name, column) == 0 &&
			command->behavior != DROP_CASCADE)
			return true;
	}
	return false;
}

static void
objects_dropped(Node *statement)
{
	SPI_execute(
		"SELECT object_type, objid, address_names[pg_catalog.cardinality(address_names)] FROM pg_catalog.pg_event_trigger_dropped_objects() "
		"WHERE object_type OPERATOR(pg_catalog.=) 'trigger' OR objsubid OPERATOR(pg_catalog.>) 0 "
		"OR object_type OPERATOR(pg_catalog.=) 'view' AND schema_name OPERATOR(pg_catalog.=) '" PRIVATE_SCHEMA
		"'",
		true, 0);

	SPITupleTable *dropped = SPI_tuptable;
	List *triggers = NIL;
	List *diminished = NIL;
	bool all_cascade = true;

	for (uint64 i = 0; i < dropped->numvals; i++)
	{
		const char *type = SPI_getvalue(dropped->vals[i], dropped->tupdesc, 1);
		Oid object = atooid(SPI_getvalue(dropped->vals[i], dropped->tupdesc, 2));
		char *name = SPI_getvalue(dropped->vals[i], dropped->tupdesc, 3);

		if (strcmp(type, "trigger") == 0)
			triggers = trigger_name_is_ours(name) ? lappend(triggers, name) : triggers;
		else if (strcmp(type, "view") != 0)
		{
			bool cascades = !drops_column_restrictively(statement, name);
			List *losers = graphs_lose_column(object, name, cascades);

			all_cascade &= cascades || losers == NIL;
			diminished = list_concat(diminished, losers);
			follow_type(get_rel_type_id(object));
		}
		else if (strchr(name, ':'))
			triggers_drop(strchr(name, ':') + 1, NIL);
	}
	follow_dropped_triggers(triggers);
	for_each_graph(diminished, all_cascade ? views_drop_broken : views_refuse_broken);
}

PG_FUNCTION_INFO_V1(graphmatch_follow_ddl);

Datum
graphmatch_follow_ddl(PG_FUNCTION_ARGS)
{
	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("function must be called as an event trigger"));

	const EventTriggerData *event = (EventTriggerData *) fcinfo->context;

	if (IsBinaryUpgrade)
		PG_RETURN_VOID();
	SPI_connect();
	if (strcmp(event->event, "sql_drop") == 0)
		objects_dropped(event->parsetree);
	else if (strcmp(event->event, "ddl_command_start") == 0)
		command_starts(event->parsetree);
	else
		commands_ended();
	SPI_finish();
	PG_RETURN_VOID();
}
