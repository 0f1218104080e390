/* create_graph_collection, collection_graph, containment_search and similarity_search. */
#include "compat.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/lsyscache.h"

#include "cluster/collections.h"
#include "runtime/arguments.h"
#include "runtime/server_env.h"
#include "store/collection_search.h"
#include "store/lifecycle.h"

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

PG_FUNCTION_INFO_V1(graphmatch_create_graph_collection);

Datum
graphmatch_create_graph_collection(PG_FUNCTION_ARGS)
{
	GraphDefinition draft = {
		.name = required_text(fcinfo, CREATE_NAME, "name"),
		.kind = &collection_kind,
		.directed = DatumGetBool(required_argument(fcinfo, CREATE_DIRECTED, "directed")),
		.indexed = DatumGetBool(required_argument(fcinfo, CREATE_INDEXED, "indexed")),
	};
	const char *graph_id = required_name(fcinfo, CREATE_GRAPH_ID, "graph_id");
	Source vertices = {
		.relation = DatumGetObjectId(required_argument(fcinfo, CREATE_VERTICES, "vertices")),
		.columns = {[COLUMN_GRAPH_ID] = graph_id,
					[COLUMN_VERTEX_ID] = required_name(fcinfo, CREATE_VERTEX_ID, "vertex_id"),
					[COLUMN_LABEL] = optional_name(fcinfo, CREATE_VERTEX_LABEL)}};
	Source edges = {.relation = DatumGetObjectId(required_argument(fcinfo, CREATE_EDGES, "edges")),
					.columns = {[COLUMN_GRAPH_ID] = graph_id,
								[COLUMN_SOURCE] = required_name(fcinfo, CREATE_SOURCE, "source"),
								[COLUMN_TARGET] = required_name(fcinfo, CREATE_TARGET, "target"),
								[COLUMN_LABEL] = optional_name(fcinfo, CREATE_EDGE_LABEL)},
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
		definition->kind == &distributed_collection_kind ? placement_open(definition) : NULL;
	if (*placement)
		return (*placement)->definition;
	graph_require_kind(definition, &collection_kind);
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
	GmBytes graph = !id.data    ? id
					: placement ? cluster_collection_get(placement, id)
								: collection_get(definition, id);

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
run_search(FunctionCallInfo fcinfo, SearchCall *call)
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
		cluster_search(placement, &call->server, &call->query, graph, call->limit, &call->hits);
	else
		collection_search(definition, &call->query, call->limit, &call->hits);
}

/* The first call finds all the hits; each call returns one. */
static Datum
next_row(FunctionCallInfo fcinfo, void (*decode)(FunctionCallInfo, SearchCall *))
{
	if (SRF_IS_FIRSTCALL())
	{
		FuncCallContext *first = SRF_FIRSTCALL_INIT();
		MemoryContext caller = MemoryContextSwitchTo(first->multi_call_memory_ctx);
		SearchCall *call = first->user_fctx = palloc0(sizeof(SearchCall));

		get_call_result_type(fcinfo, NULL, &first->tuple_desc);
		BlessTupleDesc(first->tuple_desc);
		call->key_type = getBaseType(TupleDescAttr(first->tuple_desc, 0)->atttypid);
		call->query.env = server_env_capped(&call->server, first->multi_call_memory_ctx);
		decode(fcinfo, call);
		if (!PG_ARGISNULL(SEARCH_COLLECTION) && !PG_ARGISNULL(SEARCH_QUERY))
			run_search(fcinfo, call);
		MemoryContextSwitchTo(caller);
	}

	FuncCallContext *context = SRF_PERCALL_SETUP();
	const SearchCall *call = context->user_fctx;

	if (context->call_cntr == call->hits.ranking.hits.count)
		SRF_RETURN_DONE(context);

	GmHit hit = call->hits.ranking.hits.items[context->call_cntr];
	Datum values[] = {key_to_datum(&call->hits.format,
								   gm_dictionary_entry(&call->hits.ids, (uint32) hit.id),
								   call->key_type),
					  Int32GetDatum((int32) hit.distance), Float8GetDatum(gm_hit_similarity(hit))};

	if (decode == decode_similarity)
		values[1] = Float8GetDatum(call->query.kind == GM_QUERY_GHASH ? sqrt((double) hit.distance)
																	  : (double) hit.distance);
	SRF_RETURN_NEXT(
		context, HeapTupleGetDatum(heap_form_tuple(context->tuple_desc, values, (bool[3]){false})));
}

PG_FUNCTION_INFO_V1(graphmatch_containment_search);

Datum
graphmatch_containment_search(PG_FUNCTION_ARGS)
{
	return next_row(fcinfo, decode_containment);
}

PG_FUNCTION_INFO_V1(graphmatch_similarity_search);

Datum
graphmatch_similarity_search(PG_FUNCTION_ARGS)
{
	return next_row(fcinfo, decode_similarity);
}
