/* Adding tables to a graph, removing them, and listing them. */
#include "compat.h"

#include "access/relation.h"
#include "access/sysattr.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "runtime/arguments.h"
#include "store/ddl/lifecycle.h"
#include "store/catalog/vertex_tables.h"
#include "store/catalog/locks.h"
#include "store/catalog/rights.h"
#include "store/catalog/relations.h"

static GraphDefinition *
graph_to_change(FunctionCallInfo fcinfo)
{
	GraphDefinition *definition =
		graph_lock(required_text(fcinfo, 0, "graph"), AccessShareLock, false);

	graph_require_kind(definition, KIND_GRAPH);
	graph_require_owner(definition);
	return definition;
}

static Oid
table_argument(FunctionCallInfo fcinfo, int number, const char *name)
{
	Oid relation = DatumGetObjectId(required_argument(fcinfo, number, name));

	if (!get_rel_name(relation))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
				errmsg("relation with OID %u does not exist", relation));
	return relation;
}

static const char *
table_literal(Oid relation)
{
	return quote_literal_cstr(relation_qualified_name(relation));
}

/* Every row gets `label`, or else what its column holds, or else the table's name. */
static void
set_label(Source *source, const char *label, const char *column, const char *argument)
{
	if (label && column)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("label and %s cannot both be given", argument),
				errhint("Pass label for one label on every row, or %s to read it from a column.",
						argument));
	source->columns[COLUMN_LABEL] = column;
	source->label = label || column ? label : get_rel_name(source->relation);
}

/* "id", or for a table without one its primary key, if that is a single column. */
static const char *
default_key(Oid relation)
{
	if (get_attnum(relation, "id") > 0)
		return "id";

	Relation table = relation_open(relation, AccessShareLock);
	Bitmapset *key = RelationGetIndexAttrBitmap(table, INDEX_ATTR_BITMAP_PRIMARY_KEY);
	int member;

	relation_close(table, NoLock);
	if (!bms_get_singleton_member(key, &member))
		return "id";
	return get_attname(relation, (AttrNumber) (member + FirstLowInvalidHeapAttributeNumber), false);
}

PG_FUNCTION_INFO_V1(graphmatch_add_vertex_table);

Datum
graphmatch_add_vertex_table(PG_FUNCTION_ARGS)
{
	GraphDefinition *definition = graph_to_change(fcinfo);
	Source vertices = {.relation = table_argument(fcinfo, 1, "vertices")};
	List *sources = NIL;
	ListCell *cell;

	if (vertex_table_of_relation(definition, vertices.relation))
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
				errmsg("\"%s\" is already a vertex table of graph \"%s\"",
					   get_rel_name(vertices.relation), definition->name),
				errhint("To map it differently, first run SELECT remove_vertex_table(%s, %s).",
						quote_literal_cstr(definition->name), table_literal(vertices.relation)));
	set_label(&vertices, optional_text(fcinfo, 2), optional_name(fcinfo, 4), "vertex_label");
	vertices.columns[COLUMN_VERTEX_ID] =
		PG_ARGISNULL(3) ? default_key(vertices.relation) : optional_name(fcinfo, 3);
	vertices.columns[COLUMN_ELEMENTS] = optional_name(fcinfo, 5);
	vertices.properties = optional_columns(fcinfo, 6);
	foreach (cell, definition->sources)
	{
		Source *source = memcpy(palloc(sizeof(Source)), lfirst(cell), sizeof(Source));

		/* Edges that made their own vertices now take them from the table. */
		if (definition->vertex_table_count == 0)
			source->source_table = source->target_table = vertices.relation;
		sources = lappend(sources, source);
	}
	graph_change_sources(definition, lappend(sources, &vertices));
	PG_RETURN_VOID();
}

/* The vertex table to whose key the column has a foreign key, or InvalidOid. */
static Oid
referenced_vertex_table(const GraphDefinition *definition, Oid relation, AttrNumber column)
{
	Relation table = relation_open(relation, AccessShareLock);
	List *constraints = copyObject(RelationGetFKeyList(table));
	ListCell *cell;

	relation_close(table, NoLock);
	foreach (cell, constraints)
	{
		const ForeignKeyCacheInfo *constraint = lfirst(cell);
		const Source *vertices = vertex_table_of_relation(definition, constraint->confrelid);

		if (vertices && constraint->nkeys == 1 && constraint->conkey[0] == column &&
			constraint->confkey[0] ==
				get_attnum(vertices->relation, vertices->columns[COLUMN_VERTEX_ID]))
			return vertices->relation;
	}
	return InvalidOid;
}

/* The vertex table at one end of the edges, when the caller names none. */
static Oid
implied_end_table(const GraphDefinition *definition, const Source *edges, ColumnRole role)
{
	AttrNumber column = get_attnum(edges->relation, edges->columns[role]);
	const Source *itself = vertex_table_of_relation(definition, edges->relation);
	Oid referenced = referenced_vertex_table(definition, edges->relation, column);
	bool is_own_key =
		itself && strcmp(itself->columns[COLUMN_VERTEX_ID], edges->columns[role]) == 0;
	ListCell *cell;

	if (is_own_key != OidIsValid(referenced))
		return is_own_key ? edges->relation : referenced;
	/* A column that does not exist is reported later, with a hint of its own. */
	if (definition->vertex_table_count > 1 && column > 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("cannot tell which vertex table column \"%s\" of \"%s\" refers to",
					   edges->columns[role], get_rel_name(edges->relation)),
				errhint("Name it with %s_table => '...'.", column_role_names[role]));
	foreach (cell, definition->sources)
		if (source_gives_vertices(lfirst(cell)))
			return ((Source *) lfirst(cell))->relation;
	return InvalidOid;
}

/* Takes a column and its vertex table from this argument and the next. */
static Oid
end_arguments(FunctionCallInfo fcinfo, int number, const GraphDefinition *definition, Source *edges,
			  ColumnRole role)
{
	edges->columns[role] = required_name(fcinfo, number, column_role_names[role]);
	if (PG_ARGISNULL(number + 1))
		return implied_end_table(definition, edges, role);

	Oid table = table_argument(fcinfo, number + 1, "table");

	if (!vertex_table_of_relation(definition, table))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
				errmsg("\"%s\" is not a vertex table of graph \"%s\"", get_rel_name(table),
					   definition->name),
				errhint("First run SELECT add_vertex_table(%s, %s).",
						quote_literal_cstr(definition->name), table_literal(table)));
	return table;
}

static bool
is_same(const char *a, const char *b)
{
	return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool
is_same_mapping(const Source *a, const Source *b)
{
	for (int role = 0; role < COLUMN_ROLE_COUNT; role++)
		if (!is_same(a->columns[role], b->columns[role]))
			return false;
	return a->relation == b->relation && is_same(a->label, b->label) &&
		   a->source_table == b->source_table && a->target_table == b->target_table;
}

PG_FUNCTION_INFO_V1(graphmatch_add_edge_table);

Datum
graphmatch_add_edge_table(PG_FUNCTION_ARGS)
{
	GraphDefinition *definition = graph_to_change(fcinfo);
	Source edges = {.relation = table_argument(fcinfo, 1, "edges")};
	ListCell *cell;

	edges.source_table = end_arguments(fcinfo, 2, definition, &edges, COLUMN_SOURCE);
	edges.target_table = end_arguments(fcinfo, 4, definition, &edges, COLUMN_TARGET);
	set_label(&edges, optional_text(fcinfo, 6), optional_name(fcinfo, 7), "edge_label");
	edges.properties = optional_columns(fcinfo, 8);
	edges.edge_id = optional_name(fcinfo, 9);
	foreach (cell, definition->sources)
		if (is_same_mapping(lfirst(cell), &edges))
			ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
					errmsg("graph \"%s\" already has these edges of \"%s\"", definition->name,
						   get_rel_name(edges.relation)),
					errhint("SELECT * FROM graph_tables(%s) lists what it has.",
							quote_literal_cstr(definition->name)));
	graph_change_sources(definition, lappend(list_copy(definition->sources), &edges));
	PG_RETURN_VOID();
}

static void
keep_sources(const GraphDefinition *definition, List *kept, Oid removed, const char *what)
{
	if (list_length(kept) == list_length(definition->sources))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
				errmsg("graph \"%s\" has no %s of \"%s\"", definition->name, what,
					   get_rel_name(removed)),
				errhint("SELECT * FROM graph_tables(%s) lists what it has.",
						quote_literal_cstr(definition->name)));
	graph_change_sources(definition, kept);
}

PG_FUNCTION_INFO_V1(graphmatch_remove_vertex_table);

Datum
graphmatch_remove_vertex_table(PG_FUNCTION_ARGS)
{
	GraphDefinition *definition = graph_to_change(fcinfo);
	Oid relation = table_argument(fcinfo, 1, "vertices");
	bool cascade = DatumGetBool(required_argument(fcinfo, 2, "cascade"));
	List *kept = NIL;
	ListCell *cell;

	foreach (cell, definition->sources)
	{
		Source *source = lfirst(cell);
		bool leads_there = source->source_table == relation || source->target_table == relation;

		if (leads_there && !cascade)
			ereport(ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
					errmsg("cannot remove vertex table \"%s\" because edges of \"%s\" lead to it",
						   get_rel_name(relation), get_rel_name(source->relation)),
					errhint("Pass cascade => true to remove those edges from the graph too."));
		if (!leads_there && !(source_gives_vertices(source) && source->relation == relation))
			kept = lappend(kept, source);
	}
	keep_sources(definition, kept, relation, "vertices");
	PG_RETURN_VOID();
}

static bool
is_open_or_same(const char *wanted, const char *value)
{
	return !wanted || is_same(wanted, value);
}

PG_FUNCTION_INFO_V1(graphmatch_remove_edge_table);

Datum
graphmatch_remove_edge_table(PG_FUNCTION_ARGS)
{
	GraphDefinition *definition = graph_to_change(fcinfo);
	Oid relation = table_argument(fcinfo, 1, "edges");
	List *kept = NIL;
	ListCell *cell;

	foreach (cell, definition->sources)
	{
		Source *source = lfirst(cell);

		if (source_gives_vertices(source) || source->relation != relation ||
			!is_open_or_same(optional_name(fcinfo, 2), source->columns[COLUMN_SOURCE]) ||
			!is_open_or_same(optional_name(fcinfo, 3), source->columns[COLUMN_TARGET]) ||
			!is_open_or_same(optional_text(fcinfo, 4), source->label))
			kept = lappend(kept, source);
	}
	keep_sources(definition, kept, relation, "such edges");
	PG_RETURN_VOID();
}

/* These give 0 for what is absent. */
static Datum
name_datum(const char *name)
{
	return name ? DirectFunctionCall1(namein, CStringGetDatum(name)) : 0;
}

static Datum
text_datum(const char *string)
{
	return string ? CStringGetTextDatum(string) : 0;
}

PG_FUNCTION_INFO_V1(graphmatch_graph_tables);

Datum
graphmatch_graph_tables(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	GraphDefinition *definition = graph_lock(optional_text(fcinfo, 0), AccessShareLock, false);
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	foreach (cell, definition->sources)
	{
		const Source *source = lfirst(cell);
		Datum values[] = {text_datum(source_gives_vertices(source) ? "vertex" : "edge"),
						  ObjectIdGetDatum(source->relation),
						  text_datum(source->label),
						  name_datum(source->columns[COLUMN_LABEL]),
						  name_datum(source->columns[COLUMN_VERTEX_ID]),
						  name_datum(source->columns[COLUMN_ELEMENTS]),
						  name_datum(source->columns[COLUMN_SOURCE]),
						  ObjectIdGetDatum(source->source_table),
						  name_datum(source->columns[COLUMN_TARGET]),
						  ObjectIdGetDatum(source->target_table),
						  name_datum(source->columns[COLUMN_GRAPH_ID])};
		bool nulls[lengthof(values)];

		for (size_t i = 0; i < lengthof(values); i++)
			nulls[i] = values[i] == 0;
		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
	return 0;
}
