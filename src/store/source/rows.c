/* Decodes source rows. */
#include "store/source/rows.h"

#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "core/assertion.h"
#include "store/source/property_values.h"

static void
list_columns(RowReader *reader, bool is_filtered)
{
	const Source *source = reader->source;
	int count = 0;

	for (int role = 0; role < COLUMN_ROLE_COUNT; role++)
	{
		reader->first_column[role] = count;
		count += list_length(source->columns[role]);
	}
	reader->first_column[COLUMN_ROLE_COUNT] = count;
	reader->column_count = count + source->property_column_count;
	reader->columns = palloc0(reader->column_count * sizeof(char *));
	for (int role = 0; role < COLUMN_ROLE_COUNT; role++)
		for (int i = 0;
			 i < list_length(source->columns[role]) && !(role == COLUMN_FILTER && is_filtered); i++)
			reader->columns[reader->first_column[role] + i] = list_nth(source->columns[role], i);
	for (int i = 0; i < source->property_column_count; i++)
		reader->columns[count + i] = source->property_columns[i].name;
}

static void
prepare_elements(RowReader *reader, Oid type)
{
	reader->has_element_array = type_is_array(type);
	if (reader->has_element_array)
		type = get_element_type(type);
	word_reader_init(&reader->element, type);
	get_typlenbyvalalign(type, &reader->element_length, &reader->element_by_value,
						 &reader->element_alignment);
}

void
row_reader_init(RowReader *reader, const GraphDefinition *definition, const Source *source,
				bool is_filtered)
{
	reader->definition = definition;
	reader->source = source;
	reader->filter = source->filter && !is_filtered ? row_test_open(source) : NULL;
	list_columns(reader, is_filtered);
	reader->values = palloc0(reader->column_count * sizeof(Datum));
	reader->nulls = memset(palloc(reader->column_count * sizeof(bool)), true,
						   reader->column_count * sizeof(bool));
	reader->conversions = palloc0(source->property_column_count * sizeof(FmgrInfo));
	for (int i = 0; i < source->property_column_count; i++)
	{
		const PropertyColumn *column = &source->property_columns[i];
		Oid function = column->cast;

		if (column->is_printed)
			getTypeOutputInfo(column->type, &function, &(bool){false});
		if (OidIsValid(function))
			fmgr_info(function, &reader->conversions[i]);
	}
	if (source->columns[COLUMN_LABEL])
		word_reader_init(&reader->label, source_type(source, COLUMN_LABEL));
	if (source->columns[COLUMN_ELEMENTS])
		prepare_elements(reader, source_type(source, COLUMN_ELEMENTS));
}

static GmBytes *
room_for_words(size_t count)
{
	return MemoryContextAllocHuge(CurrentMemoryContext, count * sizeof(GmBytes));
}

static GmElementRow
elements_of_array(RowReader *reader, ArrayType *array)
{
	Datum *items;
	bool *nulls;
	int count;
	size_t kept = 0;

	deconstruct_array(array, ARR_ELEMTYPE(array), reader->element_length, reader->element_by_value,
					  reader->element_alignment, &items, &nulls, &count);

	GmBytes *words = room_for_words(count);

	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!nulls[i])
			words[kept++] = word_from_datum(&reader->element, items[i]);
	}
	return (GmElementRow){.elements = words, .element_count = kept};
}

/* As jsonb_array_elements_text has them.  A scalar is stored as an array of one. */
static GmElementRow
elements_of_json(Jsonb *json, bool takes_scalar)
{
	if (!JB_ROOT_IS_ARRAY(json) || (JB_ROOT_IS_SCALAR(json) && !takes_scalar))
		return (GmElementRow){0};

	GmBytes *words = room_for_words(JB_ROOT_COUNT(json));
	JsonbIterator *iterator = JsonbIteratorInit(&json->root);
	size_t kept = 0;
	JsonbValue item;

	for (JsonbIteratorToken token; (token = JsonbIteratorNext(&iterator, &item, true)) != WJB_DONE;)
	{
		CHECK_FOR_INTERRUPTS();
		if (token == WJB_ELEM && item.type != jbvNull)
			words[kept++] =
				item.type == jbvString
					? (GmBytes){item.val.string.val, item.val.string.len}
					: gm_bytes_of(JsonbToCString(NULL, &JsonbValueToJsonb(&item)->root, 0));
	}
	return (GmElementRow){.elements = words, .element_count = kept};
}

/* Leaves the key unset. */
static GmElementRow
read_elements(RowReader *reader)
{
	int place = reader->first_column[COLUMN_ELEMENTS];

	if (!reader->source->columns[COLUMN_ELEMENTS] || reader->nulls[place])
		return (GmElementRow){0};
	if (reader->has_element_array)
		return elements_of_array(reader, DatumGetArrayTypeP(reader->values[place]));
	if (reader->element.type == JSONBOID)
		return elements_of_json(DatumGetJsonbP(reader->values[place]),
								!source_gives_vertices(reader->source));

	GmBytes *word = room_for_words(1);

	*word = word_from_datum(&reader->element, reader->values[place]);
	return (GmElementRow){.elements = word, .element_count = 1};
}

/* A property that the source lacks is NULL. */
static const GmField *
read_properties(RowReader *reader)
{
	const Source *source = reader->source;
	GmOwner owner = source_owner(source);
	int count = reader->definition->property_counts[owner];
	int first = reader->first_column[COLUMN_ROLE_COUNT];

	if (count == 0)
		return NULL;

	GmField *fields = palloc(count * sizeof(GmField));

	for (int i = 0; i < count; i++)
		fields[i] = (GmField){.is_null = true};
	for (int i = 0; i < source->property_column_count; i++)
	{
		const PropertyColumn *column = &source->property_columns[i];
		Datum value = reader->values[first + i];

		if (reader->nulls[first + i])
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

/* NULL data if a column is NULL. */
static GmBytes
read_key(const RowReader *reader, ColumnRole role)
{
	const KeyFormat *format =
		role == COLUMN_GRAPH_ID ? &reader->definition->graph_ids : &reader->definition->keys;
	const List *types = reader->source->types[role];
	const Datum *values = reader->values + reader->first_column[role];
	const bool *nulls = reader->nulls + reader->first_column[role];
	uint16 table = reader->source->tables[role];
	GmBytes parts[MAX_KEY_COLUMNS];

	if (list_length(types) == 1)
		return nulls[0] ? (GmBytes){NULL, 0}
						: key_from_datum(format, table, values[0], linitial_oid(types));
	for (int i = 0; i < list_length(types); i++)
	{
		if (nulls[i])
			return (GmBytes){NULL, 0};
		parts[i] = key_spelling(values[i], list_nth_oid(types, i));
	}
	return key_from_parts(format, table, parts, list_length(types));
}

static GmBytes
read_label(RowReader *reader)
{
	const Source *source = reader->source;
	int place = reader->first_column[COLUMN_LABEL];

	if (source->columns[COLUMN_LABEL] && !reader->nulls[place])
		return word_from_datum(&reader->label, reader->values[place]);
	return source->label ? gm_bytes_of(source->label) : (GmBytes){NULL, 0};
}

bool
row_reader_read(RowReader *reader, SourceRow *row)
{
	const Source *source = reader->source;
	int filtered = reader->first_column[COLUMN_FILTER];
	GmBytes keys[KEY_ROLE_COUNT] = {{0}};

	if (reader->filter &&
		!row_test_passes(reader->filter, reader->values + filtered, reader->nulls + filtered))
		return false;
	for (int role = 0; role < KEY_ROLE_COUNT; role++)
		if (source->columns[role] && !(keys[role] = read_key(reader, role)).data)
			return false;
	row->graph_id = keys[COLUMN_GRAPH_ID];
	row->kind = (RowKind) source_kind(source);
	if (row->kind == ROW_EDGE)
	{
		row->edge = (GmEdgeRow){keys[COLUMN_SOURCE], keys[COLUMN_TARGET], read_label(reader),
								read_properties(reader)};
		return true;
	}

	GmElementRow held = read_elements(reader);

	if (row->kind == ROW_VERTEX)
		row->vertex = (GmVertexRow){keys[COLUMN_VERTEX_ID], read_label(reader), held.elements,
									held.element_count, read_properties(reader)};
	else
		row->elements = (GmElementRow){keys[COLUMN_SOURCE], held.elements, held.element_count};
	return row->kind == ROW_VERTEX || held.element_count > 0;
}

static bool
same_bytes(GmBytes a, GmBytes b)
{
	return (a.data == NULL) == (b.data == NULL) && gm_bytes_compare(a, b) == 0;
}

static bool
same_elements(GmElementRow a, GmElementRow b)
{
	bool same = same_bytes(a.key, b.key) && a.element_count == b.element_count;

	for (size_t i = 0; same && i < a.element_count; i++)
		same = same_bytes(a.elements[i], b.elements[i]);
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
	if (a->kind == ROW_ELEMENTS)
		return same_elements(a->elements, b->elements);
	if (a->kind == ROW_VERTEX)
		return same_bytes(a->vertex.label, b->vertex.label) &&
			   same_elements(source_row_elements(a), source_row_elements(b)) &&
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
