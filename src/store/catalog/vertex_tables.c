/* Finding the vertex tables of a graph that may have several. */
#include "store/catalog/vertex_tables.h"

#include "miscadmin.h"
#include "nodes/bitmapset.h"

const Source *
vertex_table_of_relation(const GraphDefinition *definition, Oid relation)
{
	ListCell *cell;

	foreach (cell, definition->sources)
		if (source_gives_vertices(lfirst(cell)) && ((Source *) lfirst(cell))->relation == relation)
			return lfirst(cell);
	return NULL;
}

const Source *
vertex_table_of_key(const GraphDefinition *definition, GmBytes key)
{
	uint16 table = key_table(&definition->keys, key);
	ListCell *cell;

	foreach (cell, definition->sources)
		if (source_gives_vertices(lfirst(cell)) &&
			OidIsValid(((Source *) lfirst(cell))->relation) &&
			((Source *) lfirst(cell))->tables[COLUMN_VERTEX_ID] == table)
			return lfirst(cell);
	return NULL;
}

KeyFormat
key_column_format(const GraphDefinition *definition, const char *column)
{
	KeyFormat format = {0};
	ListCell *cell;

	foreach (cell, definition->sources)
	{
		const Source *source = lfirst(cell);
		int place = column_place(source->columns[COLUMN_VERTEX_ID], column);

		if (place >= 0)
			key_format_widen(&format, list_nth_oid(source->types[COLUMN_VERTEX_ID], place));
	}
	return format;
}

bool
source_may_have_label(const Source *source, const GmWords *labels)
{
	CHECK_FOR_INTERRUPTS();
	for (size_t i = 0; source->label && i < labels->count; i++)
		if (strcmp(labels->items[i], source->label) == 0)
			return true;
	return labels->count == 0 || source->columns[COLUMN_LABEL] != NIL;
}

/* Keeps at each end of the edge the tables that some edge table joins.  True if any went. */
static bool
narrow_by_edge(const GraphDefinition *definition, const GmPatternEdge *edge, Bitmapset **tables)
{
	uint32 ends[2] = {edge->source, edge->target};
	Bitmapset *joined[2] = {NULL, NULL};
	int ways = gm_pattern_edge_is_one_way(edge, definition->directed) ? 1 : 2;
	bool narrowed = false;
	ListCell *cell;

	foreach (cell, definition->sources)
	{
		const Source *edges = lfirst(cell);

		if (!source_gives_edges(edges) || !source_may_have_label(edges, &edge->labels))
			continue;
		for (int way = 0; way < ways; way++)
		{
			int from = edges->tables[way == 0 ? COLUMN_SOURCE : COLUMN_TARGET];
			int to = edges->tables[way == 0 ? COLUMN_TARGET : COLUMN_SOURCE];

			/* A walk may start in one edge table and end in another. */
			if (gm_pattern_edge_is_walk(edge) ||
				(bms_is_member(from, tables[ends[0]]) && bms_is_member(to, tables[ends[1]])))
			{
				joined[0] = bms_add_member(joined[0], from);
				joined[1] = bms_add_member(joined[1], to);
			}
		}
	}
	for (int end = 0; end < 2; end++)
	{
		narrowed |= !bms_is_subset(tables[ends[end]], joined[end]);
		tables[ends[end]] = bms_int_members(tables[ends[end]], joined[end]);
		bms_free(joined[end]);
	}
	return narrowed;
}

List **
vertex_tables_of_pattern(const GraphDefinition *definition, const GmPattern *pattern)
{
	size_t count = pattern->vertices.count;
	Bitmapset **numbers = palloc0(count * sizeof(Bitmapset *));
	List **tables = palloc0(count * sizeof(List *));
	ListCell *cell;

	foreach (cell, definition->sources)
	{
		const Source *source = lfirst(cell);

		for (size_t i = 0; i < count && source_gives_vertices(source); i++)
			if (source_may_have_label(source, &pattern->vertices.items[i].labels))
				numbers[i] = bms_add_member(numbers[i], source->tables[COLUMN_VERTEX_ID]);
	}
	for (bool narrowed = true; narrowed;)
	{
		narrowed = false;
		for (size_t i = 0; i < pattern->edges.count; i++)
			if (gm_pattern_edge_needs_arcs(&pattern->edges.items[i]))
				narrowed |= narrow_by_edge(definition, &pattern->edges.items[i], numbers);
	}
	foreach (cell, definition->sources)
	{
		Source *source = lfirst(cell);

		for (size_t i = 0; i < count && source_gives_vertices(source); i++)
			if (bms_is_member(source->tables[COLUMN_VERTEX_ID], numbers[i]))
				tables[i] = lappend(tables[i], source);
	}
	return tables;
}
