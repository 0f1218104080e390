/* Decodes source rows. */
#include "store/source/rows.h"

#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "core/assertion.h"
#include "store/source/property_values.h"

void
row_reader_init(RowReader *reader, const GraphDefinition *definition, const Source *source)
{
	reader->definition = definition;
	reader->source = source;
	reader->column_count = COLUMN_ROLE_COUNT + source->property_column_count;
	reader->columns = memcpy(palloc(reader->column_count * sizeof(char *)), source->columns,
							 sizeof(source->columns));
	reader->values = palloc0(reader->column_count * sizeof(Datum));
	reader->nulls = memset(palloc(reader->column_count * sizeof(bool)), true,
						   reader->column_count * sizeof(bool));
	reader->conversions = palloc0(source->property_column_count * sizeof(FmgrInfo));
	for (int i = 0; i < source->property_column_count; i++)
	{
		const PropertyColumn *column = &source->property_columns[i];
		Oid function = column->cast;

		reader->columns[COLUMN_ROLE_COUNT + i] = column->name;
		if (column->is_printed)
			getTypeOutputInfo(column->type, &function, &(bool){false});
		if (OidIsValid(function))
			fmgr_info(function, &reader->conversions[i]);
	}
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

/* A property that the source lacks is NULL. */
static const GmField *
read_properties(RowReader *reader)
{
	const Source *source = reader->source;
	GmOwner owner = source_owner(source);
	int count = reader->definition->property_counts[owner];

	if (count == 0)
		return NULL;

	GmField *fields = palloc(count * sizeof(GmField));

	for (int i = 0; i < count; i++)
		fields[i] = (GmField){.is_null = true};
	for (int i = 0; i < source->property_column_count; i++)
	{
		const PropertyColumn *column = &source->property_columns[i];
		Datum value = reader->values[COLUMN_ROLE_COUNT + i];

		if (reader->nulls[COLUMN_ROLE_COUNT + i])
			continue;
		if (column->is_printed)
			value = CStringGetTextDatum(OutputFunctionCall(&reader->conversions[i], value));
		else if (OidIsValid(column->cast))
			value = FunctionCall1(&reader->conversions[i], value);
		fields[column->number] =
			property_field(&reader->definition->properties[owner][column->number], value);
	}
	return fields;
}

bool
row_reader_read(RowReader *reader, SourceRow *row)
{
	const Datum *values = reader->values;
	const bool *nulls = reader->nulls;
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
		row->vertex = (GmVertexRow){
			.key = keys[COLUMN_VERTEX_ID], .label = label, .properties = read_properties(reader)};
	else
		row->edge = (GmEdgeRow){.source = keys[COLUMN_SOURCE],
								.target = keys[COLUMN_TARGET],
								.label = label,
								.properties = read_properties(reader)};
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

static bool
same_fields(const GmField *a, const GmField *b, int count)
{
	bool same = true;

	for (int i = 0; same && i < count; i++)
		same = a[i].is_null == b[i].is_null && a[i].integer == b[i].integer &&
			   same_bytes(a[i].bytes, b[i].bytes);
	return same;
}

bool
source_rows_equal(const GraphDefinition *definition, const SourceRow *a, const SourceRow *b)
{
	GM_ASSERT(a->kind == b->kind && a->kind != ROW_OF_GRAPH);
	if (!same_bytes(a->graph_id, b->graph_id))
		return false;
	if (a->kind == ROW_VERTEX)
		return same_vertex(&a->vertex, &b->vertex) &&
			   same_fields(a->vertex.properties, b->vertex.properties,
						   definition->property_counts[GM_OF_VERTEX]);
	return same_edge(&a->edge, &b->edge) && same_fields(a->edge.properties, b->edge.properties,
														definition->property_counts[GM_OF_EDGE]);
}

void
source_report_repeated_key(const GraphDefinition *definition, GmBytes key)
{
	ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
			errmsg("graph \"%s\" has two vertices with key %s", definition->name,
				   key_to_cstring(&definition->keys, key)));
}
