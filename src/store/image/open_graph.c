/*
 * A backend keeps the last state of each graph that it read.  If the next snapshot sees the same
 * log rows and more, only the new ones are applied; if it is the same snapshot, the log is not even
 * read.  A state that an open cursor is still reading is never changed.
 */
#include "store/image/open_graph.h"

#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "runtime/cleanup.h"
#include "runtime/settings.h"
#include "store/catalog/locks.h"
#include "store/log/currency.h"

#define MAX_KEPT_STATES 16

/* What a pending change costs in the overlay, at most and without moved hubs or long values. */
#define OVERLAY_BYTES_PER_CHANGE 512
#define OVERLAY_BYTES_PER_PROPERTY 64

/* A longer log than this and the graph's size is slower to apply than the tables are to read. */
#define ALWAYS_OVERLAID_CHANGES 10000

struct GraphState
{
	ServerEnv server;
	int references;
	Oid view;
	Oid role; /* for whom a memo's state was built */
	CurrencyMark mark;
	bool complete; /* false while it is being changed, and so after an error in that */
	Epoch epoch;   /* the log's */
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

	GM_ASSERT(state->references > 0);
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
	return hold(state, holder);
}

static void
mark_up_to_date(GraphState *state, const GraphDefinition *definition)
{
	state->mark = currency_mark(definition);
	state->complete = true;
}

static bool
is_up_to_date(const GraphState *state, const GraphDefinition *definition)
{
	return state && state->complete && currency_mark_holds(&state->mark, definition);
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
apply_change(void *argument, const SourceRow *row, bool added)
{
	LogApplication *application = argument;
	GraphState *state = application->state;

	GM_ASSERT(row->kind != ROW_OF_GRAPH && !application->only_record);
	if (!state->overlay)
		state->overlay = gm_overlay_create(&state->server.env);
	if (row->kind == ROW_VERTEX)
		gm_overlay_vertex(state->overlay, &application->image, &row->vertex, added ? 1 : -1);
	else if (row->kind == ROW_ELEMENTS)
		gm_overlay_elements(state->overlay, &application->image, &row->elements, added ? 1 : -1);
	else
		gm_overlay_edge(state->overlay, &application->image, &row->edge, added ? 1 : -1);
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
	/* Unless it is new, only the list of kept states may refer to it. */
	GM_ASSERT(state->references == 1);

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
	change_log_scan(definition, &(LogVisitor){record_row, apply_change, &application});
	if (state->overlay)
	{
		require_unique_keys(definition, &application);
		gm_overlay_settle(state->overlay, &application.image);
	}
	gm_free(env, application.image.joined.items);
	gm_free(env, before);
}

static bool
is_worth_overlaying(const GraphDefinition *definition, const LogSummary *log)
{
	int properties =
		Max(definition->property_counts[GM_OF_VERTEX], definition->property_counts[GM_OF_EDGE]);

	return log->pending <=
			   (uint64) search_memory_kb * 1024 /
				   (OVERLAY_BYTES_PER_CHANGE + OVERLAY_BYTES_PER_PROPERTY * properties) &&
		   log->pending <= ALWAYS_OVERLAID_CHANGES + log->size / 2;
}

/* Brings the state up to the active snapshot, if it can be.  Reads the log's summary in any case.
 */
static bool
advance(GraphState *state, GraphDefinition *definition, LogState *read)
{
	const LogSummary *log = &read->summary;
	LogComparison comparison = {.state = state};

	/* DDL may have changed the tables that a transient image was read from, or the form of keys. */
	bool comparable = state && state->complete &&
					  (!state->is_transient || state->mark.generation == definition->generation);

	*read = log_read(definition, comparable ? &(LogVisitor){compare_row, NULL, &comparison} : NULL);
	if (!comparable || log->epoch == NO_EPOCH || log->epoch != state->epoch ||
		(!read->is_current && !state->is_transient) || comparison.matched < state->applied.count ||
		comparison.has_new_reset)
		return false;
	if (!comparison.has_new_rows)
		return true;
	if (state->references > 1 || log->pending < state->built_at ||
		!is_worth_overlaying(definition, &(LogSummary){.pending = log->pending - state->built_at,
													   .size = log->size + state->built_at}))
		return false;
	apply_new_rows(state, definition, false);
	return true;
}

static GraphState *
shared_state(GraphDefinition *definition, MemoryContext holder, bool may_build)
{
	GraphState *state = kept_state(definition->view);
	LogState read;

	if (is_up_to_date(state, definition))
		return hold(state, holder);
	if (advance(state, definition, &read))
	{
		mark_up_to_date(state, definition);
		return hold(state, holder);
	}

	LogSummary log = read.summary;
	bool is_transient = !read.is_current || !is_worth_overlaying(definition, &log);

	if (is_transient && !may_build)
		return NULL;
	state = new_state(definition, holder);
	state->epoch = log.epoch;
	state->is_transient = is_transient;
	if (state->is_transient)
	{
		state->image = image_cache_transient(definition, (ImageBuild){.scope.role = EVERY_ROW},
											 state->server.context);
		state->built_at = log.pending;
	}
	else
		state->image = image_cache_stored(definition, log.epoch, state->server.context);
	if (log.pending > 0)
		apply_new_rows(state, definition, state->is_transient);
	mark_up_to_date(state, definition);
	keep_state(state);
	return state;
}

/* What policies and views show depends on more than the snapshot, so only a memo may keep this. */
static GraphState *
private_state(const GraphAccess *access, MemoryContext holder, GraphMemo *memo)
{
	const GraphDefinition *definition = access->definition;

	if (memo && is_up_to_date(memo->state, definition) && memo->state->role == access->claim->role)
		return hold(memo->state, holder);

	GraphState *state = new_state(definition, holder);

	state->is_transient = true;
	state->role = access->claim->role;
	graph_push_table_snapshot(access);
	state->image = image_cache_transient(
		definition, (ImageBuild){.scope = graph_access_scope(access)}, state->server.context);
	PopActiveSnapshot();
	mark_up_to_date(state, definition);
	if (memo && !memo->state)
		memo->state = hold(state, memo->context);
	return state;
}

static OpenGraph *
attach(const GraphDefinition *definition, CachedImage *image, Epoch epoch, ServerEnv *server)
{
	OpenGraph *open = GM_NEW_ZERO(&server->env, OpenGraph, 1);

	open->definition = definition;
	open->epoch = epoch;
	open->reader = (ImageReader){.cached = image, .definition = definition};
	image_cache_attach(&open->reader, &server->env, &open->graph.image);
	return open;
}

static OpenGraph *
attach_state(const GraphDefinition *definition, const GraphState *state, ServerEnv *server)
{
	GM_ASSERT(state->complete);

	OpenGraph *open =
		attach(definition, state->image, state->is_transient ? NO_EPOCH : state->epoch, server);

	open->graph.overlay = state->overlay;
	graph_note_use(definition, USE_READING, server->context);
	return open;
}

OpenGraph *
graph_open(const GraphAccess *access, ServerEnv *server, GraphMemo *memo)
{
	return attach_state(access->definition,
						access->may_use_log
							? shared_state(access->definition, server->context, true)
							: private_state(access, server->context, memo),
						server);
}

OpenGraph *
graph_open_if_ready(const GraphAccess *access, ServerEnv *server)
{
	GraphState *state =
		access->may_use_log ? shared_state(access->definition, server->context, false) : NULL;

	return state ? attach_state(access->definition, state, server) : NULL;
}

GraphAccess
large_graph_access(const char *name, const FmgrInfo *call)
{
	GraphDefinition *definition = graph_lock(name, AccessShareLock, false);

	graph_require_kind(definition, KIND_GRAPH);
	return graph_begin_read(definition, call);
}

OpenGraph *
graph_open_if_stored(GraphDefinition *definition, ServerEnv *server)
{
	GraphState *state =
		log_is_complete(definition) ? shared_state(definition, server->context, false) : NULL;

	return state && !state->is_transient ? attach_state(definition, state, server) : NULL;
}

OpenGraph *
graph_open_image(const GraphDefinition *definition, Epoch epoch, ServerEnv *server)
{
	CachedImage *image =
		epoch != NO_EPOCH
			? image_cache_stored(definition, epoch, server->context)
			: image_cache_transient(definition,
									(ImageBuild){.scope.role = EVERY_ROW, .is_maintenance = true},
									server->context);

	return attach(definition, image, epoch, server);
}
