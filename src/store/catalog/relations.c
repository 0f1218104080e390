/* Lock-free look-ups in pg_class, pg_inherits and pg_depend. */
#include "store/catalog/relations.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_rewrite.h"
#include "rewrite/rewriteSupport.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

/* All zeros if the relation is gone. */
static FormData_pg_class
class_row(Oid relation)
{
	HeapTuple tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(relation));
	FormData_pg_class row = {0};

	if (tuple)
	{
		memcpy(&row, GETSTRUCT(tuple), CLASS_TUPLE_SIZE);
		ReleaseSysCache(tuple);
	}
	return row;
}

Oid
relation_owner(Oid relation)
{
	return class_row(relation).relowner;
}

bool
relation_is_citus_table(Oid relation)
{
	Oid listing = get_relname_relid("pg_dist_partition", PG_CATALOG_NAMESPACE);
	Relation catalog = OidIsValid(listing) ? try_table_open(listing, AccessShareLock) : NULL;
	ScanKeyData key;

	if (!catalog)
		return false;
	ScanKeyInit(&key, get_attnum(listing, "logicalrelid"), BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(relation));

	Oid index = get_relname_relid("pg_dist_partition_logical_relid_index", PG_CATALOG_NAMESPACE);
	SysScanDesc scan = systable_beginscan(catalog, index, OidIsValid(index), NULL, 1, &key);
	bool is_listed = HeapTupleIsValid(systable_getnext(scan));

	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return is_listed;
}

bool
relation_is_temporary(Oid relation)
{
	return class_row(relation).relpersistence == RELPERSISTENCE_TEMP;
}

char *
relation_qualified_name(Oid relation)
{
	char *name = get_rel_name(relation);

	if (!name)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", relation));
	return quote_qualified_identifier(get_namespace_name(get_rel_namespace(relation)), name);
}

/* Copies of the rows of a catalog whose first indexed columns equal one or two OIDs. */
static List *
catalog_rows(Oid catalog, Oid index, Snapshot snapshot, int count, const AttrNumber *columns,
			 const Oid *values)
{
	Relation relation = table_open(catalog, AccessShareLock);
	ScanKeyData keys[2];
	List *rows = NIL;
	HeapTuple tuple;

	for (int i = 0; i < count; i++)
		ScanKeyInit(&keys[i], columns[i], BTEqualStrategyNumber, F_OIDEQ,
					ObjectIdGetDatum(values[i]));

	SysScanDesc scan = systable_beginscan(relation, index, true, snapshot, count, keys);

	while ((tuple = systable_getnext(scan)))
		rows = lappend(rows, heap_copytuple(tuple));
	systable_endscan(scan);
	table_close(relation, AccessShareLock);
	return rows;
}

List *
relation_children(Oid relation, Snapshot snapshot)
{
	List *rows = catalog_rows(InheritsRelationId, InheritsParentIndexId, snapshot, 1,
							  &(AttrNumber){Anum_pg_inherits_inhparent}, &relation);
	List *children = NIL;
	ListCell *cell;

	foreach (cell, rows)
	{
		Oid child = ((Form_pg_inherits) GETSTRUCT((HeapTuple) lfirst(cell)))->inhrelid;
		FormData_pg_class row = class_row(child);

		if (row.relpersistence != RELPERSISTENCE_TEMP || isTempNamespace(row.relnamespace))
			children = lappend_oid(children, child);
	}
	list_free_deep(rows);

	/* The order in which the server locks them. */
	list_sort(children, list_oid_cmp);
	return children;
}

List *
relation_family(Oid relation)
{
	List *family = list_make1_oid(relation);

	for (int i = 0; i < list_length(family); i++)
		if (class_row(list_nth_oid(family, i)).relhassubclass)
			family =
				list_concat_unique_oid(family, relation_children(list_nth_oid(family, i), NULL));
	return family;
}

List *
relation_parents(Oid relation, bool *is_detaching)
{
	List *rows = catalog_rows(InheritsRelationId, InheritsRelidSeqnoIndexId, NULL, 1,
							  &(AttrNumber){Anum_pg_inherits_inhrelid}, &relation);
	List *parents = NIL;
	ListCell *cell;

	foreach (cell, rows)
	{
		Form_pg_inherits row = (Form_pg_inherits) GETSTRUCT((HeapTuple) lfirst(cell));

		parents = lappend_oid(parents, row->inhparent);
		if (is_detaching)
			*is_detaching |= row->inhdetachpending;
	}
	list_free_deep(rows);
	return parents;
}

List *
object_dependents(Oid catalog, Oid object, Oid dependent_catalog)
{
	List *rows = catalog_rows(DependRelationId, DependReferenceIndexId, NULL, 2,
							  (AttrNumber[]){Anum_pg_depend_refclassid, Anum_pg_depend_refobjid},
							  (Oid[]){catalog, object});
	List *dependents = NIL;
	ListCell *cell;

	foreach (cell, rows)
	{
		Form_pg_depend row = (Form_pg_depend) GETSTRUCT((HeapTuple) lfirst(cell));

		if (row->classid != dependent_catalog)
			continue;

		ObjectAddress *dependent = palloc(sizeof(ObjectAddress));

		*dependent = (ObjectAddress){row->classid, row->objid, row->objsubid};
		dependents = lappend(dependents, dependent);
	}
	list_free_deep(rows);
	return dependents;
}

List *
object_views(Oid catalog, Oid object)
{
	List *rules = object_dependents(catalog, object, RewriteRelationId);
	List *views = NIL;
	ListCell *cell;

	foreach (cell, rules)
	{
		List *rows = catalog_rows(RewriteRelationId, RewriteOidIndexId, NULL, 1,
								  &(AttrNumber){Anum_pg_rewrite_oid},
								  &((ObjectAddress *) lfirst(cell))->objectId);

		if (rows != NIL)
			views = list_append_unique_oid(
				views, ((Form_pg_rewrite) GETSTRUCT((HeapTuple) linitial(rows)))->ev_class);
		list_free_deep(rows);
	}
	return views;
}

List *
relation_views(Oid relation)
{
	return object_views(RelationRelationId, relation);
}

Query *
relation_query(Oid view)
{
	HeapTuple rule =
		SearchSysCache2(RULERELNAME, ObjectIdGetDatum(view), PointerGetDatum(ViewSelectRuleName));

	if (!rule)
		return NULL;

	List *actions = stringToNode(TextDatumGetCString(
		SysCacheGetAttr(RULERELNAME, rule, Anum_pg_rewrite_ev_action, &(bool){false})));

	ReleaseSysCache(rule);
	return linitial_node(Query, actions);
}
