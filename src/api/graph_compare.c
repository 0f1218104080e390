/*
 * The operators and functions on two graph values.  A call site keeps its work space and both
 * arguments, so that whichever stays the same from row to row is prepared only once.
 */
#include "api/graph_value.h"

#include <math.h>

#include "access/detoast.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/memutils.h"

#include "core/hash.h"
#include "core/similarity/edit.h"
#include "core/similarity/ghash.h"
#include "core/small/isomorphism.h"
#include "core/small/matcher.h"
#include "runtime/arguments.h"

typedef struct Workspace
{
	ServerEnv server;
	bool in_use; /* still set if an error left it half changed */
	GM_VECTOR(char) copies[2];
	GmMatcher matcher;
	GmInner inner;
	GmIsomorphism isomorphism;
	GmEditor editor;
	GmDescriber describer;
	GmSmallGraph graphs[2];
	GmTally descriptions[2];
	uint32 kernels[2];
} Workspace;

static void
clear_workspace(Workspace *work, MemoryContext context)
{
	memset(work, 0, sizeof(*work));
	work->matcher.env = work->isomorphism.env = work->editor.env = work->describer.env =
		server_env_capped(&work->server, context);
}

static Workspace *
take_workspace(FunctionCallInfo fcinfo)
{
	FmgrInfo *site = fcinfo->flinfo;
	Workspace *work = site->fn_extra;

	if (work == NULL)
	{
		work = MemoryContextAlloc(site->fn_mcxt, sizeof(Workspace));
		clear_workspace(
			work, AllocSetContextCreate(site->fn_mcxt, "graph comparison", ALLOCSET_DEFAULT_SIZES));
		site->fn_extra = work;
	}
	else if (work->in_use)
	{
		MemoryContextReset(work->server.context);
		clear_workspace(work, work->server.context);
	}
	work->in_use = true;
	return work;
}

/* Returns false if the argument is the same as in the last call; else sets *bytes to a copy. */
static bool
argument_changed(FunctionCallInfo fcinfo, Workspace *work, int number, GmBytes *bytes)
{
	struct varlena *value = PG_DETOAST_DATUM_PACKED(PG_GETARG_DATUM(number));
	GmBytes given = graph_bytes(PointerGetDatum(value));
	bool changed = work->copies[number].items == NULL ||
				   work->copies[number].count != given.length ||
				   memcmp(work->copies[number].items, given.data, given.length) != 0;

	if (changed)
		memcpy(GM_SCRATCH(&work->server.env, work->copies[number], given.length), given.data,
			   given.length);
	*bytes = (GmBytes){work->copies[number].items, given.length};
	PG_FREE_IF_COPY(value, number);
	return changed;
}

static uint32
containment_distance(FunctionCallInfo fcinfo, int outer, bool relabel, uint32 upper)
{
	Workspace *work = take_workspace(fcinfo);
	GmBytes bytes;

	if (argument_changed(fcinfo, work, outer, &bytes))
		gm_matcher_open(&work->matcher, bytes);
	if (argument_changed(fcinfo, work, 1 - outer, &bytes))
		gm_inner_open(&work->server.env, &work->inner, bytes);

	uint32 distance = gm_matcher_distance(&work->matcher, &work->inner, relabel, 0, upper);

	work->in_use = false;
	return distance;
}

PG_FUNCTION_INFO_V1(graphmatch_graph_contains);

Datum
graphmatch_graph_contains(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(containment_distance(fcinfo, 0, false, 0) == 0);
}

PG_FUNCTION_INFO_V1(graphmatch_graph_within);

Datum
graphmatch_graph_within(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(containment_distance(fcinfo, 1, false, 0) == 0);
}

PG_FUNCTION_INFO_V1(graphmatch_containment_distance);

Datum
graphmatch_containment_distance(PG_FUNCTION_ARGS)
{
	bool relabel = DatumGetBool(required_argument(fcinfo, 2, "relabel_vertices"));
	uint32 upper = (uint32) optional_count(fcinfo, 3, "max_distance", INT4OID, PG_INT32_MAX);

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();

	uint32 distance = containment_distance(fcinfo, 0, relabel, upper);

	fcinfo->isnull = distance == GM_NONE;
	PG_RETURN_INT32((int32) distance);
}

PG_FUNCTION_INFO_V1(graphmatch_graph_edit_distance);

Datum
graphmatch_graph_edit_distance(PG_FUNCTION_ARGS)
{
	uint32 upper = (uint32) optional_count(fcinfo, 2, "max_distance", INT4OID, PG_INT32_MAX);

	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();

	Workspace *work = take_workspace(fcinfo);
	int steady = get_fn_expr_arg_stable(fcinfo->flinfo, 1);
	GmBytes bytes;

	if (argument_changed(fcinfo, work, steady, &bytes))
		gm_editor_open(&work->editor, bytes);
	argument_changed(fcinfo, work, 1 - steady, &bytes);

	uint32 distance = gm_edit_distance(&work->editor, bytes, upper);

	work->in_use = false;
	fcinfo->isnull = distance > upper;
	PG_RETURN_INT32((int32) distance);
}

PG_FUNCTION_INFO_V1(graphmatch_ghash_distance);

Datum
graphmatch_ghash_distance(PG_FUNCTION_ARGS)
{
	Workspace *work = take_workspace(fcinfo);
	GmBytes bytes;

	for (int i = 0; i < 2; i++)
		if (argument_changed(fcinfo, work, i, &bytes))
		{
			gm_small_open(&work->server.env, &work->graphs[i], bytes);
			work->kernels[i] =
				gm_ghash_describe(&work->describer, &work->graphs[i], &work->descriptions[i]);
		}
	work->in_use = false;
	PG_RETURN_FLOAT8(sqrt((double) gm_ghash_squared_distance(
		work->kernels[0], work->kernels[1],
		gm_ghash_kernel(&work->descriptions[0], &work->descriptions[1]))));
}

static Workspace *
open_graphs(FunctionCallInfo fcinfo, int count)
{
	Workspace *work = take_workspace(fcinfo);
	GmBytes bytes;

	for (int i = 0; i < count; i++)
		if (argument_changed(fcinfo, work, i, &bytes))
			gm_small_open(&work->server.env, &work->graphs[i], bytes);
	return work;
}

static bool
isomorphic(FunctionCallInfo fcinfo)
{
	/* Isomorphic values have the same length, and most others do not. */
	if (toast_raw_datum_size(PG_GETARG_DATUM(0)) != toast_raw_datum_size(PG_GETARG_DATUM(1)))
		return false;

	Workspace *work = open_graphs(fcinfo, 2);
	bool equal = gm_small_isomorphic(&work->isomorphism, &work->graphs[0], &work->graphs[1]);

	work->in_use = false;
	return equal;
}

PG_FUNCTION_INFO_V1(graphmatch_graph_eq);

Datum
graphmatch_graph_eq(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(isomorphic(fcinfo));
}

PG_FUNCTION_INFO_V1(graphmatch_graph_ne);

Datum
graphmatch_graph_ne(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(!isomorphic(fcinfo));
}

static uint64
hash_of(FunctionCallInfo fcinfo)
{
	Workspace *work = open_graphs(fcinfo, 1);
	uint64 hash = gm_small_hash(&work->isomorphism, &work->graphs[0]);

	work->in_use = false;
	return hash;
}

PG_FUNCTION_INFO_V1(graphmatch_graph_hash);

Datum
graphmatch_graph_hash(PG_FUNCTION_ARGS)
{
	PG_RETURN_UINT32((uint32) hash_of(fcinfo));
}

PG_FUNCTION_INFO_V1(graphmatch_graph_hash_extended);

Datum
graphmatch_graph_hash_extended(PG_FUNCTION_ARGS)
{
	uint64 seed = (uint64) PG_GETARG_INT64(1);

	PG_RETURN_UINT64(seed == 0 ? hash_of(fcinfo) : gm_hash_combine(hash_of(fcinfo), seed));
}

PG_FUNCTION_INFO_V1(graphmatch_graph_matches);

Datum
graphmatch_graph_matches(PG_FUNCTION_ARGS)
{
	if (SRF_IS_FIRSTCALL())
	{
		FuncCallContext *first = SRF_FIRSTCALL_INIT();
		Workspace *work = first->user_fctx =
			MemoryContextAlloc(first->multi_call_memory_ctx, sizeof(Workspace));
		GmBytes bytes;

		clear_workspace(work, first->multi_call_memory_ctx);
		argument_changed(fcinfo, work, 0, &bytes);
		gm_matcher_open(&work->matcher, bytes);
		argument_changed(fcinfo, work, 1, &bytes);
		gm_inner_open(&work->server.env, &work->inner, bytes);
		gm_matcher_list(&work->matcher, &work->inner);
	}

	FuncCallContext *call = SRF_PERCALL_SETUP();
	Workspace *work = call->user_fctx;
	const uint32_t *images = gm_matcher_next(&work->matcher);
	int count = (int) work->inner.graph.vertex_count;

	if (images == NULL)
		SRF_RETURN_DONE(call);

	Datum *numbers = palloc(count * sizeof(Datum));

	for (int i = 0; i < count; i++)
		numbers[i] = Int32GetDatum((int32) images[i] + 1);
	SRF_RETURN_NEXT(call, PointerGetDatum(construct_array(numbers, count, INT4OID, sizeof(int32),
														  true, TYPALIGN_INT)));
}
