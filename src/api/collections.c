/* create_graph_collection, collection_graph, containment_search and similarity_search. */
#include "api/collections.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/lsyscache.h"

#include "cluster/collections.h"
#include "runtime/arguments.h"
#include "runtime/server_env.h"
#include "store/collection/search.h"
#include "store/ddl/lifecycle.h"
#include "store/catalog/locks.h"
#include "store/catalog/soundness.h"

/* Past this a squared distance is not exact in a double, and no two graphs are that far apart. */
#define FARTHEST 1e7

enum
{
	CREATE_NAME,
	CREATE_VERTICES,
	CREATE_EDGES,
	CREATE_DIRECTED,
	CREATE_GRAPH_ID,
	CREATE_VERTEX_ID,
	CREATE_SOURCE,
	CREATE_TARGET,
	CREATE_VERTEX_LABEL,
	CREATE_EDGE_LABEL,
	CREATE_INDEXED
};

enum
{
	SEARCH_COLLECTION,
	SEARCH_QUERY,

	CONTAINMENT_DIRECTION = SEARCH_QUERY + 1,
	CONTAINMENT_MAX_DISTANCE,
	CONTAINMENT_MIN_SIMILARITY,
	CONTAINMENT_RELABEL,
	CONTAINMENT_MAX_RESULTS,

	SIMILARITY_K = SEARCH_QUERY + 1,
	SIMILARITY_MEASURE,
	SIMILARITY_MAX_DISTANCE
};

typedef struct SearchCall
{
	ServerEnv server;
	GmSmallQuery query;
	size_t limit;
	Oid key_type;
	CollectionHits hits;
} SearchCall;

typedef void (*SearchDecoder)(FunctionCallInfo fcinfo, SearchCall *call);

/*
 * A search cannot be paused.  Under a LIMIT it first runs for that many hits; if a join or a filter
 * then asks for more, it runs again to its end, and the graphs returned already are skipped.
 */
typedef struct ContainmentStream
{
	FunctionCallInfo fcinfo;
	SearchCall *search;
	size_t next;
	bool may_have_more;
	size_t returned;
	GmDictionary first_ids; /* filled when the second run starts */
} ContainmentStream;

PG_FUNCTION_INFO_V1(graphmatch_create_graph_collection);

Datum
graphmatch_create_graph_collection(PG_FUNCTION_ARGS)
{
	GraphDefinition draft = {
		.name = required_text(fcinfo, CREATE_NAME, "name"),
		.kind = KIND_COLLECTION,
		.directed = DatumGetBool(required_argument(fcinfo, CREATE_DIRECTED, "directed")),
		.indexed = DatumGetBool(required_argument(fcinfo, CREATE_INDEXED, "indexed")),
	};
	const char *graph_id = required_name(fcinfo, CREATE_GRAPH_ID, "graph_id");
	Source vertices = {
		.relation = DatumGetObjectId(required_argument(fcinfo, CREATE_VERTICES, "vertices")),
		.columns = {[COLUMN_GRAPH_ID] = column_list(graph_id),
					[COLUMN_VERTEX_ID] =
						column_list(required_name(fcinfo, CREATE_VERTEX_ID, "vertex_id")),
					[COLUMN_LABEL] = column_list(optional_name(fcinfo, CREATE_VERTEX_LABEL))}};
	Source edges = {
		.relation = DatumGetObjectId(required_argument(fcinfo, CREATE_EDGES, "edges")),
		.columns = {[COLUMN_GRAPH_ID] = column_list(graph_id),
					[COLUMN_SOURCE] = column_list(required_name(fcinfo, CREATE_SOURCE, "source")),
					[COLUMN_TARGET] = column_list(required_name(fcinfo, CREATE_TARGET, "target")),
					[COLUMN_LABEL] = column_list(optional_name(fcinfo, CREATE_EDGE_LABEL))},
		.source_table = vertices.relation,
		.target_table = vertices.relation};

	draft.sources = list_make2(&vertices, &edges);
	graph_create(&draft);
	PG_RETURN_VOID();
}

/* *placement is NULL unless the collection is distributed. */
static GraphDefinition *
lock_any_collection(FunctionCallInfo fcinfo, const Placement **placement)
{
	GraphDefinition *definition =
		graph_lock(optional_text(fcinfo, SEARCH_COLLECTION), AccessShareLock, false);

	*placement =
		definition->kind == KIND_DISTRIBUTED_COLLECTION ? placement_open(definition) : NULL;
	if (*placement)
		return (*placement)->definition;
	graph_require_kind(definition, KIND_COLLECTION);
	/* The format of the graph ids means nothing while a column does not fit. */
	graph_require_sound(definition);
	return definition;
}

PG_FUNCTION_INFO_V1(graphmatch_collection_graph);

Datum
graphmatch_collection_graph(PG_FUNCTION_ARGS)
{
	const Placement *placement;
	GraphDefinition *definition = lock_any_collection(fcinfo, &placement);
	const KeyFormat *format = &definition->graph_ids;
	Oid type = getBaseType(get_fn_expr_argtype(fcinfo->flinfo, 1));

	if (key_class_of(type) != format->key_class && key_class_of(type) != KEY_TEXT)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("graph ids of \"%s\" are of type %s, not %s", definition->name,
					   format_type_be(format->type), format_type_be(type)));

	GmBytes id = key_class_of(type) == KEY_TEXT
					 ? key_from_text(format, 0, graph_bytes(PG_GETARG_DATUM(1)))
					 : key_from_datum(format, 0, PG_GETARG_DATUM(1), type);
	GraphAccess access =
		placement ? (GraphAccess){0} : graph_begin_read(definition, fcinfo->flinfo);
	GmBytes graph = !id.data    ? id
					: placement ? cluster_collection_get(placement, id)
								: collection_get(&access, id);

	if (graph.data == NULL)
		PG_RETURN_NULL();
	return graph_datum(graph);
}

static void
decode_containment(FunctionCallInfo fcinfo, SearchCall *call)
{
	static const char *const directions[] = {"contains", "within", NULL};
	GmSmallQuery *query = &call->query;
	bool by_similarity = !PG_ARGISNULL(CONTAINMENT_MIN_SIMILARITY);

	query->kind = choice_argument(fcinfo, CONTAINMENT_DIRECTION, "direction", directions) == 0
					  ? GM_QUERY_CONTAINS
					  : GM_QUERY_WITHIN;
	query->max_distance = (uint64) optional_count(fcinfo, CONTAINMENT_MAX_DISTANCE, "max_distance",
												  INT4OID, by_similarity ? PG_INT32_MAX : 0);
	query->min_similarity = by_similarity ? PG_GETARG_FLOAT8(CONTAINMENT_MIN_SIMILARITY) : 0;
	if (!(query->min_similarity >= 0 && query->min_similarity <= 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("min_similarity must be between 0 and 1, not %g", query->min_similarity));
	query->relabel =
		DatumGetBool(required_argument(fcinfo, CONTAINMENT_RELABEL, "relabel_vertices"));
	call->limit =
		(size_t) optional_count(fcinfo, CONTAINMENT_MAX_RESULTS, "max_results", INT8OID, -1);
}

/* The greatest whole number whose root, as it will be returned, is at most `distance`. */
static uint64
squared_bound(double distance)
{
	uint64 square = (uint64) (distance * distance) + 1;

	while (sqrt((double) square) > distance)
		square--;
	return square;
}

static void
decode_similarity(FunctionCallInfo fcinfo, SearchCall *call)
{
	static const char *const measures[] = {"edit", "ghash", NULL};
	GmSmallQuery *query = &call->query;
	double distance = PG_ARGISNULL(SIMILARITY_MAX_DISTANCE)
						  ? INFINITY
						  : PG_GETARG_FLOAT8(SIMILARITY_MAX_DISTANCE);

	query->kind = choice_argument(fcinfo, SIMILARITY_MEASURE, "measure", measures) == 0
					  ? GM_QUERY_EDIT
					  : GM_QUERY_GHASH;
	if (!(distance >= 0))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("max_distance must be 0 or more, not %g", distance));
	if (query->kind == GM_QUERY_EDIT)
		query->max_distance = (uint64) Min(distance, PG_INT32_MAX);
	else
		query->max_distance = squared_bound(Min(distance, FARTHEST));
	call->limit = (size_t) optional_count(fcinfo, SIMILARITY_K, "k", INT4OID, -1);
}

static void
run_search(FunctionCallInfo fcinfo, SearchCall *call, size_t limit)
{
	const Placement *placement;
	GraphDefinition *definition = lock_any_collection(fcinfo, &placement);
	GmBytes graph = graph_bytes(PG_GETARG_DATUM(SEARCH_QUERY));

	gm_query_open(&call->query, graph);
	if (call->query.own.graph.directed && !definition->directed)
		ereport(
			ERROR, errcode(ERRCODE_SYNTAX_ERROR),
			errmsg("query has arrows, but collection \"%s\" is undirected", definition->name),
			errhint(
				"Write (a)-(b) or (a)-[:label]-(b), or create the collection with directed => true."));
	key_check_result_type(&definition->graph_ids, call->key_type, definition->name);
	if (placement)
		cluster_search(placement, &call->server, &call->query, graph, limit, &call->hits);
	else
	{
		GraphAccess access = graph_begin_read(definition, fcinfo->flinfo);

		collection_search(&access, &call->query, limit, &call->hits);
	}
}

/* Finds all the hits, or `most` of them, in the current context. */
static SearchCall *
find_hits(FunctionCallInfo fcinfo, SearchDecoder decode, size_t most)
{
	SearchCall *call = palloc0(sizeof(SearchCall));

	call->key_type = getBaseType(get_fn_expr_argtype(fcinfo->flinfo, PG_NARGS() - 1));
	call->query.env = server_env_capped(&call->server, CurrentMemoryContext);
	decode(fcinfo, call);
	if (!PG_ARGISNULL(SEARCH_COLLECTION) && !PG_ARGISNULL(SEARCH_QUERY))
		run_search(fcinfo, call, Min(call->limit, most));
	return call;
}

static GmBytes
hit_id(const SearchCall *call, size_t number)
{
	return gm_dictionary_entry(&call->hits.ids, (uint32) call->hits.ranking.hits.items[number].id);
}

static void
hit_values(const SearchCall *call, size_t number, Datum *values)
{
	GmHit hit = call->hits.ranking.hits.items[number];

	values[0] = key_to_datum(&call->hits.format, hit_id(call, number), call->key_type);
	if (call->query.kind == GM_QUERY_GHASH)
		values[1] = Float8GetDatum(sqrt((double) hit.distance));
	else if (call->query.kind == GM_QUERY_EDIT)
		values[1] = Float8GetDatum((double) hit.distance);
	else
	{
		values[1] = Int32GetDatum((int32) hit.distance);
		values[2] = Float8GetDatum(gm_hit_similarity(hit));
	}
}

/* The first call finds all the hits; each call returns one. */
static Datum
value_per_call(FunctionCallInfo fcinfo, SearchDecoder decode)
{
	if (SRF_IS_FIRSTCALL())
	{
		FuncCallContext *first = SRF_FIRSTCALL_INIT();
		MemoryContext caller = MemoryContextSwitchTo(first->multi_call_memory_ctx);

		get_call_result_type(fcinfo, NULL, &first->tuple_desc);
		BlessTupleDesc(first->tuple_desc);
		first->user_fctx = find_hits(fcinfo, decode, SIZE_MAX);
		MemoryContextSwitchTo(caller);
	}

	FuncCallContext *context = SRF_PERCALL_SETUP();
	const SearchCall *call = context->user_fctx;
	Datum values[3] = {0};

	if (context->call_cntr == call->hits.ranking.hits.count)
		SRF_RETURN_DONE(context);
	hit_values(call, context->call_cntr, values);
	SRF_RETURN_NEXT(
		context, HeapTupleGetDatum(heap_form_tuple(context->tuple_desc, values, (bool[3]){false})));
}

PG_FUNCTION_INFO_V1(graphmatch_containment_search);

Datum
graphmatch_containment_search(PG_FUNCTION_ARGS)
{
	return value_per_call(fcinfo, decode_containment);
}

PG_FUNCTION_INFO_V1(graphmatch_similarity_search);

Datum
graphmatch_similarity_search(PG_FUNCTION_ARGS)
{
	return value_per_call(fcinfo, decode_similarity);
}

static void *
open_containment(const StreamStart *start)
{
	ContainmentStream *stream = palloc0(sizeof(ContainmentStream));
	size_t most = start->expected_rows > 0 ? (size_t) start->expected_rows : SIZE_MAX;

	stream->fcinfo = start->call;
	stream->search = find_hits(start->call, decode_containment, most);
	stream->may_have_more =
		stream->search->hits.ranking.hits.count == most && most < stream->search->limit;
	return stream;
}

static void
search_to_the_end(ContainmentStream *stream)
{
	SearchCall *first = stream->search;
	MemoryContext caller = MemoryContextSwitchTo(first->server.context);

	for (size_t i = 0; i < stream->returned; i++, gm_tick(first->query.env, 1))
		gm_dictionary_add(first->query.env, &stream->first_ids, hit_id(first, i));
	stream->search = find_hits(stream->fcinfo, decode_containment, SIZE_MAX);
	stream->next = 0;
	stream->may_have_more = false;
	MemoryContextSwitchTo(caller);
}

static bool
next_contained(void *state, const StreamRow *row)
{
	ContainmentStream *stream = state;

	if (stream->may_have_more && stream->next == stream->search->hits.ranking.hits.count)
		search_to_the_end(stream);

	const SearchCall *call = stream->search;

	while (stream->next < call->hits.ranking.hits.count && stream->returned < call->limit)
	{
		size_t number = stream->next++;

		gm_tick(call->query.env, 1);
		if (stream->first_ids.count > 0 &&
			gm_dictionary_find(&stream->first_ids, hit_id(call, number)) != GM_NONE)
			continue;
		hit_values(call, number, row->values);
		stream->returned++;
		return true;
	}
	return false;
}

const StreamRoutine containment_search_routine = {
	.function = graphmatch_containment_search, .open = open_containment, .next = next_contained};
