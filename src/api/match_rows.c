/* subgraph_match, smid_match and labelled_match: turning matches into rows. */
#include "api/match_rows.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "api/match_figures.h"
#include "api/match_planning.h"
#include "store/catalog/vertex_tables.h"

typedef struct MatchRows
{
	MatchCall *call;
	uint32 vertex_count;
	int first_key; /* the column of vertices[1] */
	bool has_labels;

	/* Arrays are overwritten for each row.  Most keys are the same as in the row before. */
	ArrayType *bigint_keys;
	uint32 *last_vertices;
	Datum *keys;
	int16 key_length;
	bool key_by_value;
	char key_alignment;
	ArrayType *inclusion;
} MatchRows;

PG_FUNCTION_INFO_V1(graphmatch_subgraph_match);
PG_FUNCTION_INFO_V1(graphmatch_smid_match);
PG_FUNCTION_INFO_V1(graphmatch_labelled_match);

/* Of whichever of these functions is being called. */
static const MatchSignature *
match_signature_of(FunctionCallInfo fcinfo)
{
	static const MatchSignature subgraph = {
		.semantics = 2, .distinct_subgraphs = 3, .bind = 4, .max_matches = 5, .key_type = 6};
	static const MatchSignature smid = {.threshold = 2,
										.weights = 3,
										.top_k = 4,
										.semantics = 5,
										.distinct_subgraphs = 6,
										.bind = 7,
										.max_matches = 8,
										.key_type = 9};

	return fcinfo->flinfo->fn_addr == graphmatch_smid_match ? &smid : &subgraph;
}

static ArrayType *
eight_byte_array(Oid type, uint32 count)
{
	Size size = ARR_OVERHEAD_NONULLS(1) + count * sizeof(int64);
	ArrayType *array = palloc0(size);

	SET_VARSIZE(array, size);
	array->ndim = 1;
	array->elemtype = type;
	ARR_DIMS(array)[0] = (int) count;
	ARR_LBOUND(array)[0] = 1;
	return array;
}

static void *
items_of(ArrayType *array)
{
	return (char *) array + ARR_OVERHEAD_NONULLS(1);
}

/* An array or a score needs every vertex, and a key past the last none. */
static void
ask_for_groups(MatchCall *call, const StreamStart *start)
{
	Bitmapset *vertices = NULL;

	for (int column = -1; (column = bms_next_member(start->read, column)) >= 0;)
	{
		int vertex = column - start->first_key;

		if (column < start->first_key - 1)
			return;
		if (vertex >= 0 && (size_t) vertex < call->pattern.vertices.count)
			vertices = bms_add_member(vertices, vertex);
	}
	match_call_group(call, start->goal, vertices, true);
}

static MatchRows *
open_rows(const StreamStart *start, GraphMemo *memo)
{
	MatchRows *rows = palloc0(sizeof(MatchRows));
	MatchRequest request;

	if (!match_request_decode(start->call, match_signature_of(start->call), &request))
		return NULL;
	rows->call = match_call_prepare(&request, start, memo);
	if (!rows->call)
		return NULL;
	do
		for (int i = 0; i < start->filter_count; i++)
			match_call_filter(rows->call, (uint32) start->filters[i].position, NULL,
							  &start->filters[i]);
	while (match_call_gather(rows->call));
	ask_for_groups(rows->call, start);
	match_call_start(rows->call, start->expected_rows);
	rows->first_key = start->first_key;
	rows->vertex_count = (uint32) rows->call->pattern.vertices.count;
	rows->has_labels = start->call->flinfo->fn_addr == graphmatch_labelled_match;
	if (request.key_type == INT8OID)
	{
		rows->bigint_keys = eight_byte_array(INT8OID, rows->vertex_count);
		rows->last_vertices = memset(palloc(rows->vertex_count * sizeof(uint32)), 0xff,
									 rows->vertex_count * sizeof(uint32));
	}
	else
	{
		rows->keys = palloc(rows->vertex_count * sizeof(Datum));
		get_typlenbyvalalign(request.key_type, &rows->key_length, &rows->key_by_value,
							 &rows->key_alignment);
	}
	if (request.is_weighted)
		rows->inclusion = eight_byte_array(FLOAT8OID, rows->vertex_count);
	return rows;
}

static inline Datum
key_of(MatchRows *rows, const uint32 *vertices, uint32 vertex)
{
	OpenGraph *open = rows->call->open;

	if (rows->bigint_keys)
		return Int64GetDatum(match_call_integer_key(rows->call, vertex));
	return key_to_datum(&open->definition->keys,
						gm_graph_entry(&open->graph, GM_KEYS, vertices[vertex]),
						rows->call->request.key_type);
}

static Datum
key_array(MatchRows *rows, const uint32 *vertices)
{
	if (rows->bigint_keys)
	{
		int64 *keys = (int64 *) items_of(rows->bigint_keys);

		for (uint32 i = 0; i < rows->vertex_count; i++)
			if (vertices[i] != rows->last_vertices[i])
				keys[i] = integer_key_of_vertex(&rows->call->open->graph,
												rows->last_vertices[i] = vertices[i]);
		return PointerGetDatum(rows->bigint_keys);
	}
	for (uint32 i = 0; i < rows->vertex_count; i++)
		rows->keys[i] = key_of(rows, vertices, i);
	return PointerGetDatum(construct_array(rows->keys, (int) rows->vertex_count,
										   rows->call->request.key_type, rows->key_length,
										   rows->key_by_value, rows->key_alignment));
}

static void
labels_and_tables(MatchRows *rows, const uint32 *vertices, Datum *label_array, Datum *table_array)
{
	OpenGraph *open = rows->call->open;
	int count = (int) rows->vertex_count;
	Datum *items = palloc(count * sizeof(Datum));
	bool *nulls = palloc(count * sizeof(bool));

	for (int i = 0; i < count; i++)
	{
		GmBytes label = gm_graph_label_word(&open->graph, GM_VERTEX_LABELS,
											gm_graph_label(&open->graph, vertices[i]));

		nulls[i] = label.data == NULL;
		items[i] = nulls[i]
					   ? 0
					   : PointerGetDatum(cstring_to_text_with_len(label.data, (int) label.length));
	}
	*label_array = PointerGetDatum(
		construct_md_array(items, nulls, 1, &count, &(int){1}, TEXTOID, -1, false, TYPALIGN_INT));
	for (int i = 0; i < count; i++)
	{
		const Source *table = vertex_table_of_key(
			open->definition, gm_graph_entry(&open->graph, GM_KEYS, vertices[i]));

		nulls[i] = table == NULL;
		items[i] = table ? ObjectIdGetDatum(table->relation) : 0;
	}
	*table_array = PointerGetDatum(construct_md_array(
		items, nulls, 1, &count, &(int){1}, REGCLASSOID, sizeof(Oid), true, TYPALIGN_INT));
}

/* The second and the third column come together. */
static void
read_further_columns(MatchRows *rows, const uint32 *vertices, Datum *values)
{
	if (rows->has_labels)
	{
		labels_and_tables(rows, vertices, &values[1], &values[2]);
		return;
	}
	match_call_inclusion(rows->call, items_of(rows->inclusion));
	values[1] = PointerGetDatum(rows->inclusion);
	values[2] =
		Float8GetDatum(gm_mean_inclusion((double *) items_of(rows->inclusion), rows->vertex_count));
}

static bool
next_row(void *stream, const StreamRow *row)
{
	MatchRows *rows = stream;
	bool wants_further = false;

	if (!match_call_next(rows->call))
		return false;

	const uint32 *vertices = rows->call->found.elements[GM_OF_VERTEX];

	if (row->count)
		*row->count = Int64GetDatum(match_count_checked(rows->call->count));
	for (int i = 0; i < row->wanted_count; i++)
	{
		int column = row->wanted[i];
		uint32 vertex = (uint32) (column - rows->first_key);

		if (vertex < rows->vertex_count)
			row->values[column] = key_of(rows, vertices, vertex);
		else if (column >= rows->first_key)
			row->nulls[column] = true;
		else if (column == 0)
			row->values[0] = key_array(rows, vertices);
		else
			wants_further = true;
	}
	if (wants_further)
		read_further_columns(rows, vertices, row->values);
	return true;
}

static void *
open_stream(const StreamStart *start)
{
	return open_rows(start, match_call_memo(start->call->flinfo));
}

static void
estimate_stream(const StreamStart *start, const bool *known, StreamEstimate *estimate)
{
	match_estimate(start, match_signature_of(start->call), known, ask_for_groups, estimate);
}

static void
gather_figures(void *stream, void **figures)
{
	match_gather_figures(((MatchRows *) stream)->call, figures);
}

/* For a call that the custom scan does not run, as in a select list. */
static Datum
value_per_call(FunctionCallInfo fcinfo)
{
	static const int columns[] = {0, 1, 2};
	FuncCallContext *context;
	Datum values[lengthof(columns)] = {0};
	bool nulls[lengthof(columns)] = {0};

	if (SRF_IS_FIRSTCALL())
	{
		context = SRF_FIRSTCALL_INIT();

		MemoryContext caller = MemoryContextSwitchTo(context->multi_call_memory_ctx);

		context->user_fctx =
			open_rows(&(StreamStart){.call = fcinfo, .first_key = lengthof(columns)}, NULL);
		if (get_call_result_type(fcinfo, NULL, &context->tuple_desc) == TYPEFUNC_COMPOSITE)
			BlessTupleDesc(context->tuple_desc);
		MemoryContextSwitchTo(caller);
	}
	context = SRF_PERCALL_SETUP();

	StreamRow row = {.values = values,
					 .nulls = nulls,
					 .wanted = columns,
					 .wanted_count = context->tuple_desc ? lengthof(columns) : 1};

	if (!context->user_fctx || !next_row(context->user_fctx, &row))
		SRF_RETURN_DONE(context);
	if (context->tuple_desc)
		SRF_RETURN_NEXT(context,
						HeapTupleGetDatum(heap_form_tuple(context->tuple_desc, values, nulls)));
	SRF_RETURN_NEXT(context, PointerGetDatum(DatumGetArrayTypePCopy(values[0])));
}

Datum
graphmatch_subgraph_match(PG_FUNCTION_ARGS)
{
	return value_per_call(fcinfo);
}

Datum
graphmatch_smid_match(PG_FUNCTION_ARGS)
{
	return value_per_call(fcinfo);
}

Datum
graphmatch_labelled_match(PG_FUNCTION_ARGS)
{
	return value_per_call(fcinfo);
}

#define MATCH_ROUTINE(entry_point)                                                                 \
	{                                                                                              \
		.function = (entry_point), .finds_matches = true, .estimate = estimate_stream,             \
		.is_never_null = match_is_never_null, .open = open_stream, .next = next_row,               \
		.gather = gather_figures, .describe = match_describe_figures,                              \
		.prepare_share = match_prepare_share                                                       \
	}

const StreamRoutine subgraph_match_routine = MATCH_ROUTINE(graphmatch_subgraph_match);
const StreamRoutine smid_match_routine = MATCH_ROUTINE(graphmatch_smid_match);
const StreamRoutine labelled_match_routine = MATCH_ROUTINE(graphmatch_labelled_match);
