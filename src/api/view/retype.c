/*
 * A view stores nothing, so the type of a column that nothing else uses is only a row of
 * pg_attribute and its dependencies.  Changing those keeps the view's grants, comments and options,
 * which dropping it would lose.
 */
#include "api/view/retype.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/indexing.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_type.h"
#include "commands/tablecmds.h"
#include "nodes/nodeFuncs.h"
#include "parser/analyze.h"
#include "tcop/tcopprot.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"
#include "utils/syscache.h"

/* The rows of pg_depend in which the column is the dependent object, or else the referenced one. */
static SysScanDesc
scan_dependencies(Relation catalog, const ObjectAddress *column, bool is_dependent)
{
	AttrNumber first = is_dependent ? Anum_pg_depend_classid : Anum_pg_depend_refclassid;
	ScanKeyData keys[3];

	ScanKeyInit(&keys[0], first, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(column->classId));
	ScanKeyInit(&keys[1], first + 1, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(column->objectId));
	ScanKeyInit(&keys[2], first + 2, BTEqualStrategyNumber, F_INT4EQ,
				Int32GetDatum(column->objectSubId));
	return systable_beginscan(catalog,
							  is_dependent ? DependDependerIndexId : DependReferenceIndexId, true,
							  NULL, lengthof(keys), keys);
}

/* Refuses a column that something depends on, and forgets what it depends on itself. */
static void
isolate(Relation view, const ObjectAddress *column)
{
	Relation catalog = table_open(DependRelationId, RowExclusiveLock);
	SysScanDesc scan = scan_dependencies(catalog, column, false);
	HeapTuple tuple = systable_getnext(scan);

	if (tuple)
	{
		Form_pg_depend row = (Form_pg_depend) GETSTRUCT(tuple);
		ObjectAddress dependent = {row->classid, row->objid, row->objsubid};

		ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
				errmsg("cannot change the type of %s because %s depends on it",
					   getObjectDescription(column, false),
					   getObjectDescription(&dependent, false)));
	}
	systable_endscan(scan);
	find_composite_type_dependencies(view->rd_rel->reltype, view, NULL);
	scan = scan_dependencies(catalog, column, true);
	while ((tuple = systable_getnext(scan)))
		CatalogTupleDelete(catalog, &tuple->t_self);
	systable_endscan(scan);
	table_close(catalog, RowExclusiveLock);
}

static void
retype_column(Relation view, AttrNumber number, Node *value)
{
	HeapTuple tuple = SearchSysCacheCopyAttNum(RelationGetRelid(view), number);
	Form_pg_attribute row = (Form_pg_attribute) GETSTRUCT(tuple);
	ObjectAddress column = {RelationRelationId, RelationGetRelid(view), number};

	if (row->atttypid == exprType(value) && row->atttypmod == exprTypmod(value) &&
		row->attcollation == exprCollation(value))
		return;
	isolate(view, &column);

	TupleDesc model = CreateTemplateTupleDesc(1);
	const FormData_pg_attribute *typed = TupleDescAttr(model, 0);
	Relation catalog = table_open(AttributeRelationId, RowExclusiveLock);

	TupleDescInitEntry(model, 1, NULL, exprType(value), exprTypmod(value), 0);
	row->atttypid = typed->atttypid;
	row->atttypmod = typed->atttypmod;
	row->attlen = typed->attlen;
	row->attbyval = typed->attbyval;
	row->attalign = typed->attalign;
	row->attstorage = typed->attstorage;
	row->attcollation = exprCollation(value);
	CatalogTupleUpdate(catalog, &tuple->t_self, tuple);
	table_close(catalog, RowExclusiveLock);
	recordDependencyOn(&column, &(ObjectAddress){TypeRelationId, row->atttypid, 0},
					   DEPENDENCY_NORMAL);
	if (OidIsValid(row->attcollation))
		recordDependencyOn(&column, &(ObjectAddress){CollationRelationId, row->attcollation, 0},
						   DEPENDENCY_NORMAL);
}

Query *
view_retype(Oid view, const char *select)
{
	Query *query = parse_analyze_fixedparams(linitial_node(RawStmt, pg_parse_query(select)), select,
											 NULL, 0, NULL);
	Relation relation = relation_open(view, NoLock);
	int count = Min(list_length(query->targetList), RelationGetNumberOfAttributes(relation));

	for (int i = 0; i < count; i++)
		retype_column(relation, (AttrNumber) (i + 1),
					  (Node *) list_nth_node(TargetEntry, query->targetList, i)->expr);
	relation_close(relation, NoLock);
	CommandCounterIncrement();
	return query;
}
