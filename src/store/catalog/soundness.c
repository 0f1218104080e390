/*
 * A source that triggers cannot follow is a fault, since the user asked for an indexed graph on it.
 * A descendant can come to be such a table without anyone thinking of the graph: a foreign or
 * unlogged partition, a temporary child, or one that joined while event triggers were off.  That
 * only makes it untracked, and searches read the tables.
 */
#include "store/catalog/soundness.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "store/catalog/relations.h"
#include "store/catalog/row_filter.h"
#include "store/catalog/triggers.h"

/* A partial index will do if it has every row that passes the filter. */
static bool
covers_rows(HeapTuple index, const Source *source)
{
	bool is_null;
	Datum predicate = SysCacheGetAttr(INDEXRELID, index, Anum_pg_index_indpred, &is_null);

	return is_null ||
		   (source->filter &&
			predicate_implied_by(make_ands_implicit(stringToNode(TextDatumGetCString(predicate))),
								 make_ands_implicit(row_filter_on_relation(source)), false));
}

static bool
index_makes_unique(Oid index, const Source *source, List *key)
{
	HeapTuple tuple = SearchSysCache1(INDEXRELID, ObjectIdGetDatum(index));

	if (!tuple)
		return false;

	Form_pg_index form = (Form_pg_index) GETSTRUCT(tuple);
	bool fits = form->indisunique && form->indisvalid;

	for (int i = 0; fits && i < form->indnkeyatts; i++)
		fits = form->indkey.values[i] > 0 &&
			   column_place(key, get_attname(form->indrelid, form->indkey.values[i], false)) >= 0;
	fits = fits && covers_rows(tuple, source);
	ReleaseSysCache(tuple);
	return fits;
}

bool
key_is_unique(Relation relation, const Source *source, List *key)
{
	List *indexes = RelationGetIndexList(relation);
	ListCell *cell;

	foreach (cell, indexes)
		if (index_makes_unique(lfirst_oid(cell), source, key))
			return true;
	return false;
}

static Fault
key_fault(Relation relation, const Source *source, List *key)
{
	if (key_is_unique(relation, source, key))
		return (Fault){0};

	bool may_mean_composite =
		source_gives_vertices(source) && list_length(key) == 1 &&
		bms_membership(RelationGetIndexAttrBitmap(relation, INDEX_ATTR_BITMAP_PRIMARY_KEY)) ==
			BMS_MULTIPLE;

	return (Fault){
		ERRCODE_INVALID_TABLE_DEFINITION,
		psprintf("table \"%s\" has no unique constraint on (%s)", RelationGetRelationName(relation),
				 column_list_sql(key)),
		psprintf("Add one with ALTER TABLE %s ADD UNIQUE (%s).%s",
				 relation_qualified_name(RelationGetRelid(relation)), column_list_sql(key),
				 may_mean_composite
					 ? " Or let add_vertex_table() take its primary key, which has several columns."
					 : "")};
}

static Fault
relation_fault(const GraphDefinition *definition, Relation relation)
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
	if (relation_is_citus_table(RelationGetRelid(relation)))
		return (Fault){
			ERRCODE_FEATURE_NOT_SUPPORTED, psprintf("table \"%s\" is a Citus table", name),
			"Its rows change on other servers, so create the graph with indexed => false."};
	if (relation->rd_rel->relpersistence == RELPERSISTENCE_UNLOGGED)
		return (Fault){
			ERRCODE_FEATURE_NOT_SUPPORTED, psprintf("table \"%s\" is unlogged", name),
			"A crash would empty it unseen. Use ALTER TABLE ... SET LOGGED, or create the graph with indexed => false."};
	return (Fault){0};
}

static Fault
trigger_fault(const GraphDefinition *definition, Relation relation)
{
	return (Fault){
		ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
		psprintf("a trigger of graph \"%s\" on table \"%s\" is disabled or missing",
				 definition->name, RelationGetRelationName(relation)),
		psprintf(
			"Enable the trigger, or let the graph's owner restore it with SELECT refresh_graph(%s).",
			quote_literal_cstr(definition->name))};
}

static Fault
inspect_member(const GraphDefinition *definition, const Source *source, Relation relation,
			   Inspection *inspection)
{
	bool is_source = RelationGetRelid(relation) == source->relation;
	Fault fault = relation_fault(definition, relation);

	inspection->has_row_security |= relation->rd_rel->relrowsecurity;

	/* A definition that is not saved yet has no triggers. */
	if (!fault.message && definition->indexed && OidIsValid(definition->view))
	{
		TriggerState triggers = triggers_state(definition, relation);

		if (triggers != TRIGGERS_SOUND)
			fault = trigger_fault(definition, relation);
		if (triggers == TRIGGERS_BROKEN)
			return fault;
	}
	if (!is_source)
	{
		if (!inspection->untracked.message && definition->indexed)
			inspection->untracked = fault;
		return (Fault){0};
	}
	if (fault.message || !definition->indexed)
		return fault;
	if (source_gives_vertices(source))
		return key_fault(
			relation, source,
			list_concat_copy(source->columns[COLUMN_GRAPH_ID], source->columns[COLUMN_VERTEX_ID]));

	/*
	 * No search relies on an edge's id being unique, so this is only asked of a new definition, and
	 * not of a partitioned table, which can seldom have the constraint.
	 */
	return source->edge_id && !OidIsValid(definition->view) &&
				   relation->rd_rel->relkind == RELKIND_RELATION
			   ? key_fault(relation, source, column_list(source->edge_id))
			   : fault;
}

/* Goes up from every member.  The list is the definition's already, so that changes outdate it. */
static void
find_outside_ancestors(GraphDefinition *definition)
{
	Inspection *inspection = &definition->inspection;
	List *tables = list_copy(definition->members);

	for (int i = 0; i < list_length(tables); i++)
	{
		bool is_detaching = false;
		List *parents = relation_parents(list_nth_oid(tables, i), &is_detaching);
		List *outside = list_difference_oid(parents, tables);

		inspection->is_detaching |=
			is_detaching && list_member_oid(definition->members, linitial_oid(parents));
		inspection->outside_ancestors = list_concat(inspection->outside_ancestors, outside);
		tables = list_concat(tables, outside);
	}
}

static Fault
inspect(GraphDefinition *definition)
{
	ListCell *cell;
	ListCell *member;

	definition->inspection = (Inspection){0};
	foreach (cell, definition->sources)
		foreach (member, ((Source *) lfirst(cell))->members)
		{
			Relation relation = table_open(lfirst_oid(member), AccessShareLock);
			Fault fault =
				inspect_member(definition, lfirst(cell), relation, &definition->inspection);

			table_close(relation, NoLock);
			if (fault.message)
				return fault;
		}
	find_outside_ancestors(definition);
	definition->inspection.is_done = true;
	return (Fault){0};
}

Fault
graph_fault(GraphDefinition *definition)
{
	if (definition->column_fault.message || definition->inspection.is_done)
		return definition->column_fault;

	MemoryContext caller =
		MemoryContextSwitchTo(definition->context ? definition->context : CurrentMemoryContext);
	Fault fault = inspect(definition);

	/* Each look at a faulty graph allocates again, so that definition is not kept. */
	definition->current &= !fault.message;
	MemoryContextSwitchTo(caller);
	return fault;
}
