/* Creating, verifying and dropping the triggers.  capture.c is what they run. */
#include "store/catalog/triggers.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "store/catalog/private_schema.h"

#define ANY_WRITE (TRIGGER_TYPE_INSERT | TRIGGER_TYPE_UPDATE | TRIGGER_TYPE_DELETE)

typedef struct TriggerForm
{
	const char *prefix;
	int16 type;
	const char *events;
	const char *level;
	bool is_conditional;
} TriggerForm;

static const TriggerForm forms[] = {
	{"graphmatch_begin:", ANY_WRITE | TRIGGER_TYPE_TRUNCATE | TRIGGER_TYPE_BEFORE,
	 "BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE", "STATEMENT", false},
	{"graphmatch_insert:", TRIGGER_TYPE_INSERT | TRIGGER_TYPE_ROW, "AFTER INSERT", "ROW", true},
	{"graphmatch_row:", TRIGGER_TYPE_UPDATE | TRIGGER_TYPE_DELETE | TRIGGER_TYPE_ROW,
	 "AFTER UPDATE OR DELETE", "ROW", false},
	{"graphmatch_end:", ANY_WRITE | TRIGGER_TYPE_TRUNCATE,
	 "AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE", "STATEMENT", false},
};

const char *
trigger_name_stem(const char *name)
{
	for (size_t i = 0; i < lengthof(forms); i++)
		if (strncmp(name, forms[i].prefix, strlen(forms[i].prefix)) == 0)
			return name + strlen(forms[i].prefix);
	return NULL;
}

static const char *
trigger_name(const TriggerForm *form, const char *stem)
{
	return psprintf("%s%s", form->prefix, stem);
}

/* As in pg_trigger.tgenabled, or 0 if the trigger is missing or not as we made it. */
static char
trigger_mode(Relation relation, const TriggerForm *form, const char *stem)
{
	const char *name = trigger_name(form, stem);

	for (int i = 0; relation->trigdesc && i < relation->trigdesc->numtriggers; i++)
	{
		const Trigger *trigger = &relation->trigdesc->triggers[i];

		if (strcmp(trigger->tgname, name) == 0 && trigger->tgtype == form->type &&
			trigger->tgnattr == 0 && (trigger->tgqual != NULL) == form->is_conditional &&
			trigger->tgnargs == 1 && strcmp(trigger->tgargs[0], stem) == 0 &&
			get_func_namespace(trigger->tgfoid) == get_namespace_oid(PRIVATE_SCHEMA, false))
			return trigger->tgenabled;
	}
	return 0;
}

bool
triggers_are_sound(const GraphDefinition *definition, Relation relation)
{
	for (size_t i = 0; i < lengthof(forms); i++)
		if (trigger_mode(relation, &forms[i], definition->stem) != TRIGGER_FIRES_ALWAYS)
			return false;
	return true;
}

static void
mend_trigger(Oid table, const TriggerForm *form, const char *stem, bool only_mode)
{
	Relation relation = relation_open(table, AccessShareLock);
	char mode = trigger_mode(relation, form, stem);
	const char *name = quote_identifier(trigger_name(form, stem));

	relation_close(relation, NoLock);
	if (mode == TRIGGER_FIRES_ALWAYS || get_rel_relkind(table) == RELKIND_FOREIGN_TABLE ||
		(only_mode && mode != TRIGGER_FIRES_ON_ORIGIN))
		return;
	if (mode == 0)
		private_ddl(psprintf(
			"CREATE OR REPLACE TRIGGER %s %s ON %s FOR EACH %s %s EXECUTE FUNCTION " PRIVATE_SCHEMA
			".capture(%s)",
			name, form->events, relation_qualified_name(table), form->level,
			form->is_conditional
				? psprintf("WHEN (" PRIVATE_SCHEMA ".must_queue(%s, NEW.tableoid, NEW.ctid))",
						   quote_literal_cstr(stem))
				: "",
			quote_literal_cstr(stem)));
	private_ddl(psprintf("ALTER TABLE ONLY %s ENABLE ALWAYS TRIGGER %s",
						 relation_qualified_name(table), name));
}

/* Parents come before their partitions, which inherit the row triggers. */
static List *
all_members(const GraphDefinition *definition)
{
	List *members = NIL;
	ListCell *cell;

	foreach (cell, definition->sources)
		members = list_concat_unique_oid(members, ((Source *) lfirst(cell))->members);
	return members;
}

static void
mend_triggers(const GraphDefinition *definition, List *members, bool only_mode)
{
	ListCell *cell;

	foreach (cell, members)
		for (size_t i = 0; i < lengthof(forms); i++)
			mend_trigger(lfirst_oid(cell), &forms[i], definition->stem, only_mode);
}

void
triggers_reconcile(const GraphDefinition *definition)
{
	triggers_drop(definition->stem, all_members(definition));
	mend_triggers(definition, all_members(definition), false);
}

void
triggers_follow_member(const GraphDefinition *definition, Oid table)
{
	List *members = all_members(definition);

	if (list_member_oid(members, table))
		mend_triggers(definition, find_all_inheritors(table, NoLock, NULL), false);
	else
		triggers_drop(definition->stem, members);
}

void
triggers_restore_mode(const GraphDefinition *definition)
{
	mend_triggers(definition, all_members(definition), true);
}

void
triggers_drop(const char *stem, List *kept)
{
	Relation catalog = table_open(TriggerRelationId, AccessShareLock);
	SysScanDesc scan = systable_beginscan(catalog, InvalidOid, false, NULL, 0, NULL);
	List *commands = NIL;
	HeapTuple tuple;
	ListCell *cell;

	while ((tuple = systable_getnext(scan)))
	{
		Form_pg_trigger trigger = (Form_pg_trigger) GETSTRUCT(tuple);
		const char *its_stem = trigger_name_stem(NameStr(trigger->tgname));

		if (its_stem && strcmp(its_stem, stem) == 0 && !OidIsValid(trigger->tgparentid) &&
			!list_member_oid(kept, trigger->tgrelid))
			commands = lappend(commands, psprintf("DROP TRIGGER %s ON %s",
												  quote_identifier(NameStr(trigger->tgname)),
												  relation_qualified_name(trigger->tgrelid)));
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	foreach (cell, commands)
		private_ddl(lfirst(cell));
}

List *
triggers_stems_on(Oid table)
{
	Relation relation = relation_open(table, AccessShareLock);
	List *stems = NIL;

	for (int i = 0; relation->trigdesc && i < relation->trigdesc->numtriggers; i++)
	{
		const char *stem = trigger_name_stem(relation->trigdesc->triggers[i].tgname);

		if (stem)
			stems = lappend(stems, pstrdup(stem));
	}
	relation_close(relation, AccessShareLock);
	return stems;
}
