/*
 * A pair is searched from both ends, always from the one whose next layer is cheaper.  The steps
 * that the least length requires are shared out between the two, and what is left is a shortest
 * path between their last layers.  So the first meeting is a shortest walk.
 *
 * Two other ways cost more at first and less in the end.  Which is best depends on the pairs that
 * are still to come, so each is taken up as the searches pay for it:
 *
 * - While pairs share an end, the search from that end is kept as a spread, and only the other end
 *   is searched from.  The spread gains a layer whenever those searches have cost as much.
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
	return gm_front_is_spent(&search->spread) ||
		   search->spread.depth == search->steps->edge.max_hops;
}

static bool
spreads_from(const GmPairSearch *search, uint32_t end, uint32_t vertex, bool with_paths)
{
	return search->spread.start == vertex && search->spread.end == end &&
		   (search->spread.has_paths || !with_paths);
}

static void
start_spread(GmPairSearch *search, uint32_t end, uint32_t vertex, bool with_paths)
{
	search->spread.keeps_paths |= with_paths;
	if (spreads_from(search, end, vertex, with_paths))
		return;
	gm_front_start(&search->spread, end, vertex, with_paths);
	search->work_against_spread = 0;
}

static void
extend_spread(GmPairSearch *search)
{
	gm_front_turn(&search->spread, steps_required(search->steps, search->spread.depth));
	gm_front_fill(&search->spread);
	search->work_against_spread = 0;
}

bool
gm_pairs_spread(GmPairSearch *search, uint32_t end, uint32_t vertex, uint32_t enough)
{
	const GmFront *spread = &search->spread;

	for (start_spread(search, end, vertex, false); !spread_is_whole(search); extend_spread(search))
		if (spread->depth >= search->steps->edge.min_hops && gm_front_size(spread) >= enough)
			return false;
	return true;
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

	if (!components->ranks)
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

static bool
may_meet(const GmPairSearch *search, const GmFront *one, const GmFront *other)
{
	return one->depth + other->depth < search->steps->edge.max_hops && !gm_front_is_spent(one) &&
		   !gm_front_is_spent(other);
}

/* Gives one front another layer.  If the two meet, that is the pair's walk. */
static void
advance(GmPairSearch *search, GmFront *front, const GmFront *other, bool with_path)
{
	const GmQueryEdge *edge = &search->steps->edge;
	GmMeeting meeting;

	gm_front_turn(front, steps_required(search->steps, front->depth + other->depth));

	uint32_t length = front->depth + other->depth;

	if (length < edge->min_hops)
		gm_front_fill(front);
	else if (gm_front_meet(front, other, length == edge->max_hops, &meeting))
		search->length = length;
	if (search->length != GM_NONE && with_path)
	{
		trace(search, front, meeting.nodes[front->end]);
		trace(search, other, meeting.nodes[other->end]);
	}
}

static GmFront *
start_front(GmPairSearch *search, uint32_t end, GmCorridor corridor, bool with_path)
{
	gm_front_start(&search->fronts[end], end, search->ends[end], with_path);
	search->fronts[end].corridor = corridor;
	return &search->fronts[end];
}

static void
search_from_both_ends(GmPairSearch *search, GmCorridor corridor, bool with_path)
{
	GmFront *fronts[2] = {start_front(search, 0, corridor, with_path),
						  start_front(search, 1, corridor, with_path)};

	while (search->length == GM_NONE && may_meet(search, fronts[0], fronts[1]))
	{
		uint32_t end = gm_front_cost(fronts[1]) < gm_front_cost(fronts[0]);

		advance(search, fronts[end], fronts[!end], with_path);
	}
}

/* False if it has stopped, since the spread is due to grow. */
static bool
search_towards_spread(GmPairSearch *search, GmCorridor corridor, bool with_path)
{
	GmFront *spread = &search->spread;
	GmFront *front = start_front(search, !spread->end, corridor, with_path);

	while (search->length == GM_NONE && may_meet(search, front, spread))
	{
		uint64_t before = search->steps->work;

		if (search->work_against_spread + gm_front_cost(front) >= gm_front_cost(spread))
			return false;
		advance(search, front, spread, with_path);
		search->work_against_spread += search->steps->work - before;
	}
	return true;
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

	/* A spread has the walk of no steps from the start. */
	if (search->ends[0] == search->ends[1] && steps->edge.min_hops == 0)
		start_spread(search, shared == GM_NONE ? 0 : shared, search->ends[0], with_path);
	if (ask_spread(search, with_path))
		return;
	if (ask_components(search, detail, &corridor))
	{
		search->known = GM_PAIR_JOINED;
		return;
	}

	uint64_t before = steps->work;

	if (shared == GM_NONE)
		search_from_both_ends(search, corridor, with_path);
	else
		for (start_spread(search, shared, search->ends[shared], with_path);
			 !ask_spread(search, with_path) && !search_towards_spread(search, corridor, with_path);)
			extend_spread(search);
	if (search->length == GM_NONE ||
		(detail == GM_PAIR_JOINED && gm_pairs_spans(search, WIDE_RANGE)))
		gm_pairs_regret(search, steps->work - before);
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
