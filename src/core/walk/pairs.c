/*
 * A pair is searched from both ends, always from the one whose next layer is cheaper.  The steps
 * that the least length requires are shared out between the two, and what is left is a shortest
 * path between their last layers.  So the first meeting is a shortest walk.
 *
 * Two other ways cost more at first and less in the end.  Which is best depends on the pairs that
 * are still to come, so each is taken up as the searches pay for it:
 *
 * - While pairs share an end, a spread from that end goes on for as long as each search took.  A
 *   pair whose other end it has reached needs no search.
 * - Once searches that the strongly connected components would have saved have cost as much as
 *   those will, they are worked out.  They answer most pairs, and narrow the search for the rest.
 */
#include "core/walk/pairs.h"

/* A range of lengths this wide is likely to span the components. */
#define WIDE_RANGE 64

void
gm_pairs_open(GmPairSearch *search, GmSteps *steps)
{
	*search = (GmPairSearch){.ends = {GM_NONE, GM_NONE},
							 .spread = {.steps = steps, .start = GM_NONE},
							 .steps = steps,
							 .fronts = {{.steps = steps}, {.steps = steps}}};
}

static uint32_t
steps_required(const GmSteps *steps, uint32_t taken)
{
	return taken < steps->edge.min_hops ? steps->edge.min_hops - taken : 0;
}

static bool
spread_is_whole(const GmPairSearch *search)
{
	const GmFront *spread = &search->spread;

	return gm_front_is_spent(spread) ||
		   (!spread->is_filling && spread->depth == search->steps->edge.max_hops);
}

static bool
spreads_from(const GmPairSearch *search, uint32_t end, uint32_t vertex, bool with_paths)
{
	return search->spread.start == vertex && search->spread.end == end &&
		   (search->spread.has_paths || !with_paths);
}

static void
spread_until(GmPairSearch *search, uint32_t end, uint32_t vertex, bool with_paths, uint64_t until)
{
	GmFront *spread = &search->spread;

	if (!spreads_from(search, end, vertex, with_paths))
		gm_front_start(spread, end, vertex, with_paths);
	while (!spread_is_whole(search) && search->steps->work < until)
	{
		if (!spread->is_filling)
			gm_front_turn(spread, steps_required(search->steps, spread->depth));
		gm_front_fill(spread, until);
	}
}

void
gm_pairs_spread(GmPairSearch *search, uint32_t end, uint32_t vertex)
{
	spread_until(search, end, vertex, false, UINT64_MAX);
}

void
gm_pairs_regret(GmPairSearch *search, uint64_t work)
{
	GmSteps *steps = search->steps;

	search->avoidable_work += work;
	if (!search->components.ranks &&
		search->avoidable_work > (uint64_t) GM_WORK_PER_LIST * steps->vertex_limit +
									 steps->graph->image.header.edge_count)
		gm_strong_components_open(&search->components, steps);
}

static void
trace(GmPairSearch *search, const GmFront *front, uint32_t node)
{
	GmEnv *env = search->steps->env;

	search->vertices.count = 0;
	GM_RESERVE(env, search->vertices, (size_t) search->length + 1);
	GM_RESERVE(env, search->keys, search->length * search->steps->trends.count + 1);
	search->vertices.count = (size_t) search->length + 1;
	gm_front_trace(front, node, search->length, search->vertices.items, search->keys.items);
}

/* These two return whether they could tell. */
static bool
ask_spread(GmPairSearch *search, bool with_path)
{
	const GmFront *spread = &search->spread;

	if (!spreads_from(search, spread->end, search->ends[spread->end], with_path))
		return false;

	uint32_t node = spread->depth >= search->steps->edge.min_hops
						? gm_front_find(spread, search->ends[!spread->end])
						: GM_NONE;

	if (node == GM_NONE)
		return spread_is_whole(search);
	search->length = gm_front_depth_of(spread, node);
	if (with_path)
		trace(search, spread, node);
	return true;
}

static bool
ask_components(GmPairSearch *search, GmPairDetail detail, GmCorridor *corridor)
{
	GmStrongComponents *components = &search->components;
	const uint32_t *ends = search->ends;

	if (!components->ranks || (ends[0] == ends[1] && search->steps->edge.min_hops == 0))
		return false;

	uint32_t rank = gm_strong_components_rank(components, ends[0]);
	uint32_t size = gm_strong_components_size(components, rank);

	*corridor = (GmCorridor){components->ranks, rank, components->ranks[ends[1]]};
	if (corridor->greatest != rank)
		return corridor->greatest < rank;
	if (detail > GM_PAIR_JOINED || !gm_pairs_spans(search, size))
		return size == 0;
	search->length = 0;
	return true;
}

static void
meet(GmPairSearch *search, GmCorridor corridor, bool with_path)
{
	const GmQueryEdge *edge = &search->steps->edge;
	GmFront *fronts = search->fronts;
	GmMeeting meeting = {{0, 0}};
	bool has_met = edge->min_hops == 0 && search->ends[0] == search->ends[1];
	uint32_t length = 0;

	for (uint32_t end = 0; end < 2; end++)
	{
		gm_front_start(&fronts[end], end, search->ends[end], with_path);
		fronts[end].corridor = corridor;
	}
	while (!has_met)
	{
		if (length == edge->max_hops || gm_front_is_spent(&fronts[0]) ||
			gm_front_is_spent(&fronts[1]))
			return;

		uint32_t end = gm_front_cost(&fronts[1]) < gm_front_cost(&fronts[0]);

		gm_front_turn(&fronts[end], steps_required(search->steps, length));
		length = fronts[0].depth + fronts[1].depth;
		if (length < edge->min_hops)
			gm_front_fill(&fronts[end], UINT64_MAX);
		else
			has_met =
				gm_front_meet(&fronts[end], &fronts[!end], length == edge->max_hops, &meeting);
	}
	search->length = length;
	for (uint32_t end = 0; with_path && end < 2; end++)
		trace(search, &fronts[end], meeting.nodes[end]);
}

/* `shared` is the end that the pair has in common with the one before, or GM_NONE. */
static void
search_pair(GmPairSearch *search, GmPairDetail detail, uint32_t shared)
{
	GmSteps *steps = search->steps;
	bool with_path = detail >= GM_PAIR_VERTICES;
	GmCorridor corridor = {0};

	search->length = GM_NONE;
	search->known = with_path ? GM_PAIR_VERTICES : GM_PAIR_LENGTH;
	if (ask_spread(search, with_path))
		return;
	if (ask_components(search, detail, &corridor))
	{
		search->known = GM_PAIR_JOINED;
		return;
	}

	uint64_t before = steps->work;

	meet(search, corridor, with_path);

	uint64_t work = steps->work - before;

	if (search->length == GM_NONE ||
		(detail == GM_PAIR_JOINED && gm_pairs_spans(search, WIDE_RANGE)))
		gm_pairs_regret(search, work);
	if (shared != GM_NONE)
		spread_until(search, shared, search->ends[shared], with_path, steps->work + work);
}

static void
find_rows(GmPairSearch *search)
{
	GmSteps *steps = search->steps;
	const uint32_t *vertices = search->vertices.items;

	search->rows.count = 0;
	for (size_t i = 0; i < search->length; i++)
	{
		uint32_t row = gm_steps_row(steps, vertices[i], vertices[i + 1],
									search->keys.items + i * steps->trends.count);

		GM_PUSH(steps->env, search->rows, row);
	}
	search->known = GM_PAIR_ROWS;
}

void
gm_pairs_find(GmPairSearch *search, uint32_t source, uint32_t target, GmPairDetail detail)
{
	uint32_t shared = GM_NONE;

	GM_ASSERT(source < search->steps->vertex_limit && target < search->steps->vertex_limit);
	gm_tick(search->steps->env, 1);
	if (source != search->ends[0] || target != search->ends[1])
	{
		shared = source == search->ends[0] ? 0 : target == search->ends[1] ? 1 : GM_NONE;
		search->ends[0] = source;
		search->ends[1] = target;
		search->known = GM_PAIR_NOTHING;
	}
	if (search->known < GM_MIN(detail, GM_PAIR_VERTICES))
		search_pair(search, detail, shared);
	if (search->known < detail && search->length != GM_NONE)
		find_rows(search);
}
