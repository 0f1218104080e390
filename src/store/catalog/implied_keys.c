/*
 * A table is "linked" to a vertex table by each foreign key to that table's key, and to itself by
 * its own key.  What the caller has said of an end, its columns or its table, chooses among these.
 */
#include "store/catalog/implied_keys.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/pg_index.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "store/catalog/soundness.h"
#include "store/catalog/vertex_tables.h"

typedef struct Link
{
	Oid table;
	List *columns; /* in the order of that table's key */
	bool is_own_key;
} Link;

static List *
primary_key(Relation relation)
{
	List *indexes = RelationGetIndexList(relation);
	List *names = NIL;
	ListCell *cell;

	foreach (cell, indexes)
	{
		HeapTuple tuple = SearchSysCacheCopy1(INDEXRELID, ObjectIdGetDatum(lfirst_oid(cell)));
		Form_pg_index index = tuple ? (Form_pg_index) GETSTRUCT(tuple) : NULL;

		for (int i = 0; index && index->indisprimary && i < index->indnkeyatts; i++)
			names = lappend(names, get_attname(index->indrelid, index->indkey.values[i], false));
	}
	return names;
}

/* Version 0.1.0 takes a column "id" if there is one, and that holds wherever it could succeed. */
List *
implied_vertex_key(const GraphDefinition *definition, const Source *vertices)
{
	Relation relation = relation_open(vertices->relation, AccessShareLock);
	List *primary = primary_key(relation);
	List *id = column_list("id");
	bool has_id = get_attnum(vertices->relation, "id") > 0;
	bool is_doubtful = has_id && list_length(primary) > 1 && !key_is_unique(relation, vertices, id);

	relation_close(relation, NoLock);
	if (is_doubtful && !definition->indexed)
		ereport(
			NOTICE,
			errmsg("column \"id\" is taken for the key of \"%s\", whose primary key is (%s)",
				   get_rel_name(vertices->relation), column_list_sql(primary)),
			errhint("If its values repeat, list the key's columns with vertex_key => '{...}'."));
	return primary != NIL && (!has_id || (is_doubtful && definition->indexed)) ? primary : id;
}

/* NIL unless the constraint refers to just the columns of the key. */
static List *
referring_columns(const ForeignKeyCacheInfo *constraint, List *key)
{
	List *names = NIL;
	ListCell *cell;

	foreach (cell, key)
		for (int i = 0; i < constraint->nkeys; i++)
			if (constraint->confkey[i] == get_attnum(constraint->confrelid, lfirst(cell)))
				names =
					lappend(names, get_attname(constraint->conrelid, constraint->conkey[i], false));
	return list_length(names) == list_length(key) && list_length(key) == constraint->nkeys ? names
																						   : NIL;
}

static List *
add_link(List *links, Link link)
{
	ListCell *cell;

	foreach (cell, links)
		if (((Link *) lfirst(cell))->table == link.table &&
			column_lists_equal(((Link *) lfirst(cell))->columns, link.columns))
			return links;
	return lappend(links, memcpy(palloc(sizeof(Link)), &link, sizeof(Link)));
}

/* Its own key comes first.  With a valid `table`, only those that lead there. */
static List *
links_from(const GraphDefinition *definition, Oid relation, Oid table)
{
	const Source *itself = vertex_table_of_relation(definition, relation);
	Relation opened = relation_open(relation, AccessShareLock);
	List *constraints = copyObject(RelationGetFKeyList(opened));
	List *links = NIL;
	ListCell *cell;

	relation_close(opened, NoLock);
	if (itself && (table == relation || !OidIsValid(table)))
		links = add_link(links, (Link){relation, itself->columns[COLUMN_VERTEX_ID], true});
	foreach (cell, constraints)
	{
		const ForeignKeyCacheInfo *constraint = lfirst(cell);
		const Source *vertices = vertex_table_of_relation(definition, constraint->confrelid);
		List *columns = vertices && (table == vertices->relation || !OidIsValid(table))
							? referring_columns(constraint, vertices->columns[COLUMN_VERTEX_ID])
							: NIL;

		if (columns != NIL)
			links = add_link(links, (Link){vertices->relation, columns, false});
	}
	return links;
}

/* Those that have all the columns, and with `exactly` no others. */
static List *
links_with(List *links, List *columns, bool exactly)
{
	List *kept = NIL;
	ListCell *cell;

	foreach (cell, links)
	{
		Link *link = lfirst(cell);
		bool fits = !exactly || list_length(link->columns) == list_length(columns);

		for (int i = 0; fits && i < list_length(columns); i++)
			fits = column_place(link->columns, list_nth(columns, i)) >= 0;
		if (fits)
			kept = lappend(kept, link);
	}
	return kept;
}

static Oid *
table_of_end(Source *source, ColumnRole role)
{
	return role == COLUMN_SOURCE ? &source->source_table : &source->target_table;
}

static const char *
end_name(const Source *source, ColumnRole role)
{
	return source->columns[COLUMN_ELEMENTS] ? "vertex" : column_role_names[role];
}

static void
take_link(Source *source, ColumnRole role, const Link *link)
{
	source->columns[role] = list_copy(link->columns);
	*table_of_end(source, role) = link->table;
}

/* For an end whose columns are named.  One column may stand for the only key that it is part of. */
static void
imply_table(const GraphDefinition *definition, Source *source, ColumnRole role)
{
	Oid *table = table_of_end(source, role);
	List *columns = source->columns[role];
	List *all = links_from(definition, source->relation, *table);
	List *links = links_with(all, columns, true);
	ListCell *cell;

	if (links == NIL && list_length(links_with(all, columns, false)) == 1)
		links = links_with(all, columns, false);
	if (list_length(links) == 1 || (links != NIL && !((Link *) linitial(links))->is_own_key))
		take_link(source, role, linitial(links));
	if (OidIsValid(*table))
		return;

	/* A column that does not exist is reported later, with a hint of its own. */
	if (definition->vertex_table_count > 1 && get_attnum(source->relation, llast(columns)) > 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("cannot tell which vertex table %s of \"%s\" refers to",
					   list_length(columns) == 1
						   ? psprintf("column \"%s\"", (char *) linitial(columns))
						   : psprintf("key (%s)", column_list_sql(columns)),
					   get_rel_name(source->relation)),
				errhint("Name it with %s_table => '...'.", end_name(source, role)));
	foreach (cell, definition->sources)
		if (source_gives_vertices(lfirst(cell)) && !OidIsValid(*table))
			*table = ((Source *) lfirst(cell))->relation;
}

/* For an end whose columns are not named: the table's own key, or else its only link. */
static void
imply_key(const GraphDefinition *definition, Source *source, ColumnRole role, List *taken)
{
	Oid table = *table_of_end(source, role);
	List *links = links_from(definition, source->relation, table);

	if (taken != NIL)
		links = list_difference_ptr(links, links_with(links, taken, true));
	if (list_length(links) != 1 && (links == NIL || !((Link *) linitial(links))->is_own_key))
		ereport(ERROR, errcode(links == NIL ? ERRCODE_UNDEFINED_COLUMN : ERRCODE_AMBIGUOUS_COLUMN),
				errmsg("cannot tell which columns of \"%s\" hold the %s's key",
					   get_rel_name(source->relation), end_name(source, role)),
				errdetail("It has %s to the key of %s.",
						  links == NIL ? "no foreign key" : "several foreign keys",
						  OidIsValid(table) ? psprintf("\"%s\"", get_rel_name(table))
											: "a vertex table"),
				errhint("List them with %s_key => '{...}'.", end_name(source, role)));
	take_link(source, role, linitial(links));
}

static bool
is_unsaid(Source *edges, ColumnRole role)
{
	return OidIsValid(*table_of_end(edges, role)) &&
		   column_lists_equal(edges->columns[role], column_list(column_role_names[role])) &&
		   get_attnum(edges->relation, column_role_names[role]) <= 0;
}

void
imply_edge_ends(const GraphDefinition *definition, Source *edges)
{
	for (ColumnRole role = COLUMN_SOURCE; role <= COLUMN_TARGET; role++)
		if (!is_unsaid(edges, role))
			imply_table(definition, edges, role);
	if (is_unsaid(edges, COLUMN_SOURCE))
		imply_key(definition, edges, COLUMN_SOURCE, edges->columns[COLUMN_TARGET]);
	if (is_unsaid(edges, COLUMN_TARGET))
		imply_key(definition, edges, COLUMN_TARGET, edges->columns[COLUMN_SOURCE]);
}

void
imply_element_owner(const GraphDefinition *definition, Source *elements)
{
	if (elements->columns[COLUMN_SOURCE] == NIL)
		imply_key(definition, elements, COLUMN_SOURCE, NIL);
	else
		imply_table(definition, elements, COLUMN_SOURCE);
}
