/*
 * Resolves a definition's column names against the catalogs.  Writers do this too, and a writer
 * must neither wait nor fail because of a graph, so it takes no locks and only records a fault.
 */
#include "store/catalog/definition_columns.h"

#include "access/htup_details.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "core/hash.h"
#include "store/catalog/columns.h"
#include "store/catalog/properties.h"
#include "store/catalog/relations.h"

static bool
is_nondeterministic(Oid collation)
{
	HeapTuple tuple = SearchSysCache1(COLLOID, ObjectIdGetDatum(collation));
	bool is = tuple && !((Form_pg_collation) GETSTRUCT(tuple))->collisdeterministic;

	if (tuple)
		ReleaseSysCache(tuple);
	return is;
}

static const char *
describe_column(const Source *source, ColumnRole role)
{
	return column_title(source, source->columns[role]);
}

static const char *
retyping_hint(const Source *source, ColumnRole role, Oid type)
{
	const char *relation = get_rel_name(source->relation);
	const char *column = quote_identifier(source->columns[role]);

	/* Without a lock, the relation may be gone. */
	if (!relation)
		return NULL;
	return psprintf(
		"Name another column with %s => '...', or run ALTER TABLE %s ALTER %s TYPE %s USING %s::text::%s.",
		column_role_names[role], quote_identifier(relation), column, type_title(type), column,
		type_title(type));
}

static void
resolve_column(GraphDefinition *definition, Source *source, ColumnRole role)
{
	Column column;

	if (!column_resolve(definition, source, source->columns[role], role, &column))
		return;

	Oid type = column.type;

	if (role == COLUMN_ELEMENTS)
	{
		type = get_element_type(type);
		if (OidIsValid(type))
			type = type_base(type, &column.modifier);
		else
			column_record_fault(
				definition, ERRCODE_DATATYPE_MISMATCH,
				psprintf("%s holds elements, so it must be an array",
						 describe_column(source, role)),
				"Name a column of a type such as text[]. string_to_array() makes one from text, and can fill a generated column.");
	}
	else if (role != COLUMN_LABEL && key_class_of(type) == KEY_UNSUPPORTED)
		column_record_fault(
			definition, ERRCODE_DATATYPE_MISMATCH,
			psprintf(
				"%s is of type %s, but a key must be smallint, integer, bigint, text, varchar or uuid",
				describe_column(source, role), type_title(type)),
			retyping_hint(source, role, INT8OID));
	else if (role != COLUMN_LABEL && is_nondeterministic(column.collation))
		column_record_fault(definition, ERRCODE_FEATURE_NOT_SUPPORTED,
							psprintf("%s is a key, so it cannot have a nondeterministic collation",
									 describe_column(source, role)),
							retyping_hint(source, role, TEXTOID));
	source->types[role] = type;
}

static void
require_same_class(GraphDefinition *definition, const Source *source, ColumnRole role,
				   const Source *other, ColumnRole other_role)
{
	if (!definition->column_fault.message &&
		key_class_of(source->types[role]) != key_class_of(other->types[other_role]))
		column_record_fault(definition, ERRCODE_DATATYPE_MISMATCH,
							psprintf("%s is of type %s, but %s is of type %s",
									 describe_column(source, role), type_title(source->types[role]),
									 describe_column(other, other_role),
									 type_title(other->types[other_role])),
							retyping_hint(source, role, other->types[other_role]));
}

static void
resolve_endpoint(GraphDefinition *definition, Source *edges, ColumnRole role, Oid table)
{
	ListCell *cell;

	foreach (cell, definition->sources)
	{
		const Source *vertices = lfirst(cell);

		if (source_gives_vertices(vertices) && vertices->relation == table)
		{
			edges->tables[role] = vertices->tables[COLUMN_VERTEX_ID];
			require_same_class(definition, edges, role, vertices, COLUMN_VERTEX_ID);
			return;
		}
	}
	require_same_class(definition, edges, role, linitial(definition->sources), COLUMN_SOURCE);
	key_format_widen(&definition->keys, edges->types[role]);
}

/* A temporary child is a member for one session only. */
uint64
member_layout(Oid member)
{
	return relation_is_temporary(member) ? 0 : gm_hash_u64(member);
}

void
definition_resolve(GraphDefinition *definition)
{
	ListCell *cell;

	definition->members = NIL;
	definition->layout = 0;
	definition->vertex_table_count = 0;
	definition->keys = definition->graph_ids = (KeyFormat){0};
	foreach (cell, definition->sources)
	{
		Source *source = lfirst(cell);

		source->members = relation_family(source->relation);
		definition->members = list_concat_unique_oid(definition->members, source->members);
		for (int role = 0; role < COLUMN_ROLE_COUNT; role++)
			if (source->columns[role])
				resolve_column(definition, source, role);
		if (source->columns[COLUMN_GRAPH_ID])
		{
			require_same_class(definition, source, COLUMN_GRAPH_ID, linitial(definition->sources),
							   COLUMN_GRAPH_ID);
			key_format_widen(&definition->graph_ids, source->types[COLUMN_GRAPH_ID]);
		}
		if (source_gives_vertices(source))
		{
			source->tables[COLUMN_VERTEX_ID] = definition->vertex_table_count++;
			key_format_widen(&definition->keys, source->types[COLUMN_VERTEX_ID]);
		}
	}
	foreach (cell, definition->sources)
	{
		Source *source = lfirst(cell);

		if (source_gives_vertices(source))
			continue;
		resolve_endpoint(definition, source, COLUMN_SOURCE, source->source_table);
		resolve_endpoint(definition, source, COLUMN_TARGET, source->target_table);
	}
	properties_resolve(definition);
	foreach (cell, definition->members)
		definition->layout += member_layout(lfirst_oid(cell));
	if (definition->sources == NIL)
		key_format_widen(&definition->keys, INT8OID);
	definition->keys.tagged = definition->vertex_table_count > 1;
}
