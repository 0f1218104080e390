/*
 * The type element_query, the operator @% and inclusion_degree.
 *
 * The functions that read arrays have two symbols.  Those without a version serve a database whose
 * extension is still at 0.1.0.  They spell boolean and char(n) as these print, because its indexes
 * on the functions hold such results until the update rebuilds them.
 */
#include "compat.h"

#include "common/shortest_dec.h"
#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/json.h"
#include "utils/memutils.h"

#include "core/pattern/pattern.h"
#include "core/signature/probe.h"
#include "index/dstree/elements.h"
#include "request/weights.h"
#include "runtime/arguments.h"
#include "runtime/server_env.h"

/* The distinct elements of a query in the making. */
typedef struct Draft
{
	ServerEnv server;
	GmDictionary elements;
} Draft;

static void
draft_begin(Draft *draft)
{
	*draft = (Draft){0};
	server_env_uncapped(&draft->server, CurrentMemoryContext);
}

static void
draft_add(Draft *draft, GmBytes element)
{
	if (gm_dictionary_add(&draft->server.env, &draft->elements, element) >= GM_MAX_WORDS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a query lists at most %d elements", GM_MAX_WORDS));
}

static int
compare_elements(const void *a, const void *b)
{
	return gm_bytes_compare(*(const GmBytes *) a, *(const GmBytes *) b);
}

static ElementQuery *
draft_finish(Draft *draft, double threshold, Jsonb *weights)
{
	uint32 count = gm_dictionary_count(&draft->elements);
	GmBytes *sorted = palloc(count * sizeof(GmBytes));
	size_t size = offsetof(ElementQuery, elements) + count * sizeof(WantedElement) +
				  draft->elements.text.count;
	ElementQuery *query = palloc0(size);
	char *texts = (char *) &query->elements[count];
	uint32 used = 0;

	for (uint32 i = 0; i < count; i++)
		sorted[i] = gm_dictionary_entry(&draft->elements, i);
	qsort(sorted, count, sizeof(GmBytes), compare_elements);

	SET_VARSIZE(query, size);
	query->version = ELEMENT_QUERY_VERSION;
	query->count = count;
	query->threshold = threshold_checked(threshold);
	weights = weights_checked(weights);
	for (uint32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		query->elements[i] = (WantedElement){weight_of(weights, sorted[i]), used, sorted[i].length};
		query->total_weight += query->elements[i].weight;
		if (sorted[i].length > 0)
			memcpy(texts + used, sorted[i].data, sorted[i].length);
		used += sorted[i].length;
	}
	pfree(sorted);
	gm_dictionary_free(&draft->server.env, &draft->elements);
	return query;
}

static ElementQuery *
query_of_array(Datum array, bool as_printed, double threshold, Jsonb *weights)
{
	ElementCursor cursor = {.as_printed = as_printed};
	GmBytes element;
	Draft draft;

	draft_begin(&draft);
	element_cursor_open(&cursor, array);
	while (element_cursor_next(&cursor, &element))
		draft_add(&draft, element);
	return draft_finish(&draft, threshold, weights);
}

static Datum
make_element_query(FunctionCallInfo fcinfo, bool as_printed)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();
	PG_RETURN_POINTER(query_of_array(PG_GETARG_DATUM(0), as_printed, PG_GETARG_FLOAT8(1),
									 optional_jsonb(fcinfo, 2)));
}

static ElementQuery *
query_of_text(const char *input)
{
	Jsonb *json = DatumGetJsonbP(DirectFunctionCall1(jsonb_in, CStringGetDatum(input)));
	JsonbValue threshold;
	JsonbValue elements;

	if (!JB_ROOT_IS_OBJECT(json) || JB_ROOT_COUNT(json) != 2 ||
		!getKeyJsonValueFromContainer(&json->root, "threshold", strlen("threshold"), &threshold) ||
		!getKeyJsonValueFromContainer(&json->root, "elements", strlen("elements"), &elements) ||
		threshold.type != jbvNumeric || elements.type != jbvBinary ||
		!JsonContainerIsObject(elements.val.binary.data))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
			errmsg("invalid input syntax for type element_query: \"%s\"", input),
			errhint("Write '{\"threshold\": 0.8, \"elements\": {\"sql\": 0.2, \"python\": 1}}', "
					"or call element_query(ARRAY[...])."));

	JsonbIterator *iterator = JsonbIteratorInit(elements.val.binary.data);
	JsonbIteratorToken token;
	JsonbValue key;
	Draft draft;

	draft_begin(&draft);
	while ((token = JsonbIteratorNext(&iterator, &key, true)) != WJB_DONE)
		if (token == WJB_KEY)
			draft_add(&draft, (GmBytes){key.val.string.val, key.val.string.len});
	return draft_finish(&draft, json_number(&threshold), JsonbValueToJsonb(&elements));
}

/* Numbers read back as they were, whatever extra_float_digits says. */
static char *
text_of_query(const ElementQuery *query)
{
	StringInfoData text;

	initStringInfo(&text);
	appendStringInfo(&text, "{\"threshold\": %s, \"elements\": {",
					 double_to_shortest_decimal(query->threshold));
	for (uint32 i = 0; i < query->count; i++)
	{
		GmBytes element = element_query_text(query, i);

		CHECK_FOR_INTERRUPTS();
		appendStringInfoString(&text, i > 0 ? ", " : "");
		escape_json(&text, pnstrdup(element.data, element.length));
		appendStringInfo(&text, ": %s", double_to_shortest_decimal(query->elements[i].weight));
	}
	appendStringInfoString(&text, "}}");
	return text.data;
}

PG_FUNCTION_INFO_V1(graphmatch_element_query_in);

Datum
graphmatch_element_query_in(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(query_of_text(PG_GETARG_CSTRING(0)));
}

PG_FUNCTION_INFO_V1(graphmatch_element_query_out);

Datum
graphmatch_element_query_out(PG_FUNCTION_ARGS)
{
	PG_RETURN_CSTRING(text_of_query(element_query_of(PG_GETARG_DATUM(0))));
}

PG_FUNCTION_INFO_V1(graphmatch_element_query_recv);

/* The binary form is a version byte and the text form. */
Datum
graphmatch_element_query_recv(PG_FUNCTION_ARGS)
{
	StringInfo message = (StringInfo) PG_GETARG_POINTER(0);
	int version = pq_getmsgbyte(message);
	int length;

	if (version != ELEMENT_QUERY_VERSION)
		ereport(ERROR, errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
				errmsg("unsupported element_query version %d", version));
	PG_RETURN_POINTER(
		query_of_text(pq_getmsgtext(message, message->len - message->cursor, &length)));
}

PG_FUNCTION_INFO_V1(graphmatch_element_query_send);

Datum
graphmatch_element_query_send(PG_FUNCTION_ARGS)
{
	const char *text = text_of_query(element_query_of(PG_GETARG_DATUM(0)));
	StringInfoData message;

	pq_begintypsend(&message);
	pq_sendbyte(&message, ELEMENT_QUERY_VERSION);
	pq_sendtext(&message, text, (int) strlen(text));
	PG_RETURN_BYTEA_P(pq_endtypsend(&message));
}

/* What a call site keeps from row to row. */
typedef struct CallCache
{
	ElementCursor cursor;
	MemoryContext context; /* of the rest, which only inclusion_degree uses */
	Datum wanted;
	Datum weights; /* 0 for NULL */
	ElementQuery *query;
} CallCache;

static CallCache *
call_cache(FunctionCallInfo fcinfo, bool as_printed)
{
	FmgrInfo *function = fcinfo->flinfo;

	if (function->fn_extra == NULL)
	{
		CallCache *cache = MemoryContextAlloc(function->fn_mcxt, sizeof(CallCache));

		*cache = (CallCache){.cursor = {.context = function->fn_mcxt, .as_printed = as_printed}};
		function->fn_extra = cache;
	}
	return function->fn_extra;
}

static Datum
includes_elements(FunctionCallInfo fcinfo, bool as_printed)
{
	const ElementQuery *query = element_query_of(PG_GETARG_DATUM(1));
	double inclusion =
		element_query_inclusion(query, &call_cache(fcinfo, as_printed)->cursor, PG_GETARG_DATUM(0));

	PG_RETURN_BOOL(inclusion >= query->threshold - GM_INCLUSION_TOLERANCE);
}

static bool
same_argument(Datum a, Datum b)
{
	return a == 0 || b == 0 ? a == b : datumIsEqual(a, b, false, -1);
}

static Datum
inclusion_degree(FunctionCallInfo fcinfo, bool as_printed)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();

	CallCache *cache = call_cache(fcinfo, as_printed);
	Datum wanted = PointerGetDatum(PG_GETARG_ARRAYTYPE_P(1));
	Datum weights = PG_ARGISNULL(2) ? 0 : PointerGetDatum(PG_GETARG_JSONB_P(2));

	if (cache->query == NULL || !same_argument(wanted, cache->wanted) ||
		!same_argument(weights, cache->weights))
	{
		cache->query = NULL;
		if (cache->context == NULL)
			cache->context = AllocSetContextCreate(fcinfo->flinfo->fn_mcxt, "inclusion_degree",
												   ALLOCSET_SMALL_SIZES);
		MemoryContextReset(cache->context);

		MemoryContext caller = MemoryContextSwitchTo(cache->context);

		cache->wanted = datumCopy(wanted, false, -1);
		cache->weights = weights ? datumCopy(weights, false, -1) : 0;
		cache->query = query_of_array(wanted, as_printed, 1, (Jsonb *) DatumGetPointer(weights));
		MemoryContextSwitchTo(caller);
	}
	PG_RETURN_FLOAT8(element_query_inclusion(cache->query, &cache->cursor, PG_GETARG_DATUM(0)));
}

PG_FUNCTION_INFO_V1(graphmatch_element_query_0_2);

Datum
graphmatch_element_query_0_2(PG_FUNCTION_ARGS)
{
	return make_element_query(fcinfo, false);
}

PG_FUNCTION_INFO_V1(graphmatch_includes_elements_0_2);

Datum
graphmatch_includes_elements_0_2(PG_FUNCTION_ARGS)
{
	return includes_elements(fcinfo, false);
}

PG_FUNCTION_INFO_V1(graphmatch_inclusion_degree_0_2);

Datum
graphmatch_inclusion_degree_0_2(PG_FUNCTION_ARGS)
{
	return inclusion_degree(fcinfo, false);
}

PG_FUNCTION_INFO_V1(graphmatch_element_query);

Datum
graphmatch_element_query(PG_FUNCTION_ARGS)
{
	return make_element_query(fcinfo, true);
}

PG_FUNCTION_INFO_V1(graphmatch_includes_elements);

Datum
graphmatch_includes_elements(PG_FUNCTION_ARGS)
{
	return includes_elements(fcinfo, true);
}

PG_FUNCTION_INFO_V1(graphmatch_inclusion_degree);

Datum
graphmatch_inclusion_degree(PG_FUNCTION_ARGS)
{
	return inclusion_degree(fcinfo, true);
}
