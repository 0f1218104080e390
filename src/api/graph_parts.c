/* Taking a graph value apart, and making one from arrays.  SQL numbers vertices from 1. */
#include "api/graph_value.h"

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"

#include "runtime/arguments.h"
#include "runtime/word.h"

enum
{
	MAKE_VERTICES,
	MAKE_SOURCES,
	MAKE_TARGETS,
	MAKE_VERTEX_LABELS,
	MAKE_EDGE_LABELS,
	MAKE_DIRECTED
};

PG_FUNCTION_INFO_V1(graphmatch_graph_vertex_count);

Datum
graphmatch_graph_vertex_count(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT32((int32) graph_argument(fcinfo, 0)->graph.vertex_count);
}

PG_FUNCTION_INFO_V1(graphmatch_graph_edge_count);

Datum
graphmatch_graph_edge_count(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT32((int32) graph_argument(fcinfo, 0)->graph.edge_count);
}

PG_FUNCTION_INFO_V1(graphmatch_graph_is_directed);

Datum
graphmatch_graph_is_directed(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(graph_argument(fcinfo, 0)->graph.directed);
}

/* Adds a row of `count` vertices and a label. */
static void
put_row(FunctionCallInfo fcinfo, const uint32 *vertices, int count, GmBytes label)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	Datum values[3] = {0};
	bool nulls[3] = {0};

	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < count; i++)
		values[i] = Int32GetDatum((int32) vertices[i] + 1);
	nulls[count] = label.data == NULL;
	if (label.data)
		values[count] = graph_datum(label);
	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	if (label.data)
		pfree(DatumGetPointer(values[count]));
}

PG_FUNCTION_INFO_V1(graphmatch_graph_vertices);

Datum
graphmatch_graph_vertices(PG_FUNCTION_ARGS)
{
	const GmSmallGraph *graph = &graph_argument(fcinfo, 0)->graph;

	InitMaterializedSRF(fcinfo, 0);
	for (uint32 vertex = 0; vertex < graph->vertex_count; vertex++)
		put_row(fcinfo, &vertex, 1, gm_small_vertex_text(graph, vertex));
	return 0;
}

PG_FUNCTION_INFO_V1(graphmatch_graph_edges);

Datum
graphmatch_graph_edges(PG_FUNCTION_ARGS)
{
	const GmSmallGraph *graph = &graph_argument(fcinfo, 0)->graph;

	InitMaterializedSRF(fcinfo, 0);
	for (uint32 edge = 0; edge < graph->edge_count; edge++)
		put_row(fcinfo, (uint32[]){gm_small_source(graph, edge), gm_small_target(graph, edge)}, 2,
				gm_small_edge_text(graph, edge));
	return 0;
}

/* The words of an array's elements; data is NULL for a NULL.  A NULL array has none. */
typedef struct Words
{
	GmBytes *items;
	int count;
} Words;

static Words
words_of(FunctionCallInfo fcinfo, int number)
{
	Words words = {0};

	if (PG_ARGISNULL(number))
		return words;

	ArrayType *array = PG_GETARG_ARRAYTYPE_P(number);
	ArrayIterator iterator = array_create_iterator(array, 0, NULL);
	WordReader reader;
	Datum value;
	bool is_null;

	word_reader_init(&reader, ARR_ELEMTYPE(array));
	words.items = MemoryContextAllocHuge(
		CurrentMemoryContext, ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) * sizeof(GmBytes));
	while (array_iterate(iterator, &value, &is_null))
	{
		CHECK_FOR_INTERRUPTS();
		words.items[words.count++] = is_null ? GM_NO_LABEL : word_from_datum(&reader, value);
	}
	return words;
}

/* For an array that goes with another.  Returns NULL if it may be left out and is. */
static const GmBytes *
parallel_words(FunctionCallInfo fcinfo, int number, const char *name, int count, const char *other)
{
	Words words = words_of(fcinfo, number);

	if (words.count != count && (words.items || number == MAKE_TARGETS))
		ereport(ERROR, errcode(ERRCODE_ARRAY_SUBSCRIPT_ERROR),
				errmsg("%s has %d elements, but %s has %d", name, words.count, other, count));
	return words.items;
}

static uint32
endpoint(const GmDictionary *vertices, GmBytes id)
{
	uint32 number = id.data ? gm_dictionary_find(vertices, id) : GM_NONE;

	if (number == GM_NONE)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("edge ends at %s, which is not among the vertices",
					   id.data ? pnstrdup(id.data, id.length) : "NULL"));
	return number;
}

PG_FUNCTION_INFO_V1(graphmatch_make_graph);

Datum
graphmatch_make_graph(PG_FUNCTION_ARGS)
{
	bool directed = DatumGetBool(required_argument(fcinfo, MAKE_DIRECTED, "directed"));
	Words ids = words_of(fcinfo, MAKE_VERTICES);
	Words sources = words_of(fcinfo, MAKE_SOURCES);
	const GmBytes *targets =
		parallel_words(fcinfo, MAKE_TARGETS, "targets", sources.count, "sources");
	const GmBytes *vertex_labels =
		parallel_words(fcinfo, MAKE_VERTEX_LABELS, "vertex_labels", ids.count, "vertices");
	const GmBytes *edge_labels =
		parallel_words(fcinfo, MAKE_EDGE_LABELS, "edge_labels", sources.count, "sources");
	ServerEnv server;
	GmSmallBuilder builder = {.env = server_env_uncapped(&server, CurrentMemoryContext)};
	GmDictionary vertices = {0};

	for (int i = 0; i < ids.count; i++)
	{
		GmBytes id = ids.items[i];

		if (id.data == NULL)
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
					errmsg("a vertex must not be NULL"));
		if (gm_dictionary_add(builder.env, &vertices, id) != (uint32) i)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("vertex %s is listed twice", pnstrdup(id.data, id.length)));
		gm_small_add_vertex(&builder, vertex_labels ? vertex_labels[i] : GM_NO_LABEL);
	}
	for (int i = 0; i < sources.count; i++)
		gm_small_add_edge(&builder, endpoint(&vertices, sources.items[i]),
						  endpoint(&vertices, targets[i]),
						  edge_labels ? edge_labels[i] : GM_NO_LABEL);
	return graph_datum(gm_small_finish(&builder, directed));
}
