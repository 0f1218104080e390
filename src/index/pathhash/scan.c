/*
 * Index scans.  The index holds the graphs themselves and verifies them, so under an MVCC snapshot
 * no row is rechecked.
 *
 * The keys are searched first, for a sorted list of rows.  An ordered scan then takes the nearest
 * rows in rounds of growing size; each round is a whole search for those after the last row
 * returned.  Nothing stays pinned or locked between calls.
 */
#include "index/pathhash/callbacks.h"

#include <math.h>

#include "access/genam.h"
#include "access/relscan.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "core/sort.h"
#include "index/pathhash/ranking.h"
#include "index/pathhash/search.h"
#include "runtime/server_env.h"
#include "runtime/settings.h"
#include "core/assertion.h"

#define FIRST_ROUND_ROWS 32
#define ROUND_GROWTH 8

/* A round's hits take up to this many times their size, as their array grows. */
#define ROUND_MEMORY_FACTOR 16

typedef struct PhScan
{
	ServerEnv server;
	bool started;
	bool has_keys;
	GmU64Vector rows; /* the ids that satisfy the keys */
	GmU64Vector found;

	GmSmallQuery nearest;
	bool measured;
	Ranking round;
	GmHit last; /* that the previous round returned; id 0 before the first */
	size_t next;
} PhScan;

IndexScanDesc
pathhash_begin_scan(Relation index, int key_count, int ordering_count)
{
	if (ordering_count > 1)
		elog(ERROR, "a pathhash scan orders by one distance, not %d", ordering_count);

	IndexScanDesc scan = RelationGetIndexScan(index, key_count, ordering_count);
	PhScan *state = scan->opaque = palloc0(sizeof(PhScan));

	state->server.context =
		AllocSetContextCreate(CurrentMemoryContext, "pathhash scan", ALLOCSET_DEFAULT_SIZES);
	scan->xs_orderbyvals = palloc0(ordering_count * sizeof(Datum));
	scan->xs_orderbynulls = palloc0(ordering_count * sizeof(bool));
	return scan;
}

void
pathhash_rescan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey orderings,
				int ordering_count)
{
	PhScan *state = scan->opaque;
	MemoryContext context = state->server.context;

	index_store_scan_keys(scan, keys, orderings);
	MemoryContextReset(context);
	memset(state, 0, sizeof(*state));
	server_env_capped(&state->server, context);
}

void
pathhash_end_scan(IndexScanDesc scan)
{
	MemoryContextDelete(((PhScan *) scan->opaque)->server.context);
	pfree(scan->opaque);
}

static bool
satisfies_keys(const PhScan *state, uint64 id)
{
	return !state->has_keys || gm_u64s_contain(state->rows.items, state->rows.count, id);
}

static bool
note_row(GmSmallQuery *query, GmHit hit)
{
	PhScan *state = query->state;

	if (satisfies_keys(state, hit.id))
		GM_PUSH(query->env, state->found, hit.id);
	return true;
}

static void
forget_rows(GmSmallQuery *query)
{
	((PhScan *) query->state)->found.count = 0;
}

static void
search_keys(IndexScanDesc scan)
{
	static const GmQueryKind kinds[] = {[PH_STRATEGY_CONTAINS] = GM_QUERY_CONTAINS,
										[PH_STRATEGY_WITHIN] = GM_QUERY_WITHIN,
										[PH_STRATEGY_EQUAL] = GM_QUERY_EQUAL};
	PhScan *state = scan->opaque;

	for (ScanKey key = scan->keyData; key < scan->keyData + scan->numberOfKeys; key++)
	{
		GM_ASSERT(key->sk_strategy < lengthof(kinds));

		GmSmallQuery query = {.env = &state->server.env,
							  .kind = kinds[key->sk_strategy],
							  .emit = note_row,
							  .state = state};

		state->found = (GmU64Vector){0};
		if (!(key->sk_flags & SK_ISNULL) && (!state->has_keys || state->rows.count > 0))
		{
			gm_query_open(&query, graph_bytes(key->sk_argument));
			compat_explain_index_search(scan);
			pathhash_search(scan->indexRelation, scan->xs_snapshot, &query, forget_rows);
		}
		gm_sort_u64s(query.env, state->found.items, state->found.count);
		gm_free(query.env, state->rows.items);
		state->rows = state->found;
		state->has_keys = true;
	}
}

static bool
note_near_row(GmSmallQuery *query, GmHit hit)
{
	PhScan *state = query->state;

	/* With no graph to measure from, every row is equally far. */
	if (!state->measured)
		hit.distance = GM_NULL_DISTANCE;
	if ((hit.distance > state->last.distance ||
		 (hit.distance == state->last.distance && hit.id > state->last.id)) &&
		satisfies_keys(state, hit.id))
		ranking_add(&state->round, hit);
	return true;
}

static void
forget_round(GmSmallQuery *query)
{
	((PhScan *) query->state)->round.hits.count = 0;
}

/* A scan with neither keys nor an order, of a partial index, lists its rows this way too. */
static void
start_ordering(IndexScanDesc scan)
{
	PhScan *state = scan->opaque;
	GmSmallQuery *query = &state->nearest;
	GmSmallBuilder empty = {.env = &state->server.env};

	*query = (GmSmallQuery){
		.env = empty.env, .kind = GM_QUERY_GHASH, .emit = note_near_row, .state = state};
	state->measured = scan->numberOfOrderBys > 0 && !(scan->orderByData->sk_flags & SK_ISNULL);
	state->round.query = query;
	if (state->measured)
	{
		GmBytes graph = graph_bytes(scan->orderByData->sk_argument);

		gm_query_open(query,
					  (GmBytes){gm_copy(query->env, graph.data, graph.length, 1), graph.length});
	}
	else
		gm_query_open(query, gm_small_finish(&empty, false));
}

static bool
next_round(IndexScanDesc scan)
{
	PhScan *state = scan->opaque;
	Ranking *round = &state->round;
	size_t most = (size_t) search_memory_kb * 1024 / sizeof(GmHit) / ROUND_MEMORY_FACTOR;

	if (round->hits.count < round->limit || (state->has_keys && state->rows.count == 0))
		return false;
	if (round->limit == 0)
		start_ordering(scan);
	else
		state->last = round->hits.items[round->limit - 1];
	round->limit = Min(Max(round->limit * ROUND_GROWTH, FIRST_ROUND_ROWS), most);
	round->hits.count = state->next = 0;
	state->nearest.max_distance = GM_NULL_DISTANCE;
	compat_explain_index_search(scan);
	pathhash_search(scan->indexRelation, scan->xs_snapshot, &state->nearest, forget_round);
	ranking_settle(round);
	return round->hits.count > 0;
}

/* Returns false after the last hit. */
static bool
next_hit(IndexScanDesc scan, GmHit *hit)
{
	PhScan *state = scan->opaque;
	MemoryContext caller = MemoryContextSwitchTo(state->server.context);
	bool found;

	if (!state->started)
		search_keys(scan);
	state->started = true;
	if (state->has_keys && scan->numberOfOrderBys == 0)
	{
		if ((found = state->next < state->rows.count))
			hit->id = state->rows.items[state->next++];
	}
	else if ((found = state->next < state->round.hits.count || next_round(scan)))
		*hit = state->round.hits.items[state->next++];
	MemoryContextSwitchTo(caller);
	return found;
}

bool
pathhash_get_tuple(IndexScanDesc scan, ScanDirection direction)
{
	GmHit hit = {0};

	if (!next_hit(scan, &hit))
		return false;
	scan->xs_heaptid = pathhash_row_of(hit.id);

	/* Another kind of snapshot could see a new row in the place of one that VACUUM has removed. */
	scan->xs_recheck = !IsMVCCSnapshot(scan->xs_snapshot);

	scan->xs_recheckorderby = false;
	if (scan->numberOfOrderBys > 0)
	{
		scan->xs_orderbyvals[0] = Float8GetDatum(sqrt((double) hit.distance));
		scan->xs_orderbynulls[0] = hit.distance == GM_NULL_DISTANCE;
	}
	return true;
}

int64
pathhash_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap)
{
	int64 count = 0;

	for (GmHit hit; next_hit(scan, &hit); count++)
	{
		ItemPointerData row = pathhash_row_of(hit.id);

		tbm_add_tuples(bitmap, &row, 1, false);
		gm_tick(&((PhScan *) scan->opaque)->server.env, 1);
	}
	return count;
}
