/* Input and output of the type graph: text, binary and JSON. */
#include "api/graph_value.h"

#include "libpq/pqformat.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/json.h"

#include "core/small/text.h"
#include "request/pattern_input.h"

GraphArgument *
graph_argument(FunctionCallInfo fcinfo, int number)
{
	GraphArgument *argument = palloc0(sizeof(GraphArgument));

	gm_small_open(server_env_uncapped(&argument->server, CurrentMemoryContext), &argument->graph,
				  graph_bytes(PG_GETARG_DATUM(number)));
	return argument;
}

static Datum
graph_from_pattern(GmEnv *env, const GmPattern *pattern)
{
	GmSmallBuilder builder = {.env = env};
	GmBytes value;

	if (!gm_small_from_pattern(&builder, pattern, &value))
		ereport(
			ERROR, errcode(ERRCODE_SYNTAX_ERROR),
			errmsg("graph has edges with arrows and edges without"),
			errhint(
				"Give every edge an arrow, or none. For both directions, write (a)->(b)->(a)."));
	return graph_datum(value);
}

PG_FUNCTION_INFO_V1(graphmatch_graph_in);

Datum
graphmatch_graph_in(PG_FUNCTION_ARGS)
{
	ServerEnv server;
	GmEnv *env = server_env_uncapped(&server, CurrentMemoryContext);
	GmPattern pattern;

	pattern_from_text(env, PG_GETARG_CSTRING(0), PATTERN_AS_GRAPH_VALUE, &pattern);
	return graph_from_pattern(env, &pattern);
}

PG_FUNCTION_INFO_V1(graphmatch_graph_out);

Datum
graphmatch_graph_out(PG_FUNCTION_ARGS)
{
	GraphArgument *argument = graph_argument(fcinfo, 0);

	/* Callers may pfree the result, which a block of the environment does not allow. */
	PG_RETURN_CSTRING(pstrdup(gm_small_to_text(&argument->server.env, &argument->graph)));
}

/* Both conversions return their argument if it needs none; the first still verifies it. */
static GmBytes
label_from_client(GmBytes label)
{
	const char *converted = pg_client_to_server(label.data, (int) label.length);

	return converted == label.data ? label : gm_bytes_of(converted);
}

static GmBytes
label_to_client(GmBytes label)
{
	const char *converted = pg_server_to_client(label.data, (int) label.length);

	return converted == label.data ? label : gm_bytes_of(converted);
}

/* The binary form is the stored one, with its labels in the client's encoding. */
PG_FUNCTION_INFO_V1(graphmatch_graph_recv);

Datum
graphmatch_graph_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);
	int length = message->len - message->cursor;
	ServerEnv server;
	GmSmallBuilder builder = {.env = server_env_uncapped(&server, CurrentMemoryContext)};
	GmSmallGraph graph = {0};
	const char *fault =
		gm_small_validate(builder.env, &graph, (GmBytes){pq_getmsgbytes(message, length), length});

	if (fault)
		ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION), errmsg("%s", fault));
	return graph_datum(gm_small_copy(&builder, &graph, label_from_client));
}

PG_FUNCTION_INFO_V1(graphmatch_graph_send);

Datum
graphmatch_graph_send(PG_FUNCTION_ARGS)
{
	GraphArgument *argument = graph_argument(fcinfo, 0);
	GmSmallBuilder builder = {.env = &argument->server.env};

	if (pg_get_client_encoding() == GetDatabaseEncoding())
		return graph_datum(argument->graph.bytes);
	return graph_datum(gm_small_copy(&builder, &argument->graph, label_to_client));
}

PG_FUNCTION_INFO_V1(graphmatch_graph_from_jsonb);

Datum
graphmatch_graph_from_jsonb(PG_FUNCTION_ARGS)
{
	ServerEnv server;
	GmEnv *env = server_env_uncapped(&server, CurrentMemoryContext);
	GmPattern pattern;

	pattern_from_jsonb(env, PG_GETARG_JSONB_P(0), PATTERN_AS_GRAPH_VALUE, &pattern);
	return graph_from_pattern(env, &pattern);
}

/* Ends the object. */
static void
append_label(StringInfo json, GmBytes label)
{
	CHECK_FOR_INTERRUPTS();
	if (label.data)
	{
		char *text = pnstrdup(label.data, label.length);

		appendStringInfoString(json, ", \"label\": ");
		escape_json(json, text);
		pfree(text);
	}
	appendStringInfoChar(json, '}');
}

PG_FUNCTION_INFO_V1(graphmatch_graph_to_json);

Datum
graphmatch_graph_to_json(PG_FUNCTION_ARGS)
{
	const GmSmallGraph *graph = &graph_argument(fcinfo, 0)->graph;
	StringInfo json = makeStringInfo();

	appendStringInfo(json, "{\"directed\": %s, \"vertices\": [",
					 graph->directed ? "true" : "false");
	for (uint32 vertex = 0; vertex < graph->vertex_count; vertex++)
	{
		appendStringInfo(json, "%s{\"name\": \"v%u\"", vertex > 0 ? ", " : "", vertex + 1);
		append_label(json, gm_small_vertex_text(graph, vertex));
	}
	appendStringInfoString(json, "], \"edges\": [");
	for (uint32 edge = 0; edge < graph->edge_count; edge++)
	{
		appendStringInfo(json, "%s{\"source\": \"v%u\", \"target\": \"v%u\"", edge > 0 ? ", " : "",
						 gm_small_source(graph, edge) + 1, gm_small_target(graph, edge) + 1);
		append_label(json, gm_small_edge_text(graph, edge));
	}
	appendStringInfoString(json, "]}");
	PG_RETURN_TEXT_P(cstring_to_text_with_len(json->data, json->len));
}
