/* Runs the pipeline, one batch of the first vertex's candidates at a time. */
#include "core/match/match.h"

#include <math.h>

#include "core/arena.h"
#include "core/hash.h"
#include "core/match/count.h"
#include "core/match/enumerate.h"
#include "core/match/split.h"
#include "core/match/symmetry.h"
#include "core/match/vertex_filter.h"

/* Up to this many roots make one batch; more start with the size after it, and grow. */
#define ONE_BATCH_FOR_ALL 131072
#define FIRST_BATCH_FOR_ALL 16384
#define ONE_BATCH_FOR_SOME 2048
#define FIRST_BATCH_FOR_SOME 256
#define BATCH_GROWTH 8
#define PAIRS_PER_BATCH 4000000

#define PREFETCHED_KEYS 64

/* A sample's sets have at least this many candidates, and it gets this many nodes for each vertex.
 */
#define LEAST_SAMPLE_SIZE 8
#define SAMPLE_NODES 256

/* Reading this many pairs takes several times as long as a sample that turns out useless. */
#define PAIRS_WORTH_A_SAMPLE 32768

struct GmMatch
{
	GmMatchSpec spec;
	GmQuery query;
	GmLinkReader reader;
	GmSymmetry symmetry;
	GmMatchStats stats;
	bool counts_by_division; /* of all matches by the number of symmetries */

	uint32_t root;
	GmIdVector all_roots; /* with the right label; the other tests are made batch by batch */
	GmIdVector slice_roots;
	GmIds roots; /* one of those two */
	uint32_t roots_taken;
	uint32_t batch_size;
	uint64_t most_pairs;
	GmIdVector batch;

	GmArena arena; /* of the batch */
	GmCandidateSpace space;
	GmSearch search;
	GmEnumeration enumeration;
	bool has_whole_space; /* the batch is all the roots */
	bool has_search;
	bool search_is_fresh; /* it has been prepared, and not yet run */
	bool is_listing;
	GmIds *listed_sample; /* per pattern vertex: the matches within these have been returned */

	uint8_t *slice_of_root;
	uint8_t *slice_of_value; /* of the split vertex */
	GmIdVector slice_values;
	double floor;
};

static void
rewind_roots(GmMatch *match, GmIds roots)
{
	bool all = match->spec.wants_all;

	match->roots = roots;
	match->roots_taken = 0;
	match->has_whole_space = match->has_search = match->search_is_fresh = match->is_listing = false;
	if (match->spec.first_batch > 0)
		match->batch_size = match->spec.first_batch;
	else if (match->query.has_walks)
		match->batch_size = 1;
	else if (roots.count <= (all ? ONE_BATCH_FOR_ALL : ONE_BATCH_FOR_SOME))
		match->batch_size = roots.count;
	else
		match->batch_size = all ? FIRST_BATCH_FOR_ALL : FIRST_BATCH_FOR_SOME;
}

GmMatch *
gm_match_open(GmGraph *graph, const GmMatchSpec *spec)
{
	GmMatch *match = GM_NEW_ZERO(graph->image.env, GmMatch, 1);

	match->spec = *spec;
	match->floor = -1;
	match->most_pairs = spec->most_pairs > 0 ? spec->most_pairs : UINT64_MAX;
	match->reader.query = &match->query;
	gm_query_compile(&match->query, graph, spec);
	gm_arena_open(&match->arena, match->query.env);
	match->stats.vertices = GM_NEW_ZERO(match->query.env, GmVertexStats, match->query.vertex_count);
	if (spec->distinct_subgraphs)
		gm_symmetry_analyse(&match->symmetry, &match->query, spec->pattern);
	match->root = gm_candidate_space_root(&match->query);
	gm_vertex_scan(&match->query, match->root, &match->all_roots);
	rewind_roots(match, gm_ids_of(&match->all_roots));
	return match;
}

static void
resize_batch(GmMatch *match, uint32_t size)
{
	const GmCandidateSpace *space = &match->space;
	double growth = (double) PAIRS_PER_BATCH / (double) (space->pairs_read + 1);

	/* A space that one root nearly fills gains nothing from small batches. */
	if (size == 1 && space->pairs_read > match->most_pairs / 2 && !match->query.has_walks)
		match->most_pairs = UINT64_MAX;
	if (space->too_large)
		match->batch_size = GM_MAX(size / BATCH_GROWTH, 1);
	else
		match->batch_size =
			(uint32_t) GM_MIN(size * GM_MAX(GM_MIN(growth, BATCH_GROWTH), 1.25) + 1, INT32_MAX);
}

static bool
build_batch(GmMatch *match, uint64_t most_pairs, uint32_t sample_size)
{
	GmVertexStats *root_stats = &match->stats.vertices[match->root];
	uint32_t size = GM_MIN(match->batch_size, match->roots.count - match->roots_taken);
	GmSpaceLimits limits = {
		size > 1 ? most_pairs : UINT64_MAX,
		match->spec.sample_from > 0 ? match->spec.sample_from : PAIRS_WORTH_A_SAMPLE, sample_size};

	match->batch.count = 0;
	gm_ids_append(match->query.env, &match->batch,
				  (GmIds){match->roots.items + match->roots_taken, size});
	gm_vertex_filter(&match->reader, match->root, &match->batch);
	root_stats->reached += size;
	root_stats->filtered += match->batch.count;
	match->stats.batches++;
	match->slice_of_value = NULL;
	gm_arena_clear(&match->arena);

	bool may_match =
		gm_candidate_space_build(&match->space, &match->arena.env, &match->reader, match->root,
								 gm_ids_of(&match->batch), limits, &match->stats);
	bool is_done = !match->space.too_large && !match->space.is_sample;

	match->stats.had_sample |= may_match && match->space.is_sample;
	match->roots_taken += is_done ? size : 0;
	match->has_whole_space = is_done && size == match->all_roots.count;
	if (!match->space.is_sample)
		resize_batch(match, size);
	if (may_match)
	{
		GmSearchOptions options = {match->counts_by_division ? NULL : match->symmetry.follows,
								   size < match->all_roots.count ? match->root : GM_NONE,
								   match->spec.eager};

		gm_search_open(&match->search, &match->arena.env, &match->query, &match->space, &options,
					   &match->stats);
	}
	return may_match;
}

/* Of the sets of a sample that could hold this many matches several times over; 0 for no sample. */
static uint32_t
sample_size_for(const GmMatch *match, uint64_t wanted)
{
	if (match->spec.expected == 0 || wanted == GM_COUNT_MAX || match->stats.batches > 0)
		return 0;
	if (match->spec.sample_size > 0)
		return match->spec.sample_size;

	double size = 2 * pow((double) wanted, 1.0 / match->query.vertex_count);

	return (uint32_t) GM_MIN(GM_MAX(size, LEAST_SAMPLE_SIZE), INT32_MAX);
}

/* False also if that is not found out quickly: a sample is not worth a hard search. */
static bool
sample_holds(GmMatch *match, uint64_t wanted)
{
	uint64_t last_node = match->stats.nodes + (uint64_t) SAMPLE_NODES * match->query.vertex_count;
	uint64_t count;

	return gm_search_count(&match->search, wanted, last_node, &count) && count >= wanted;
}

/* Moves on to a search that has not been run; false if none is left.  The first may be of a sample.
 */
static bool
next_search(GmMatch *match, uint64_t wanted)
{
	if (!match->search_is_fresh)
	{
		if (match->roots_taken == match->roots.count)
			return false;
		do
			match->has_search =
				build_batch(match, match->most_pairs, sample_size_for(match, wanted));
		while (!match->has_search && match->roots_taken < match->roots.count);
	}
	match->search_is_fresh = false;
	return match->has_search;
}

/* In a small space, fetching keys from memory one by one would take longer than the search. */
static void
prefetch_keys(const GmMatch *match)
{
	for (uint32_t i = 0; i < match->query.vertex_count; i++)
		for (uint32_t j = 0; j < GM_MIN(match->space.candidates[i].count, PREFETCHED_KEYS); j++)
			gm_image_prefetch_key(&match->query.graph->image, match->space.candidates[i].items[j]);
}

/* The sample's own space is about to be replaced by the next. */
static void
remember_sample(GmMatch *match)
{
	GmEnv *env = match->query.env;

	match->listed_sample =
		gm_copy(env, match->space.candidates, match->query.vertex_count, sizeof(GmIds));
	for (GmIds *set = match->listed_sample; set < match->listed_sample + match->query.vertex_count;
		 set++)
		set->items = gm_copy(env, set->items, set->count, sizeof(uint32_t));
}

static bool
was_listed(const GmMatch *match, const uint32_t *vertices)
{
	for (uint32_t i = 0; i < match->query.vertex_count; i++)
		if (!gm_ids_contain(match->listed_sample[i], vertices[i]))
			return false;
	return true;
}

static bool
start_listing(GmMatch *match)
{
	if (match->is_listing && match->space.is_sample)
		remember_sample(match);
	do
		match->is_listing = next_search(match, match->spec.expected);
	while (match->is_listing && match->space.is_sample &&
		   !sample_holds(match, match->spec.expected));
	if (!match->is_listing)
		return false;
	prefetch_keys(match);
	gm_enumeration_open(&match->enumeration, &match->search);
	if (match->floor >= 0)
		gm_match_raise_floor(match, match->floor);
	return true;
}

const uint32_t *
gm_match_next(GmMatch *match)
{
	do
	{
		while (match->is_listing && gm_enumeration_next(&match->enumeration))
		{
			const uint32_t *vertices = match->enumeration.match;

			if ((!match->listed_sample || !was_listed(match, vertices)) &&
				(!match->symmetry.needs_check || gm_symmetry_is_least(&match->symmetry, vertices)))
				return vertices;
		}
	} while (start_listing(match));
	return NULL;
}

void
gm_match_inclusion(GmMatch *match, double *inclusion)
{
	gm_search_score(&match->search);
	for (uint32_t i = 0; i < match->query.vertex_count; i++)
		inclusion[i] = match->search.vertices[i].inclusion[match->enumeration.values[i]];
}

void
gm_match_raise_floor(GmMatch *match, double sum)
{
	match->floor = match->enumeration.floor = sum;
	if (match->is_listing)
		gm_search_score(&match->search);
}

static bool
count_searches(GmMatch *match, uint64_t limit, uint64_t nodes, uint64_t *total)
{
	uint64_t last_node = gm_count_add(match->stats.nodes, nodes);
	uint64_t count;

	*total = 0;
	if (match->symmetry.needs_check)
	{
		while (*total < limit && gm_match_next(match))
			++*total;
		return true;
	}
	while (*total < limit && next_search(match, limit))
	{
		if (match->space.is_sample)
			count = sample_holds(match, limit) ? limit : 0;
		else if (!gm_search_count(&match->search, limit - *total, last_node, &count))
			return false;
		*total = GM_MIN(gm_count_add(*total, count), limit);
	}
	return true;
}

/* Order conditions on leaves would keep them from being counted by arithmetic. */
static bool
has_ordered_leaves(const GmMatch *match)
{
	for (uint32_t i = 0; i < match->query.vertex_count && match->symmetry.follows; i++)
		if (match->symmetry.follows[i] != GM_NONE && match->query.vertices[i].links.count <= 1)
			return true;
	return false;
}

bool
gm_match_try_count(GmMatch *match, uint64_t limit, uint64_t nodes, uint64_t *count)
{
	uint64_t symmetries = match->symmetry.group_size;

	if (has_ordered_leaves(match) && !match->symmetry.needs_check && symmetries < GM_COUNT_MAX &&
		match->query.semantics == GM_MONOMORPHISM)
	{
		match->counts_by_division = true;
		count_searches(match, gm_count_multiply(limit, symmetries), GM_COUNT_MAX, count);
		match->counts_by_division = false;
		if (*count < GM_COUNT_MAX)
		{
			*count /= symmetries;
			return true;
		}
		rewind_roots(match, match->roots);
	}
	if (count_searches(match, limit, match->spec.distinct_subgraphs ? GM_COUNT_MAX : nodes, count))
		return true;
	if (match->batch.count > 0 && match->stats.batches == 1 &&
		match->roots_taken == match->roots.count)
		match->search_is_fresh = true;
	else
		rewind_roots(match, match->roots);
	return false;
}

uint64_t
gm_match_count(GmMatch *match, uint64_t limit)
{
	uint64_t count;

	gm_match_try_count(match, limit, GM_COUNT_MAX, &count);
	return count;
}

/* Builds the space of all the roots, unless it is there.  False if it is empty or too large. */
static bool
prepare_whole_space(GmMatch *match, uint64_t most_pairs)
{
	if (!match->has_whole_space)
	{
		rewind_roots(match, gm_ids_of(&match->all_roots));
		match->batch_size = match->all_roots.count;
		match->has_search = match->all_roots.count > 0 && build_batch(match, most_pairs, 0);
	}
	match->is_listing = false;
	return match->search_is_fresh = match->has_search;
}

GmSplit
gm_match_plan_split(GmMatch *match)
{
	/* Which of several symmetric matches is kept depends on how a process numbered the vertices. */
	if (match->spec.distinct_subgraphs)
		return (GmSplit){0, 1, false};

	bool in_batches = match->all_roots.count > ONE_BATCH_FOR_ALL || match->query.has_walks ||
					  match->spec.first_batch > 0;

	if (!in_batches && prepare_whole_space(match, match->most_pairs))
		return (GmSplit){gm_split_vertex(&match->search), GM_SPLIT_SLICES, false};
	return in_batches || match->space.too_large ? (GmSplit){match->root, GM_SPLIT_SLICES, true}
												: (GmSplit){0, 1, false};
}

static uint32_t
slice_of(GmMatch *match, uint32_t data_vertex, uint32_t slices)
{
	GmBytes key = gm_graph_entry(match->query.graph, GM_KEYS, data_vertex);

	gm_tick(match->query.env, 1);
	return (uint32_t) (gm_hash_bytes(key.data, key.length) % slices);
}

static void
slice_roots(GmMatch *match, const GmSplit *split, uint32_t slice)
{
	GmEnv *env = match->query.env;

	if (match->root != split->vertex)
		gm_vertex_scan(&match->query, match->root = split->vertex, &match->all_roots);
	if (!match->slice_of_root)
	{
		match->slice_of_root = GM_NEW(env, uint8_t, match->all_roots.count);
		for (size_t i = 0; i < match->all_roots.count; i++)
			match->slice_of_root[i] =
				(uint8_t) slice_of(match, match->all_roots.items[i], split->slices);
	}
	match->slice_roots.count = 0;
	for (size_t i = 0; i < match->all_roots.count; i++)
		if (match->slice_of_root[i] == slice)
			GM_PUSH(env, match->slice_roots, match->all_roots.items[i]);
	rewind_roots(match, gm_ids_of(&match->slice_roots));
}

void
gm_match_take_slice(GmMatch *match, const GmSplit *split, uint32_t slice)
{
	if (split->slices == 1)
		return;
	if (split->in_batches)
	{
		slice_roots(match, split, slice);
		return;
	}
	if (!prepare_whole_space(match, UINT64_MAX))
		return;

	GmIds candidates = match->space.candidates[split->vertex];

	if (!match->slice_of_value)
	{
		match->slice_of_value = GM_NEW(&match->arena.env, uint8_t, candidates.count);
		for (uint32_t i = 0; i < candidates.count; i++)
			match->slice_of_value[i] =
				(uint8_t) slice_of(match, candidates.items[i], split->slices);
	}
	match->slice_values.count = 0;
	for (uint32_t i = 0; i < candidates.count; i++)
		if (match->slice_of_value[i] == slice)
			GM_PUSH(match->query.env, match->slice_values, i);
	match->search_is_fresh = match->slice_values.count > 0;
	gm_search_restart(&match->search, split->vertex, gm_ids_of(&match->slice_values));
}

const GmMatchStats *
gm_match_stats(GmMatch *match)
{
	return &match->stats;
}
