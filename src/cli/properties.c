/* What load declares of one large graph beside its labels: its properties, and its edges' id. */
#include "cli/properties.h"

#include "core/property.h"

/* The server keeps one place for an id, among vertices too. */
#define MAX_DECLARED (GM_MAX_PROPERTIES - 1)

/* Well within what an entry of a B-tree holds. */
#define MAX_ID_BYTES 1000

bool
properties_are_supported(PGconn *connection, const char *extension, const char *file)
{
	if (extension_has(connection, extension, "graph_properties(text)"))
		return true;
	warn_at((Place){file, 0},
			"the extension in this database is older than this program, so the graph gets no "
			"properties and its edges no id\nRun ALTER EXTENSION graphmatch UPDATE.");
	return false;
}

/* The attribute that the file may mean as its edges' id, or NULL. */
static const Column *
own_id(const Table *edges)
{
	const Columns *columns = &edges->survey->columns[RECORD_EDGE];
	const Column *column = column_with_name(columns, "edge_id");

	return column ? column : column_with_name(columns, "id");
}

/* NULL if the column, once filled, can be the edges' id. */
static const char *
objection(const Table *edges, const Column *column)
{
	if (column->type != TYPE_BIGINT && column->type != TYPE_TEXT)
		return string_format("is of type %s", column_type_names[column->type]);
	return connection_value(edges->connection,
							"SELECT CASE WHEN count(%2$s) < count(*) THEN 'lacks a value' "
							"WHEN count(DISTINCT %2$s) < count(*) THEN 'repeats a value' "
							"WHEN max(octet_length(%2$s::text)) > %3$d "
							"THEN 'has a value of over %3$d bytes' END FROM %1$s",
							edges->name, column->name, MAX_ID_BYTES);
}

/* Free in both tables, so that no name becomes ambiguous in a join of the two. */
static const char *
free_name(const Survey *survey)
{
	const char *name = "edge_id";

	for (int suffix = 2; column_with_name(&survey->columns[RECORD_EDGE], name) ||
						 column_with_name(&survey->columns[RECORD_VERTEX], name);
		 suffix++)
		name = string_format("edge_id_%d", suffix);
	return name;
}

void
edge_id_prepare(Table *edges)
{
	if (!own_id(edges))
		edges->number_column = free_name(edges->survey);
}

const char *
edge_id_complete(Table *edges)
{
	const Column *own = own_id(edges);
	const char *reason = own ? objection(edges, own) : NULL;

	if (reason)
	{
		table_add_number_column(edges, free_name(edges->survey));
		warn_at((Place){graph_file_name(edges->survey->file), 0},
				"column %s %s, so it is not the edges' id; they are numbered in %s", own->name,
				reason, edges->number_column);
	}

	const char *name = own && !reason ? own->name : edges->number_column;

	/* No primary key, so that a row can still be added without the file's kind of id. */
	connection_run(edges->connection, "ALTER TABLE %s ADD UNIQUE (%s)", edges->name, name);
	return name;
}

GmIdVector
scalar_columns(const Survey *survey, RecordKind kind, const char *id)
{
	const Columns *columns = &survey->columns[kind];
	GmIdVector chosen = {0};

	for (size_t i = 0; i < columns->list.count; i++)
	{
		const Column *column = &columns->list.items[i];

		if (column->type == TYPE_LIST || column->type == TYPE_JSON ||
			(id && strcmp(column->name, id) == 0))
			continue;
		if (chosen.count == MAX_DECLARED)
		{
			warn_at((Place){graph_file_name(survey->file), 0},
					"the %s can have %d properties, so conditions cannot name %s or the columns "
					"after it\nChoose others with set_properties().",
					kind == RECORD_EDGE ? "edges" : "vertices", MAX_DECLARED, column->name);
			break;
		}
		GM_PUSH(heap, chosen, (uint32_t) i);
	}
	return chosen;
}

/* As an array literal; NULL if there are none. */
static const char *
scalar_attributes(const Survey *survey, RecordKind kind, const char *id)
{
	GmIdVector chosen = scalar_columns(survey, kind, id);
	Text names = {0};

	for (size_t i = 0; i < chosen.count; i++)
		text_add_element(&names, survey->columns[kind].list.items[chosen.items[i]].name);
	return chosen.count > 0 ? text_string(&names) : NULL;
}

const char *
property_arguments(const Table *edges, const char *edge_id)
{
	PGconn *connection = edges->connection;
	const char *of_vertices = scalar_attributes(edges->survey, RECORD_VERTEX, NULL);
	const char *of_edges = scalar_attributes(edges->survey, RECORD_EDGE, edge_id);

	return string_format(", vertex_properties => %s, edge_properties => %s, edge_id => %s",
						 quote_literal(connection, of_vertices),
						 quote_literal(connection, of_edges), quote_literal(connection, edge_id));
}
