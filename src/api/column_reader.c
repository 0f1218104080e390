/*
 * From a match to the SQL value of a column.  A search changes its last assignments most often, so
 * most columns are the same as in the row before, and are not read again.
 */
#include "api/column_reader.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"

#include "core/graph/values.h"
#include "runtime/graph_datum.h"
#include "store/catalog/vertex_tables.h"

/* In the stream's context, and only for a column that is read. */
static void
prepare_cast(ColumnReader *reader)
{
	const Reference *reference = &reader->column.reference;
	Form_pg_attribute declared = reader->declared;

	reader->is_integer = key_class_of(reference->type) == KEY_INTEGER &&
						 key_class_of(declared->atttypid) == KEY_INTEGER;
	if (reader->is_integer || (declared->atttypid == reference->type && declared->atttypmod < 0))
		return;

	CaseTestExpr *value = makeNode(CaseTestExpr);

	value->typeId = reference->type;
	value->typeMod = reference->modifier;
	value->collation = reference->collation;

	Expr *cast = match_column_cast((Expr *) value, declared->atttypid, declared->atttypmod);

	if (cast == (Expr *) value ||
		(IsA(cast, RelabelType) && ((RelabelType *) cast)->arg == (Expr *) value))
		return;
	reader->cast = ExecInitExpr(cast, NULL);
	reader->cast_context = CreateStandaloneExprContext();
	reader->is_text_key = match_column_is_key(&reader->column) &&
						  key_class_of(getBaseType(declared->atttypid)) == KEY_TEXT;
}

/* A key column is NULL on a table whose key has another name. */
static bool
is_stored_integer(const ColumnReader *reader, const KeyFormat *keys)
{
	return reader->is_integer && match_column_is_key(&reader->column) &&
		   keys->key_class == KEY_INTEGER && !(keys->tagged && reader->column.reference.key_column);
}

static Datum
declared_integer(const ColumnReader *reader, Datum value)
{
	Oid source = reader->column.reference.type;
	Oid type = reader->declared->atttypid;
	int64 number = integer_key_of(value, reader->is_stored_integer ? INT8OID : source);

	if (type != INT8OID && number != (type == INT4OID ? (int32) number : (int16) number))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("value " INT64_FORMAT " of column \"%s\" is out of range for type %s",
					   number, NameStr(reader->declared->attname), format_type_be(type)),
				errhint("Declare the column as %s.", format_type_be(source)));
	return integer_key_to_datum(number, type);
}

/* A length may cut trailing spaces off a value, which would make another key of a key. */
static void
cast_value(ColumnReader *reader)
{
	NullableDatum *value = &reader->value;
	Datum before = value->value;

	reader->cast_context->caseValue_datum = value->value;
	reader->cast_context->caseValue_isNull = value->isnull;
	value->value = ExecEvalExpr(reader->cast, reader->cast_context, &value->isnull);
	if (reader->is_text_key && !value->isnull &&
		graph_bytes(value->value).length != graph_bytes(before).length)
		ereport(ERROR, errcode(ERRCODE_STRING_DATA_RIGHT_TRUNCATION),
				errmsg("key \"%s\" is too long for column \"%s\"", TextDatumGetCString(before),
					   NameStr(reader->declared->attname)));
}

static void
find_ends(const MatchCall *call, uint32 edge, uint32 *ends)
{
	for (uint32 end = 0; end < 2; end++)
		ends[end] =
			call->found
				.elements[GM_OF_VERTEX][gm_pattern_edge_end(&call->pattern.edges.items[edge], end)];
}

/* Of a vertex, or of a row that has these two ends. */
static NullableDatum
label_of(GmGraph *graph, uint32 element, const uint32 *ends)
{
	GmBytes word =
		ends ? gm_graph_label_word(graph, GM_EDGE_LABELS,
								   gm_graph_row_label(graph, ends[0], ends[1], element))
			 : gm_graph_label_word(graph, GM_VERTEX_LABELS, gm_graph_label(graph, element));

	if (!word.data)
		return (NullableDatum){0, true};
	return (NullableDatum){PointerGetDatum(cstring_to_text_with_len(word.data, (int) word.length)),
						   false};
}

static NullableDatum
table_of(OpenGraph *open, uint32 vertex)
{
	const Source *table =
		vertex_table_of_key(open->definition, gm_graph_entry(&open->graph, GM_KEYS, vertex));

	return (NullableDatum){ObjectIdGetDatum(table ? table->relation : InvalidOid), !table};
}

static Datum
walk_array(const MatchColumn *column, MatchCall *call, const uint32 *ends)
{
	GmWalker *walker = gm_match_walker(call->match, column->reference.variable.index);
	GmIds vertices = gm_walker_vertices(walker, ends[0], ends[1]);
	GmIds items = column->item.variable.owner == GM_OF_EDGE
					  ? gm_walker_rows(walker, ends[0], ends[1])
					  : vertices;
	NullableDatum item;
	ArrayBuildState *array = initArrayResult(column->item.type, CurrentMemoryContext, false);

	for (uint32 i = 0; i < items.count; i++, gm_tick(&call->server.env, 1))
	{
		if (column->item_kind == MATCH_LABEL)
			item = label_of(&call->open->graph, items.items[i], vertices.items + i);
		else if (column->item_kind == MATCH_TABLE)
			item = table_of(call->open, items.items[i]);
		else
			item.value = reference_read(call->open, &column->item, items.items[i], &item.isnull);
		accumArrayResult(array, item.value, item.isnull, column->item.type, CurrentMemoryContext);
	}
	return makeArrayResult(array, CurrentMemoryContext);
}

static NullableDatum
value_of(const MatchColumn *column, MatchCall *call, uint32 element, const double *inclusion)
{
	GmVariable variable = column->reference.variable;
	NullableDatum result = {0, false};
	uint32 ends[2] = {0};

	if (variable.owner == GM_OF_EDGE && column->kind != MATCH_VALUE)
		find_ends(call, variable.index, ends);
	switch (column->kind)
	{
		case MATCH_VALUE:
			result.value = reference_read(call->open, &column->reference, element, &result.isnull);
			break;
		case MATCH_LABEL:
			return label_of(&call->open->graph, element,
							variable.owner == GM_OF_EDGE ? ends : NULL);
		case MATCH_TABLE:
			return table_of(call->open, element);
		case MATCH_INCLUSION:
			result.value = Float8GetDatum(inclusion[variable.index]);
			break;
		case MATCH_SCORE:
			result.value =
				Float8GetDatum(gm_mean_inclusion(inclusion, (uint32) call->pattern.vertices.count));
			break;
		case MATCH_WALK:
			result.value = walk_array(column, call, ends);
			break;
		case MATCH_LENGTH:
			result.value = UInt32GetDatum(
				gm_walker_length(gm_match_walker(call->match, variable.index), ends[0], ends[1]));
			break;
	}
	return result;
}

static void
hold_value(ColumnReader *reader, GmEnv *env)
{
	size_t size = datumGetSize(reader->value.value, false, reader->declared->attlen);

	if (size > reader->buffer_size)
	{
		gm_free(env, reader->buffer);
		reader->buffer_size = 2 * size;
		reader->buffer = GM_NEW(env, char, reader->buffer_size);
	}
	reader->value.value =
		PointerGetDatum(memcpy(reader->buffer, DatumGetPointer(reader->value.value), size));
}

void
column_read_anew(ColumnReader *reader, MatchCall *call, const double *inclusion)
{
	GmVariable variable = reader->column.reference.variable;
	bool is_of_walk = match_column_is_of_walk(&reader->column);
	uint32 element = is_of_walk ? GM_NONE : call->found.elements[variable.owner][variable.index];
	bool is_repeated = reader->is_ready && element == reader->element;
	NullableDatum *value = &reader->value;

	if (!reader->is_ready)
	{
		MemoryContext caller = MemoryContextSwitchTo(call->server.context);

		prepare_cast(reader);
		reader->is_stored_integer = is_stored_integer(reader, &call->open->definition->keys);
		MemoryContextSwitchTo(caller);
		reader->is_ready = true;
	}
	if (reader->is_stored_integer)
		value->value = Int64GetDatum(match_call_integer_key(call, variable.index));
	else
		*value = value_of(&reader->column, call, element, inclusion);
	if (reader->is_integer && !value->isnull)
		value->value = declared_integer(reader, value->value);
	else if (reader->cast)
		cast_value(reader);

	/* A value that lies in the row's memory is copied only once it has come twice. */
	bool is_in_memory = !value->isnull && !reader->declared->attbyval;

	reader->element = element;
	reader->is_held =
		reader->column.kind != MATCH_SCORE && !is_of_walk && (is_repeated || !is_in_memory);
	if (reader->is_held && is_in_memory)
		hold_value(reader, &call->server.env);
}
