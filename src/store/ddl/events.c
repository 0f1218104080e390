/*
 * Event triggers: DDL that changes a source's rows, columns or partitions without firing a trigger.
 * DDL on any other table costs a catalog look-up and is otherwise left alone.
 */
#include "compat.h"

#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "commands/event_trigger.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_type.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"

#include "store/access/access.h"
#include "store/log/change_log.h"
#include "store/fold/fold.h"
#include "store/fold/worker.h"
#include "store/ddl/lifecycle.h"
#include "store/catalog/private_schema.h"
#include "store/catalog/triggers.h"

/* The graphs that this locked table, or a descendant of it, feeds. */
static List *
graphs_fed_by(Oid table)
{
	List *family = OidIsValid(table) ? find_all_inheritors(table, NoLock, NULL) : NIL;
	List *stems = OidIsValid(table) ? triggers_stems_on(table) : NIL;
	List *definitions = NIL;
	ListCell *cell;

	foreach (cell, family)
		definitions = list_concat_unique_ptr(definitions, definitions_using(lfirst_oid(cell)));
	foreach (cell, stems)
	{
		GraphDefinition *definition = definition_find_stem(lfirst(cell));

		if (definition)
			definitions = list_append_unique_ptr(definitions, definition);
	}
	return definitions;
}

static void
reset(const GraphDefinition *definition)
{
	change_log_append_reset(definition);
	fold_request(definition);
}

static Oid
table_named(const RangeVar *name)
{
	return RangeVarGetRelid(name, NoLock, true);
}

/* Whether the graph maps this column of the table or of a descendant.  Renames it, if given a name.
 */
static bool
maps_column(GraphDefinition *definition, Oid table, const char *column, const char *new_name)
{
	List *family = find_all_inheritors(table, NoLock, NULL);
	bool found = false;
	ListCell *cell;

	foreach (cell, definition->sources)
	{
		Source *source = lfirst(cell);

		for (int role = 0; role < COLUMN_ROLE_COUNT; role++)
			if (source->columns[role] && strcmp(source->columns[role], column) == 0 &&
				list_member_oid(family, source->relation))
			{
				found = true;
				if (new_name)
					source->columns[role] = MemoryContextStrdup(definition->context, new_name);
			}
	}
	return found;
}

static void
column_renamed(const RenameStmt *statement)
{
	Oid table = table_named(statement->relation);
	List *definitions = graphs_fed_by(table);
	ListCell *cell;

	foreach (cell, definitions)
	{
		GraphDefinition *definition = lfirst(cell);

		if (!maps_column(definition, table, statement->subname, NULL))
			continue;

		/* Another transaction may be renaming a column of another of its tables. */
		LockRelationOid(definition->view, AccessExclusiveLock);
		definition = definition_find(definition->name);
		if (!definition)
			continue;
		definition_forget(definition);
		if (maps_column(definition, table, statement->subname, statement->newname))
			definition_save(definition, definition->owner);
	}
}

static void
member_changed(Oid parent, Oid child)
{
	List *definitions = graphs_fed_by(parent);
	ListCell *cell;

	foreach (cell, definitions)
	{
		GraphDefinition *definition = lfirst(cell);

		/* A restore attaches partitions before it creates triggers, and must find none made. */
		if (!definition->indexed || triggers_stems_on(parent) == NIL)
			continue;
		definition_forget(definition);
		definition = definition_find(definition->name);
		triggers_follow_member(definition, child);
	}
}

/* Tells the graphs that the table's rows changed unseen; with a column, only those that map it. */
static void
rows_changed(Oid table, const char *column)
{
	List *definitions = graphs_fed_by(table);
	ListCell *cell;

	foreach (cell, definitions)
		if (((GraphDefinition *) lfirst(cell))->indexed &&
			(!column || maps_column(lfirst(cell), table, column, NULL)))
			reset(lfirst(cell));
}

/*
 * Writes made while a trigger was off are unknown.  Switching it on is a reset too, because a fold
 * that began before it went off may have consumed the first one.  A restore switches on every
 * trigger, so only the next reader asks for a fold.
 */
static void
triggers_switched(Oid table, const AlterTableCmd *command)
{
	List *definitions =
		command->name && !trigger_name_stem(command->name) ? NIL : graphs_fed_by(table);
	ListCell *cell;

	foreach (cell, definitions)
	{
		GraphDefinition *definition = lfirst(cell);

		if (!definition->indexed ||
			(command->name && strcmp(trigger_name_stem(command->name), definition->stem) != 0))
			continue;
		change_log_append_reset(definition);
		if (command->subtype == AT_EnableTrig || command->subtype == AT_EnableTrigAll ||
			command->subtype == AT_EnableTrigUser)
			triggers_restore_mode(definition);
	}
}

static void
owner_changed(Oid table)
{
	List *definitions = OidIsValid(table) ? definitions_using(table) : NIL;
	ListCell *cell;

	foreach (cell, definitions)
		if (((GraphDefinition *) lfirst(cell))->indexed)
			graph_follow_owner(lfirst(cell));
}

static void
table_altered(Oid table, const AlterTableCmd *command)
{
	switch (command->subtype)
	{
		case AT_AlterColumnType:
			rows_changed(table, command->name);
			break;
		case AT_AddInherit:
		case AT_DropInherit:
			member_changed(table_named((RangeVar *) command->def), table);
			rows_changed(table_named((RangeVar *) command->def), NULL);
			break;
		case AT_AttachPartition:
		case AT_DetachPartition:
		case AT_DetachPartitionFinalize:
			member_changed(table, table_named(castNode(PartitionCmd, command->def)->name));
			rows_changed(table, NULL);
			break;
		case AT_ChangeOwner:
			owner_changed(table);
			break;
		case AT_SetLogged:
		case AT_SetUnLogged:
			rows_changed(table, NULL);
			break;
		case AT_EnableTrig:
		case AT_EnableTrigAll:
		case AT_EnableTrigUser:
		case AT_EnableAlwaysTrig:
		case AT_EnableReplicaTrig:
		case AT_DisableTrig:
		case AT_DisableTrigAll:
		case AT_DisableTrigUser:
			triggers_switched(table, command);
			break;
		default:
			if (compat_sets_expression(command))
				rows_changed(table, command->name);
			break;
	}
}

/* Whether values of the type may hold values of the enum. */
static bool
may_hold(Oid type, Oid enum_type)
{
	return type == enum_type || (type >= FirstNormalObjectId && !type_is_enum(type) &&
								 (get_typtype(type) != TYPTYPE_BASE || type_is_array(type)));
}

/* Labels and elements are stored as text, which renaming a value of an enum changes. */
static void
enum_value_renamed(const AlterEnumStmt *statement)
{
	Oid type = typenameTypeId(NULL, makeTypeNameFromNameList(statement->typeName));
	List *definitions = definitions_all();
	ListCell *cell;
	ListCell *source_cell;
	ListCell *member;

	foreach (cell, definitions)
		foreach (source_cell, ((GraphDefinition *) lfirst(cell))->sources)
		{
			const Source *source = lfirst(source_cell);

			if (!((GraphDefinition *) lfirst(cell))->indexed ||
				!(may_hold(source->types[COLUMN_LABEL], type) ||
				  may_hold(source->types[COLUMN_ELEMENTS], type)))
				continue;
			/* Wait out the writers that logged the old spelling. */
			foreach (member, source->members)
				LockRelationOid(lfirst_oid(member), ShareLock);
			reset(lfirst(cell));
			CacheInvalidateRelcacheByRelid(((GraphDefinition *) lfirst(cell))->view);
		}
}

static void
derived_refreshed(Oid relation)
{
	const char *stem = definition_stem_of_relation(relation);
	GraphDefinition *definition = stem ? definition_find_stem(stem) : NULL;

	if (!definition)
		return;
	if (relation != private_relation_oid(RESTORE_PART, stem))
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("cannot refresh %s, which holds stored state of graph \"%s\"",
					   relation_qualified_name(relation), definition->name),
				errhint("Use SELECT refresh_graph(%s).", quote_literal_cstr(definition->name)));
	definition = graph_lock(definition->name, AccessShareLock, false);
	if (OidIsValid(definition->log) && !graph_fault(definition))
		fold_run(definition, FOLD_PENDING);
}

/* We find our triggers by name, and would make a second one beside a renamed one. */
static void
trigger_renamed(const RenameStmt *statement)
{
	const char *stem = trigger_name_stem(statement->subname);
	GraphDefinition *definition = stem ? definition_find_stem(stem) : NULL;

	if (definition)
		ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
				errmsg("cannot rename trigger \"%s\" because graph \"%s\" depends on it",
					   statement->subname, definition->name));
}

/* The new table need not be the first of its name on the search path. */
static Oid
table_created(const CreateStmt *statement)
{
	return get_relname_relid(statement->relation->relname,
							 RangeVarGetCreationNamespace(statement->relation));
}

static void
command_ended(Node *statement)
{
	ListCell *cell;

	if (IsA(statement, AlterTableStmt))
	{
		foreach (cell, ((AlterTableStmt *) statement)->cmds)
			table_altered(table_named(((AlterTableStmt *) statement)->relation), lfirst(cell));
	}
	else if (IsA(statement, CreateStmt))
	{
		foreach (cell, ((CreateStmt *) statement)->inhRelations)
			member_changed(table_named(lfirst(cell)), table_created((CreateStmt *) statement));
	}
	else if (IsA(statement, RenameStmt) && ((RenameStmt *) statement)->renameType == OBJECT_COLUMN)
		column_renamed((RenameStmt *) statement);
	else if (IsA(statement, RenameStmt) && ((RenameStmt *) statement)->renameType == OBJECT_TRIGGER)
		trigger_renamed((RenameStmt *) statement);
	else if (IsA(statement, AlterEnumStmt) && ((AlterEnumStmt *) statement)->oldVal)
		enum_value_renamed((AlterEnumStmt *) statement);
	else if (IsA(statement, RefreshMatViewStmt))
		derived_refreshed(table_named(((RefreshMatViewStmt *) statement)->relation));
}

static bool
drops_column_restrictively(Node *statement, const char *column)
{
	ListCell *cell;

	if (!IsA(statement, AlterTableStmt))
		return false;
	foreach (cell, ((AlterTableStmt *) statement)->cmds)
	{
		const AlterTableCmd *command = lfirst(cell);

		if (command->subtype == AT_DropColumn && strcmp(command->name, column) == 0 &&
			command->behavior != DROP_CASCADE)
			return true;
	}
	return false;
}

static void
column_dropped(Node *statement, Oid table, const char *column)
{
	List *definitions = definitions_using(table);
	ListCell *cell;

	foreach (cell, definitions)
	{
		GraphDefinition *definition = lfirst(cell);

		if (!maps_column(definition, table, column, NULL))
			continue;
		if (drops_column_restrictively(statement, column))
			ereport(
				ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
				errmsg(
					"cannot drop column \"%s\" of table \"%s\" because graph \"%s\" depends on it",
					column, get_rel_name(table), definition->name),
				errhint("Drop the graph first with SELECT drop_graph(%s), or add CASCADE.",
						quote_literal_cstr(definition->name)));
		ereport(NOTICE, errmsg("drop cascades to graph \"%s\"", definition->name));
		graph_drop_unchecked(definition);
	}
}

/* One of our triggers goes when it is dropped, and when its partition is. */
static void
trigger_dropped(const char *name)
{
	GraphDefinition *definition =
		trigger_name_stem(name) ? definition_find_stem(trigger_name_stem(name)) : NULL;

	if (definition)
		reset(definition);
}

static void
objects_dropped(Node *statement)
{
	SPI_connect();
	SPI_execute(
		"SELECT object_type, objid, address_names[pg_catalog.cardinality(address_names)] FROM pg_catalog.pg_event_trigger_dropped_objects() "
		"WHERE object_type OPERATOR(pg_catalog.=) ANY ('{trigger, table column, foreign table column}') "
		"OR object_type OPERATOR(pg_catalog.=) 'view' AND schema_name OPERATOR(pg_catalog.=) '" PRIVATE_SCHEMA
		"'",
		true, 0);

	SPITupleTable *dropped = SPI_tuptable;

	for (uint64 i = 0; i < dropped->numvals; i++)
	{
		const char *type = SPI_getvalue(dropped->vals[i], dropped->tupdesc, 1);
		Oid object = atooid(SPI_getvalue(dropped->vals[i], dropped->tupdesc, 2));
		const char *name = SPI_getvalue(dropped->vals[i], dropped->tupdesc, 3);

		if (strcmp(type, "trigger") == 0)
			trigger_dropped(name);
		else if (strcmp(type, "view") != 0)
			column_dropped(statement, object, name);
		else if (strchr(name, ':'))
			triggers_drop(strchr(name, ':') + 1, NIL);
	}
	SPI_finish();
}

PG_FUNCTION_INFO_V1(graphmatch_follow_ddl);

Datum
graphmatch_follow_ddl(PG_FUNCTION_ARGS)
{
	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
				errmsg("function must be called as an event trigger"));

	const EventTriggerData *event = (EventTriggerData *) fcinfo->context;

	if (private_ddl_is_running() || IsBinaryUpgrade)
		PG_RETURN_VOID();
	if (strcmp(event->event, "sql_drop") == 0)
		objects_dropped(event->parsetree);
	else
		command_ended(event->parsetree);
	PG_RETURN_VOID();
}
