/* Decodes source rows. */
#include "store/source/rows.h"

#include "miscadmin.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "core/assertion.h"

void
row_reader_init(RowReader *reader, const GraphDefinition *definition, const Source *source)
{
	reader->definition = definition;
	reader->source = source;
	if (source->columns[COLUMN_LABEL])
		word_reader_init(&reader->label, source->types[COLUMN_LABEL]);
	if (source->columns[COLUMN_ELEMENTS])
	{
		word_reader_init(&reader->element, source->types[COLUMN_ELEMENTS]);
		get_typlenbyvalalign(source->types[COLUMN_ELEMENTS], &reader->element_length,
							 &reader->element_by_value, &reader->element_alignment);
	}
}

static void
read_elements(RowReader *reader, Datum value, GmVertexRow *vertex)
{
	ArrayType *array = DatumGetArrayTypeP(value);
	Datum *items;
	bool *nulls;
	int count;

	deconstruct_array(array, ARR_ELEMTYPE(array), reader->element_length, reader->element_by_value,
					  reader->element_alignment, &items, &nulls, &count);

	GmBytes *words = MemoryContextAllocHuge(CurrentMemoryContext, count * sizeof(GmBytes));

	vertex->elements = words;
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!nulls[i])
			words[vertex->element_count++] = word_from_datum(&reader->element, items[i]);
	}
}

bool
row_reader_read(RowReader *reader, const Datum *values, const bool *nulls, SourceRow *row)
{
	const GraphDefinition *definition = reader->definition;
	const Source *source = reader->source;
	GmBytes keys[COLUMN_LABEL] = {{0}};
	GmBytes label = source->label ? gm_bytes_of(source->label) : (GmBytes){NULL, 0};

	for (int role = 0; role < COLUMN_LABEL; role++)
	{
		if (!source->columns[role])
			continue;
		if (nulls[role])
			return false;
		keys[role] =
			key_from_datum(role == COLUMN_GRAPH_ID ? &definition->graph_ids : &definition->keys,
						   source->tables[role], values[role], source->types[role]);
	}
	if (source->columns[COLUMN_LABEL] && !nulls[COLUMN_LABEL])
		label = word_from_datum(&reader->label, values[COLUMN_LABEL]);
	row->graph_id = keys[COLUMN_GRAPH_ID];
	row->kind = source_gives_vertices(source) ? ROW_VERTEX : ROW_EDGE;
	if (row->kind == ROW_VERTEX)
		row->vertex = (GmVertexRow){.key = keys[COLUMN_VERTEX_ID], .label = label};
	else
		row->edge = (GmEdgeRow){
			.source = keys[COLUMN_SOURCE], .target = keys[COLUMN_TARGET], .label = label};
	if (source->columns[COLUMN_ELEMENTS] && !nulls[COLUMN_ELEMENTS])
		read_elements(reader, values[COLUMN_ELEMENTS], &row->vertex);
	return true;
}

static bool
same_bytes(GmBytes a, GmBytes b)
{
	return (a.data == NULL) == (b.data == NULL) && gm_bytes_compare(a, b) == 0;
}

static bool
same_vertex(const GmVertexRow *a, const GmVertexRow *b)
{
	bool same = same_bytes(a->key, b->key) && same_bytes(a->label, b->label) &&
				a->element_count == b->element_count;

	for (size_t i = 0; same && i < a->element_count; i++)
		same = same_bytes(a->elements[i], b->elements[i]);
	return same;
}

static bool
same_edge(const GmEdgeRow *a, const GmEdgeRow *b)
{
	return same_bytes(a->source, b->source) && same_bytes(a->target, b->target) &&
		   same_bytes(a->label, b->label);
}

bool
source_rows_equal(const SourceRow *a, const SourceRow *b)
{
	GM_ASSERT(a->kind == b->kind && a->kind != ROW_OF_GRAPH);
	return same_bytes(a->graph_id, b->graph_id) &&
		   (a->kind == ROW_VERTEX ? same_vertex(&a->vertex, &b->vertex)
								  : same_edge(&a->edge, &b->edge));
}

void
source_report_repeated_key(const GraphDefinition *definition, GmBytes key)
{
	ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
			errmsg("graph \"%s\" has two vertices with key %s", definition->name,
				   key_to_cstring(&definition->keys, key)));
}
