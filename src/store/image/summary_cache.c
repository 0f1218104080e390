/*
 * A refinement costs as much as dozens of direct queries, so none is made for a single one.  Each
 * direct query credits its work to the label sets that would have served it: its own, and the union
 * of all so far.  A set is refined once its credit is a fair share of what that will cost.
 *
 * Summaries belong to an image, which never changes, so they are never stale.  They live in this
 * backend's memory alone: a query writes nothing.
 */
#include "store/image/summary_cache.h"

#include "utils/memutils.h"

#include "core/simulation/coarse.h"
#include "core/simulation/simulation.h"
#include "runtime/settings.h"

#define MAX_ENTRIES 64

/* The summaries kept take at most one part in this of graphmatch.search_memory. */
#define MEMORY_PARTS 4

/* A set is refined when its credit times this, plus the free steps, covers the cost. */
#define CREDIT_FACTOR 4
#define FREE_STEPS 5000000

typedef struct Entry
{
	Epoch epoch;
	bool looks_back;
	bool is_union; /* its labels grow until it is refined */
	GmIds labels;
	uint64 credit;
	int too_large_at_kb; /* the highest graphmatch.search_memory that was found too low */
	GmIds summary;       /* empty until refined */
} Entry;

/* What a query asks of a summary. */
typedef struct Request
{
	Epoch epoch;
	GmImage *image;
	ServerEnv *server;
	GmIds labels;
	bool looks_back;
} Request;

static MemoryContext cache_context;
static List *entries; /* most recently used last */

static GmIds
keep_ids(GmIds ids)
{
	if (!cache_context)
		cache_context =
			AllocSetContextCreate(TopMemoryContext, "graphmatch summaries", ALLOCSET_SMALL_SIZES);

	size_t bytes = (size_t) ids.count * sizeof(uint32);
	uint32 *items = MemoryContextAllocHuge(cache_context, bytes);

	if (bytes > 0)
		memcpy(items, ids.items, bytes);
	return (GmIds){items, ids.count};
}

static void
free_ids(GmIds ids)
{
	if (ids.items)
		pfree(unconstify(uint32 *, ids.items));
}

static size_t
entry_bytes(const Entry *entry)
{
	return ((size_t) entry->labels.count + entry->summary.count) * sizeof(uint32);
}

static size_t
cache_limit(void)
{
	return (size_t) search_memory_kb * 1024 / MEMORY_PARTS;
}

static void
touch(Entry *entry)
{
	MemoryContext caller = MemoryContextSwitchTo(cache_context);

	entries = list_delete_ptr(entries, entry);
	entries = lappend(entries, entry);
	MemoryContextSwitchTo(caller);
}

/* Forgets the least recently used entries until the rest are within the limits. */
static void
trim(void)
{
	size_t bytes = 0;
	ListCell *cell;

	foreach (cell, entries)
		bytes += entry_bytes(lfirst(cell));
	while (bytes > cache_limit() || list_length(entries) > MAX_ENTRIES)
	{
		Entry *oldest = linitial(entries);

		entries = list_delete_first(entries);
		bytes -= entry_bytes(oldest);
		free_ids(oldest->labels);
		free_ids(oldest->summary);
		pfree(oldest);
	}
}

static bool
serves(const Entry *entry, const Request *request)
{
	if (entry->epoch != request->epoch || (request->looks_back && !entry->looks_back))
		return false;
	for (uint32 i = 0; i < request->labels.count; i++, gm_tick(request->image->env, 1))
		if (!gm_ids_contain(entry->labels, request->labels.items[i]))
			return false;
	return true;
}

/* Finds or makes the request's own entry, or the union, as yet unrefined. */
static Entry *
pending_entry(const Request *request, bool is_union)
{
	ListCell *cell;

	foreach (cell, entries)
	{
		Entry *entry = lfirst(cell);

		if (entry->epoch == request->epoch && entry->looks_back == request->looks_back &&
			entry->is_union == is_union && entry->summary.count == 0 &&
			(is_union || gm_ids_equal(entry->labels, request->labels)))
			return entry;
	}

	GmIds labels = keep_ids(request->labels);
	Entry *entry = MemoryContextAlloc(cache_context, sizeof(Entry));

	*entry = (Entry){request->epoch, request->looks_back, is_union, labels, 0, 0, {0}};
	touch(entry);
	return entry;
}

static void
credit(const Request *request, uint64 steps)
{
	GmEnv *env = request->image->env;
	Entry *all = pending_entry(request, true);
	GmIdVector labels = {0};
	GmIds old_labels = all->labels;
	ListCell *cell;

	gm_ids_append(env, &labels, old_labels);
	gm_ids_append(env, &labels, request->labels);
	gm_ids_normalise(env, &labels);
	all->labels = keep_ids(gm_ids_of(&labels));
	free_ids(old_labels);
	touch(all);
	touch(pending_entry(request, false));
	foreach (cell, entries)
		if (serves(lfirst(cell), request))
			((Entry *) lfirst(cell))->credit += steps;
}

static bool
has_earned_refinement(const Entry *entry, const Request *request)
{
	return entry->too_large_at_kb < search_memory_kb &&
		   entry->credit * CREDIT_FACTOR + FREE_STEPS >=
			   gm_summary_refine_steps(request->image, entry->labels, entry->looks_back);
}

/* Of the entries that serve the request and are refined, or have earned it: the narrowest. */
static Entry *
best_entry(const Request *request, bool refined)
{
	Entry *best = NULL;
	ListCell *cell;

	foreach (cell, entries)
	{
		Entry *entry = lfirst(cell);

		if ((entry->summary.count > 0) == refined && serves(entry, request) &&
			(refined || has_earned_refinement(entry, request)) &&
			(!best ||
			 entry->labels.count + entry->looks_back < best->labels.count + best->looks_back))
			best = entry;
	}
	return best;
}

/* Returns the summary's cells, or NULL if making them would pass the memory cap. */
static const uint32 *
refine(const Request *request, Entry *entry)
{
	GmImage *image = request->image;
	size_t allowed = request->server->limit - cache_limit();
	size_t room = allowed - Min(request->server->used, allowed);

	/* If this is cancelled, the queries that follow must not all try again and time out too. */
	entry->credit = 0;
	if (gm_summary_refine_bytes(image, entry->labels, entry->looks_back, room) > room)
	{
		entry->too_large_at_kb = search_memory_kb;
		return NULL;
	}

	uint32 *blocks = gm_coarse_blocks(image);
	GmIdVector cells = gm_summary_refine(image, blocks, entry->labels, entry->looks_back);

	gm_free(image->env, blocks);
	if (entry_bytes(entry) + cells.count * sizeof(uint32) > cache_limit())
	{
		entry->too_large_at_kb = search_memory_kb;
		return cells.items;
	}
	entry->summary = keep_ids(gm_ids_of(&cells));
	gm_free(image->env, cells.items);
	touch(entry);
	return entry->summary.items;
}

/* Opens a summary and says which it is, or returns NULL. */
static const char *
open_summary(const Request *request, GmSummary *summary)
{
	Entry *entry = best_entry(request, true);

	if (entry)
	{
		touch(entry);
		gm_summary_open(summary, request->image, entry->summary.items);
		return "a summary made earlier";
	}
	while (gm_summary_next_stored(summary, request->image))
		if (gm_summary_covers(summary, request->labels, request->looks_back))
			return "the stored summary";
	entry = simulation_summary == SUMMARY_ALWAYS ? pending_entry(request, false)
												 : best_entry(request, false);

	const uint32 *cells = entry ? refine(request, entry) : NULL;

	if (!cells)
		return NULL;
	gm_summary_open(summary, request->image, cells);
	return "a new summary";
}

GmIdVector *
summary_simulate(const OpenGraph *open, ServerEnv *server, GmSimulationQuery *query)
{
	GmIdVector labels = {0};
	/* An image built from the tables for one snapshot is not worth a summary. */
	bool wanted = open->epoch != NO_EPOCH && simulation_summary != SUMMARY_OFF &&
				  (simulation_summary == SUMMARY_ALWAYS || gm_simulation_gains_by_summary(query)) &&
				  gm_simulation_can_use_summary(query, &labels);
	Request request = {open->epoch, &query->graph->image, server, gm_ids_of(&labels),
					   query->looks_back};
	GmSummary summary = {0};

	trim();

	const char *source = wanted ? open_summary(&request, &summary) : NULL;

	ereport(DEBUG1, errmsg_internal("simulation runs on %s", source ? source : "the graph"));

	query->spare_bytes = (server->limit - server->used) / MEMORY_PARTS;

	GmIdVector *match_sets = gm_simulate(query, source ? &summary : NULL);

	if (wanted && !source)
		credit(&request, query->steps);
	trim();
	return match_sets;
}
