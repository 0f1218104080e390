/*
 * A backend keeps the last state of each graph that it read.  If the next snapshot sees the same
 * log rows and more, only the new ones are applied; if it is the same snapshot, the log is not even
 * read.  A state that an open cursor is still reading is never changed.
 */
#include "store/image/open_graph.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "runtime/cleanup.h"
#include "runtime/settings.h"
#include "store/log/capture.h"
#include "store/log/change_log.h"
#include "store/catalog/kind.h"
#include "store/log/snapshot_mark.h"

#define MAX_KEPT_STATES 16

/* What a pending change costs in the overlay, at most and without moved hubs. */
#define OVERLAY_BYTES_PER_CHANGE 512

/* A longer log than this and the graph's size is slower to apply than the tables are to read. */
#define ALWAYS_OVERLAID_CHANGES 10000

struct GraphState
{
	ServerEnv server;
	int references;
	Oid view;
	uint64 generation; /* of the definition */
	Oid user;          /* for whom a memo's state was built */
	SnapshotMark mark;
	bool complete; /* false while it is being changed, and so after an error in that */
	uint64 base;   /* the log's */
	bool is_transient;
	uint64 built_at; /* the pending changes that a transient image reflects */
	CachedImage *image;
	GmOverlay *overlay;
	GM_VECTOR(uint64) applied; /* ids of log rows, in the log's order */
};

/* Compares the log with the rows that a state has applied.  Log rows never change places. */
typedef struct LogComparison
{
	const GraphState *state;
	size_t matched;
	bool has_new_reset;
	bool has_new_rows;
} LogComparison;

typedef struct LogApplication
{
	GraphState *state;
	GmImage image;
	bool only_record; /* the image already reflects the rows */
	const uint64 *before;
	size_t before_count;
} LogApplication;

/* Most recently used last. */
static List *kept_states;

static void
release_state(void *argument)
{
	GraphState *state = argument;

	if (--state->references == 0)
		MemoryContextDelete(state->server.context);
}

static GraphState *
hold(GraphState *state, MemoryContext holder)
{
	release_with_context(holder, release_state, state);
	state->references++;
	return state;
}

static GraphState *
new_state(const GraphDefinition *definition, MemoryContext holder)
{
	MemoryContext context =
		AllocSetContextCreate(TopMemoryContext, "graphmatch graph state", ALLOCSET_DEFAULT_SIZES);
	GraphState *state = MemoryContextAllocZero(context, sizeof(GraphState));

	server_env_uncapped(&state->server, context);
	state->view = definition->view;
	state->user = GetUserId();
	return hold(state, holder);
}

static void
mark_current(GraphState *state, const GraphDefinition *definition)
{
	state->generation = definition->generation;
	state->mark = snapshot_mark();
	state->complete = true;
}

static bool
is_current(const GraphState *state, const GraphDefinition *definition)
{
	return state && state->complete && state->generation == definition->generation &&
		   snapshot_mark_is_current(&state->mark);
}

static GraphState *
kept_state(Oid view)
{
	for (int i = list_length(kept_states) - 1; i >= 0; i--)
		if (((GraphState *) list_nth(kept_states, i))->view == view)
			return list_nth(kept_states, i);
	return NULL;
}

static void
forget_state(GraphState *state)
{
	kept_states = list_delete_ptr(kept_states, state);
	release_state(state);
}

static void
keep_state(GraphState *state)
{
	GraphState *old = kept_state(state->view);
	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);

	kept_states = lappend(kept_states, state);
	state->references++;
	MemoryContextSwitchTo(caller);
	if (old)
		forget_state(old);
	if (list_length(kept_states) > MAX_KEPT_STATES)
		forget_state(linitial(kept_states));
}

static bool
compare_row(void *argument, uint64 row_id, bool is_reset)
{
	LogComparison *comparison = argument;
	const GraphState *state = comparison->state;

	if (comparison->matched < state->applied.count &&
		state->applied.items[comparison->matched] == row_id)
		comparison->matched++;
	else
	{
		comparison->has_new_rows = true;
		comparison->has_new_reset |= is_reset;
	}
	return false;
}

static bool
record_row(void *argument, uint64 row_id, bool is_reset)
{
	LogApplication *application = argument;

	GM_PUSH(&application->state->server.env, application->state->applied, row_id);
	if (application->before_count == 0 || *application->before != row_id)
		return !application->only_record;
	application->before++;
	application->before_count--;
	return false;
}

static void
apply_change(void *argument, ChangeType type, const SourceRow *row)
{
	LogApplication *application = argument;
	GraphState *state = application->state;

	if (!state->overlay)
		state->overlay = gm_overlay_create(&state->server.env);
	if (type == CHANGE_ADD_VERTEX || type == CHANGE_REMOVE_VERTEX)
		gm_overlay_vertex(state->overlay, &application->image, &row->vertex,
						  type == CHANGE_ADD_VERTEX ? 1 : -1);
	else if (type == CHANGE_ADD_EDGE || type == CHANGE_REMOVE_EDGE)
		gm_overlay_edge(state->overlay, &application->image, &row->edge,
						type == CHANGE_ADD_EDGE ? 1 : -1);
}

/* A deferred constraint, or one that inheritance children escape, lets two rows have one key. */
static void
require_unique_keys(const GraphDefinition *definition, LogApplication *application)
{
	GmBytes key;

	if (gm_overlay_repeated_key(application->state->overlay, &application->image, &key))
		source_report_repeated_key(definition, key);
}

static void
apply_new_rows(GraphState *state, const GraphDefinition *definition, bool only_record)
{
	GmEnv *env = &state->server.env;
	uint64 *before = state->applied.items;
	ImageReader reader = {.cached = state->image, .definition = definition, .is_passing = true};
	LogApplication application = {.state = state,
								  .only_record = only_record,
								  .before = before,
								  .before_count = state->applied.count};

	state->complete = false;
	memset(&state->applied, 0, sizeof(state->applied));
	image_cache_attach(&reader, env, &application.image);
	change_log_read(definition, &(LogVisitor){record_row, apply_change, &application});
	if (state->overlay)
	{
		require_unique_keys(definition, &application);
		gm_overlay_settle(state->overlay, &application.image);
	}
	gm_free(env, application.image.joined.items);
	gm_free(env, before);
}

static bool
is_worth_overlaying(const LogSummary *log)
{
	return log->pending <= (uint64) search_memory_kb * 1024 / OVERLAY_BYTES_PER_CHANGE &&
		   log->pending <= ALWAYS_OVERLAID_CHANGES + log->size / 2;
}

/* Brings the state up to the active snapshot, if it can be.  Reads the log's summary in any case.
 */
static bool
advance(GraphState *state, const GraphDefinition *definition, LogSummary *log)
{
	LogComparison comparison = {.state = state};

	/* DDL may have changed the tables that a transient image was read from, or the form of keys. */
	bool comparable = state && state->complete &&
					  (!state->is_transient || state->generation == definition->generation);

	*log = change_log_read(definition,
						   comparable ? &(LogVisitor){compare_row, NULL, &comparison} : NULL);
	if (!comparable || log->base == 0 || log->base != state->base ||
		(!log->usable && !state->is_transient) || comparison.matched < state->applied.count ||
		comparison.has_new_reset)
		return false;
	if (!comparison.has_new_rows)
		return true;
	if (state->references > 1 || log->pending < state->built_at ||
		!is_worth_overlaying(&(LogSummary){.pending = log->pending - state->built_at,
										   .size = log->size + state->built_at}))
		return false;
	apply_new_rows(state, definition, false);
	return true;
}

static GraphState *
shared_state(const GraphDefinition *definition, MemoryContext holder, bool may_build)
{
	GraphState *state = kept_state(definition->view);
	LogSummary log;

	if (is_current(state, definition))
		return hold(state, holder);
	if (advance(state, definition, &log))
	{
		mark_current(state, definition);
		return hold(state, holder);
	}

	bool is_transient = !log.usable || !is_worth_overlaying(&log);

	if (is_transient && !may_build)
		return NULL;
	state = new_state(definition, holder);
	state->base = log.base;
	state->is_transient = is_transient;
	if (state->is_transient)
	{
		state->image = image_cache_transient(definition, BUILD_FOR_QUERIES, state->server.context);
		state->built_at = log.pending;
	}
	else
		state->image = image_cache_stored(definition, log.base, state->server.context);
	if (log.pending > 0)
		apply_new_rows(state, definition, state->is_transient);
	mark_current(state, definition);
	keep_state(state);
	return state;
}

/* What policies and views show depends on more than the snapshot, so only a memo may keep this. */
static GraphState *
private_state(const GraphDefinition *definition, MemoryContext holder, GraphMemo *memo)
{
	if (memo && is_current(memo->state, definition) && memo->state->user == GetUserId())
		return hold(memo->state, holder);

	GraphState *state = new_state(definition, holder);

	state->is_transient = true;
	state->image = image_cache_transient(definition, BUILD_FOR_CALLER, state->server.context);
	mark_current(state, definition);
	if (memo && !memo->state)
		memo->state = hold(state, memo->context);
	return state;
}

static OpenGraph *
attach(const GraphDefinition *definition, CachedImage *image, uint64 base, ServerEnv *server)
{
	OpenGraph *open = GM_NEW_ZERO(&server->env, OpenGraph, 1);

	open->definition = definition;
	open->base = base;
	open->reader = (ImageReader){.cached = image, .definition = definition};
	image_cache_attach(&open->reader, &server->env, &open->graph.image);
	return open;
}

static OpenGraph *
attach_state(const GraphDefinition *definition, const GraphState *state, ServerEnv *server)
{
	OpenGraph *open =
		attach(definition, state->image, state->is_transient ? 0 : state->base, server);

	open->graph.overlay = state->overlay;
	return open;
}

OpenGraph *
graph_open_with(const GraphDefinition *definition, GraphAccess access, ServerEnv *server,
				GraphMemo *memo)
{
	return attach_state(definition,
						access == ACCESS_STORED ? shared_state(definition, server->context, true)
												: private_state(definition, server->context, memo),
						server);
}

OpenGraph *
graph_open_if_stored(const GraphDefinition *definition, ServerEnv *server)
{
	/* A state must not be marked with a snapshot whose log is still to grow. */
	GraphState *state = capture_is_under_way(definition, InvalidCommandId)
							? NULL
							: shared_state(definition, server->context, false);

	return state && !state->is_transient ? attach_state(definition, state, server) : NULL;
}

OpenGraph *
graph_open(const char *name, ServerEnv *server)
{
	GraphDefinition *definition = graph_lock(name, AccessShareLock, false);

	graph_require_kind(definition, &large_graph_kind);
	return graph_open_with(definition, graph_begin_read(definition), server, NULL);
}

OpenGraph *
graph_open_image(const GraphDefinition *definition, uint64 base, ServerEnv *server)
{
	CachedImage *image =
		base != 0 ? image_cache_stored(definition, base, server->context)
				  : image_cache_transient(definition, BUILD_FOR_MAINTENANCE, server->context);

	return attach(definition, image, base, server);
}
