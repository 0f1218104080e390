/*
 * PL/Proxy names only the database in its errors.  A shard therefore signs the errors that it
 * raises, and after any other failure the shards are asked again one at a time: the one that fails
 * then is named, and if none does, as when a shard has restarted, the answer is complete.
 */
#include "cluster/exchange.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "mb/pg_wchar.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "cluster/deadline.h"
#include "runtime/cleanup.h"
#include "runtime/settings.h"
#include "core/assertion.h"

/* How much longer the coordinator waits, so that a slow shard can report itself. */
#define GRACE_MILLISECONDS 500

/* A reply is held in base 64 by libpq, twice, and then decoded. */
#define REPLY_COPIES 4
#define MAX_REPLY_BYTES (512 * 1024 * 1024)

/* The shards of one call of the proxy function. */
typedef struct Attempt
{
	Exchange *exchange;
	uint32 first;
	uint32 end;
	MemoryContext scratch;
} Attempt;

static Traffic traffic[MAX_SHARDS];
static uint32 traffic_count;

void
traffic_reset(const Placement *placement)
{
	traffic_count = placement->shard_count;
	memset(traffic, 0, traffic_count * sizeof(Traffic));
}

void
exchange_open(Exchange *exchange, const Placement *placement, ServerEnv *server,
			  Operation operation)
{
	GM_ASSERT(placement->shard_count <= MAX_SHARDS);

	*exchange = (Exchange){placement,
						   server,
						   operation,
						   shard_timeout_ms,
						   {.env = &server->env},
						   GM_NEW_ZERO(&server->env, ShardCall, placement->shard_count)};
	for (uint32 shard = 0; shard < placement->shard_count; shard++)
		exchange->shards[shard].own.env = &server->env;
}

void
exchange_ask(Exchange *exchange, uint32 shard)
{
	for (uint32 i = 0; i < exchange->placement->shard_count; i++)
		exchange->shards[i].is_asked |= shard == ALL_SHARDS || shard == i;
}

void
exchange_close(Exchange *exchange)
{
	GmEnv *env = &exchange->server->env;

	for (uint32 shard = 0; shard < exchange->placement->shard_count; shard++)
	{
		gm_free(env, exchange->shards[shard].own.bytes.items);
		gm_free(env, (void *) exchange->shards[shard].received);
	}
	gm_free(env, exchange->common.bytes.items);
	gm_free(env, exchange->shards);
}

static Datum
request_for(const Exchange *exchange, uint32 shard, size_t reply_limit)
{
	Writer request = {.env = &exchange->server->env};

	wire_put_number(&request, WIRE_VERSION);
	wire_put_number(&request, GetDatabaseEncoding());
	wire_put_number(&request, exchange->operation);
	wire_put_number(&request, shard);
	wire_put_string(&request, exchange->placement->name);
	wire_put_number(&request, exchange->timeout);
	wire_put_number(&request, reply_limit);
	wire_append(&request, &exchange->common);
	wire_append(&request, &exchange->shards[shard].own);

	text *message = wire_to_text(&request);

	gm_free(request.env, request.bytes.items);
	traffic[shard].requests++;
	traffic[shard].request_bytes += VARSIZE_ANY_EXHDR(message);
	return PointerGetDatum(message);
}

static void
take_reply(Exchange *exchange, text *message)
{
	Reader reply = wire_from_text(&exchange->server->env, message);
	const uint8 *received = reply.at;

	wire_check_version(&reply);

	uint32 shard = wire_below(&reply, exchange->placement->shard_count);
	ShardCall *call = &exchange->shards[shard];

	traffic[shard].reply_bytes += VARSIZE_ANY_EXHDR(message);
	traffic[shard].nanoseconds += wire_number(&reply);
	traffic[shard].filtering_nanoseconds += wire_number(&reply);
	gm_free(&exchange->server->env, (void *) call->received);
	call->received = received;
	call->reply = reply;
	pfree(message);
}

static size_t
reply_limit(const Exchange *exchange)
{
	size_t asked = 0;

	for (uint32 shard = 0; shard < exchange->placement->shard_count; shard++)
		asked += exchange->shards[shard].is_asked;
	return Min((exchange->server->limit - exchange->server->used) / REPLY_COPIES / Max(asked, 1),
			   MAX_REPLY_BYTES);
}

/* The function is called by OID, since the caller may not name anything in the private schema. */
static void
call_proxy(void *argument)
{
	const Attempt *attempt = argument;
	Exchange *exchange = attempt->exchange;
	Datum *shards = palloc((attempt->end - attempt->first) * sizeof(Datum));
	Datum *requests = palloc((attempt->end - attempt->first) * sizeof(Datum));
	ReturnSetInfo result = {.type = T_ReturnSetInfo,
							.econtext = CreateStandaloneExprContext(),
							.allowedModes = SFRM_ValuePerCall,
							.returnMode = SFRM_ValuePerCall};
	size_t limit = reply_limit(exchange);
	FmgrInfo function;
	int count = 0;

	LOCAL_FCINFO(call, 4);

	for (uint32 shard = attempt->first; shard < attempt->end; shard++)
		if (exchange->shards[shard].is_asked)
		{
			shards[count] = Int32GetDatum((int32) shard);
			requests[count++] = request_for(exchange, shard, limit);
		}
	if (count == 0)
		return;
	fmgr_info(exchange->placement->proxy, &function);
	InitFunctionCallInfoData(*call, &function, 4, InvalidOid, NULL, (Node *) &result);
	call->args[0] = (NullableDatum){CStringGetTextDatum(exchange->placement->server), false};
	call->args[1] = (NullableDatum){
		PointerGetDatum(construct_array(shards, count, INT4OID, 4, true, TYPALIGN_INT)), false};
	call->args[2] = (NullableDatum){
		PointerGetDatum(construct_array(requests, count, TEXTOID, -1, false, TYPALIGN_INT)), false};
	call->args[3] = (NullableDatum){0, true};

	/* PL/Proxy frees its results only when it is read to the end, so nothing may fail before. */
	List *replies = NIL;
	ListCell *cell;

	for (Datum reply; reply = FunctionCallInvoke(call), result.isDone == ExprMultipleResult;)
		if (!call->isnull)
			replies = lappend(replies, DatumGetPointer(reply));
	foreach (cell, replies)
		take_reply(exchange, lfirst(cell));
	for (uint32 shard = attempt->first; shard < attempt->end; shard++)
		if (exchange->shards[shard].is_asked && !exchange->shards[shard].received)
			wire_malformed();
}

static void
call_in_time(void *argument)
{
	const Attempt *attempt = argument;
	int timeout = attempt->exchange->timeout;
	MemoryContext caller = MemoryContextSwitchTo(attempt->scratch);

	run_with_deadline(timeout > 0 ? timeout + GRACE_MILLISECONDS : 0, call_proxy, argument);
	MemoryContextSwitchTo(caller);
}

/*
 * Returns the error that ended the attempt, or NULL.  A parallel plan allows no subtransaction, so
 * there the caller must raise an error at once.
 */
static ErrorData *
attempt_shards(Exchange *exchange, uint32 first, uint32 end)
{
	GM_ASSERT(first <= end && end <= exchange->placement->shard_count);

	Attempt attempt = {
		exchange, first, end,
		AllocSetContextCreate(CurrentMemoryContext, "graphmatch exchange", ALLOCSET_DEFAULT_SIZES)};
	bool can_recover = !IsInParallelMode();
	ErrorData *error = catch_error(call_in_time, &attempt, can_recover);

	if (!error || can_recover)
		MemoryContextDelete(attempt.scratch);
	return error;
}

/* What follows the first `mark` in the text, or all of it. */
static const char *
after(const char *string, const char *mark)
{
	const char *found = strstr(string, mark);

	return found ? found + strlen(mark) : string;
}

static const char *
signature_in(const ErrorData *error)
{
	return error->context ? strstr(error->context, SHARD_SIGNATURE) : NULL;
}

static bool
is_from_coordinator(const ErrorData *error)
{
	return !signature_in(error) && (error->sqlerrcode == ERRCODE_QUERY_CANCELED ||
									error->sqlerrcode == ERRCODE_OUT_OF_MEMORY);
}

static void
report_failure(const Exchange *exchange, uint32 shard, const ErrorData *error)
{
	const Placement *placement = exchange->placement;
	const char *remote = strstr(error->message, "] REMOTE ");
	const char *which = shard == ALL_SHARDS ? "a shard" : psprintf("shard %u", shard);
	const char *where =
		shard == ALL_SHARDS
			? psprintf("Server \"%s\" lists the shards.", placement->server)
			: psprintf("Shard %u is at %s.", shard, placement_address(placement, shard));

	if (error->sqlerrcode == ERRCODE_DEADLINE)
		ereport(ERROR, errcode(ERRCODE_QUERY_CANCELED),
				errmsg("%s of \"%s\" did not answer in time", which, placement->definition->name),
				errdetail("%s", where),
				errhint("graphmatch.shard_timeout is %d ms.", exchange->timeout));

	/* The codes of a shutdown would tell a client that its own connection is gone. */
	bool is_lost =
		!remote || (error->sqlerrcode != ERRCODE_QUERY_CANCELED &&
					ERRCODE_TO_CATEGORY(error->sqlerrcode) == ERRCODE_OPERATOR_INTERVENTION);
	const char *reason = remote ? after(remote, ": ") : after(after(error->message, "] PQ"), ": ");

	ereport(ERROR,
			errcode(is_lost && error->sqlerrcode != ERRCODE_PROTOCOL_VIOLATION
						? ERRCODE_SQLCLIENT_UNABLE_TO_ESTABLISH_SQLCONNECTION
						: error->sqlerrcode),
			errmsg("%s of \"%s\" failed: %.*s", which, placement->definition->name,
				   (int) strcspn(reason, "\n"), reason),
			errdetail("%s%s%s", error->detail ? after(error->detail, "Remote detail: ") : "",
					  error->detail ? " " : "", where),
			error->hint ? errhint("%s", after(error->hint, "Remote hint: ")) : 0);
}

void
exchange_run(Exchange *exchange)
{
	uint32 count = exchange->placement->shard_count;
	ErrorData *error = attempt_shards(exchange, 0, count);

	if (error && signature_in(error))
		report_failure(exchange,
					   (uint32) strtoul(signature_in(error) + strlen(SHARD_SIGNATURE), NULL, 10),
					   error);
	if (error && is_from_coordinator(error))
		ReThrowError(error);
	if (error && IsInParallelMode())
		report_failure(exchange, ALL_SHARDS, error);
	for (uint32 shard = 0; error && shard < count; shard++)
	{
		ErrorData *own = attempt_shards(exchange, shard, shard + 1);

		if (own && is_from_coordinator(own))
			ReThrowError(own);
		if (own)
			report_failure(exchange, shard, own);
	}
}

const Traffic *
traffic_by_shard(uint32 *shard_count)
{
	*shard_count = traffic_count;
	return traffic;
}
