/* A file as the origin of a distribution.  Of its attributes, only labels and elements are kept. */
#include "cli/distribute/origin.h"

#include "cli/tables.h"

typedef struct FileOrigin
{
	Origin origin;
	Survey *survey;
	Roles roles;
} FileOrigin;

typedef struct FileScan
{
	Sink sink;
	Columns *columns;
	const Column *label;
	const Column *elements;
	RowVisitor visit;
	void *state;
	Text list;
} FileScan;

static void
take_record(Sink *sink, const Record *record)
{
	FileScan *scan = (FileScan *) sink;
	size_t column_count = scan->columns->list.count;
	const char *row[FIELD_COUNT] = {record->graph, record->keys[0],
									record->kind == RECORD_EDGE ? record->keys[1] : NULL};

	columns_place(scan->columns, record);
	if (scan->columns->list.count != column_count)
		fail_at(record->place, "the file changed while it was being read");
	for (size_t i = 0; i < record->attribute_count; i++)
	{
		const Column *column = &scan->columns->list.items[scan->columns->placed.items[i]];

		if (column == scan->label)
			row[FIELD_LABEL] = cell_value(column, &record->attributes[i], &scan->list);
		if (column == scan->elements)
			row[FIELD_ELEMENTS] = cell_value(column, &record->attributes[i], &scan->list);
	}
	scan->visit(scan->state, row);
}

static void
scan_file(Origin *origin, RecordKind kind, RowVisitor visit, void *state)
{
	FileOrigin *file = (FileOrigin *) origin;
	Columns *columns = &file->survey->columns[kind];
	bool is_edge = kind == RECORD_EDGE;
	FileScan scan = {.sink = {take_record},
					 .columns = columns,
					 .label = column_with_name(columns, is_edge ? file->roles.edge_label
																: file->roles.vertex_label),
					 .elements = column_with_name(columns, is_edge ? NULL : file->roles.elements),
					 .visit = visit,
					 .state = state};

	survey_replay(file->survey, kind, &scan.sink);
	text_free(&scan.list);
}

Origin *
origin_of_file(GraphFile *file, Roles *roles, bool as_collection)
{
	/* Partitioning keeps every key in memory anyway. */
	Survey *survey = survey_take(file, SIZE_MAX);
	Origin origin = {as_collection || survey->counts[RECORD_GRAPH] > 1, survey->directed,
					 survey->key_type, survey->graph_id_type, scan_file};

	if (origin.is_collection && roles->elements)
		fail_usage("--elements is for one graph, but this is a collection");
	roles_resolve(roles, survey);
	return gm_copy(heap, &(FileOrigin){origin, survey, *roles}, 1, sizeof(FileOrigin));
}
