/* Reads a request's header, runs its operation within the time limit, and signs any error. */
#include "cluster/dispatch.h"

#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "cluster/deadline.h"
#include "cluster/exchange.h"
#include "cluster/serve.h"
#include "store/catalog/locks.h"

static void (*const operations[])(Service *service) = {[OPERATION_ESTIMATE] = serve_estimate,
													   [OPERATION_ROWS] = serve_rows,
													   [OPERATION_SEARCH] = serve_search,
													   [OPERATION_GRAPH] = serve_graph,
													   [OPERATION_STATEMENT] = serve_statement};

typedef struct Job
{
	Service service;
	const char *placement;
} Job;

static void
sign_error(void *service)
{
	errcontext(SHARD_SIGNATURE "%u", ((Service *) service)->shard);
}

static void
run_job(void *argument)
{
	Job *job = argument;
	Service *service = &job->service;
	const char *name = part_name(job->placement, service->shard);

	service->part = graph_lock(name, AccessShareLock, true);
	if (!service->part)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("it is on another placement, and has no part \"%s\"", name),
				errhint("Point the foreign server at the right database, or run graphmatch "
						"distribute again."));
	operations[service->operation](service);
}

static void
check_encoding(uint64 encoding)
{
	if (encoding != (uint64) GetDatabaseEncoding())
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("its encoding, %s, is not the coordinator's", GetDatabaseEncodingName()));
}

text *
serve_request(const text *message, Oid schema)
{
	uint64 started = processor_nanoseconds();
	Job job = {0};
	Service *service = &job.service;
	GmEnv *env = server_env_capped(&service->server, CurrentMemoryContext);
	Reader *request = &service->request;
	ErrorContextCallback signature = {error_context_stack, sign_error, service};
	Writer reply = {.env = env};

	*request = wire_from_text(env, message);
	wire_check_version(request);
	check_encoding(wire_number(request));
	service->operation = wire_below(request, lengthof(operations));
	service->shard = wire_below(request, MAX_SHARDS);
	service->schema = quote_identifier(get_namespace_name(schema));
	service->reply.env = env;
	job.placement = wire_string(request);
	if (!operations[service->operation] || !job.placement)
		wire_malformed();

	int timeout = (int) wire_below(request, PG_INT32_MAX);
	uint64 limit = wire_number(request);

	error_context_stack = &signature;
	run_with_deadline(timeout, run_job, &job);
	if (service->reply.bytes.count > limit)
		ereport(
			ERROR, errcode(ERRCODE_OUT_OF_MEMORY),
			errmsg("its reply of %zu bytes does not fit the coordinator's graphmatch.search_memory",
				   service->reply.bytes.count),
			errhint("Raise graphmatch.search_memory, or narrow the search with labels or bind."));
	wire_put_number(&reply, WIRE_VERSION);
	wire_put_number(&reply, service->shard);
	wire_put_number(&reply, processor_nanoseconds() - started);
	wire_put_number(&reply, service->filtering_nanoseconds);
	wire_append(&reply, &service->reply);
	error_context_stack = signature.previous;
	return wire_to_text(&reply);
}
