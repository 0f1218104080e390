/*
 * Following the walks of one pattern edge.
 *
 * steps.c reads the steps from a vertex that have the edge's labels and meet its conditions, and
 * front.c searches breadth first along them, keeping to the least length and the trends.  On those,
 * pairs.c finds the shortest walk between two vertices.  Nothing costs in proportion to the graph
 * until the searches so far have cost as much, so a short walk from a bound vertex stays local.
 *
 * This file lists where the walks from each of many vertices lead, in the first way that applies:
 *
 * 1. If the goal is a list, and the pairs are few or share their start, it asks about each pair.
 * 2. If a few of the goal will do for each start, origins.c searches once, from all of the goal.
 * 3. All of a strongly connected component reach the same, if the walk may be long enough to cross
 *    it.  So the list is kept for the largest.
 * 4. sweep.c searches from 64 vertices at once.
 * 5. A spread searches from one.
 */
#include "core/walk/walker.h"

#include "core/walk/origins.h"
#include "core/walk/pairs.h"
#include "core/walk/sweep.h"

#define MOST_PAIRS 1024
#define LEAST_LANES 4

/* A search from many vertices takes every required step, while a spread skips those that repeat. */
#define MOST_REQUIRED 64

/* A sweep's arrays pay once a unit of work has been done for every so many vertices. */
#define VERTICES_PER_WORK 4

/* Looking a vertex up in a search takes this much less than in a sorted list. */
#define LOOK_UP_RATIO 8

struct GmWalker
{
	GmSteps steps;
	GmPairSearch pairs;
	GmSweep sweep;
	GmOrigins origins;

	/* What gm_walker_begin announced, and how far it is. */
	uint32_t end;
	GmIds starts; /* that are left */
	GmWalkGoal goal;
	bool asks_pairs;
	bool has_origins;               /* of this goal */
	uint32_t lanes[GM_SWEEP_LANES]; /* the starts of the last sweep */
	uint32_t lane_count;
	uint32_t next_lane;
	uint32_t shared_rank; /* of the component that `shared` is of, or 0 */
	GmIdVector shared;
	GmIdVector found;
};

GmWalker *
gm_walker_open(GmGraph *graph, const GmPattern *pattern, uint32_t edge, GmFilter *filter,
			   size_t memory)
{
	GmWalker *walker = GM_NEW_ZERO(graph->image.env, GmWalker, 1);

	gm_steps_open(&walker->steps, graph, pattern, edge, filter, memory);
	gm_pairs_open(&walker->pairs, &walker->steps);
	return walker;
}

bool
gm_walker_joins(GmWalker *walker, uint32_t source, uint32_t target)
{
	gm_pairs_find(&walker->pairs, source, target, GM_PAIR_JOINED);
	return walker->pairs.length != GM_NONE;
}

static const GmPairSearch *
find_joined(GmWalker *walker, uint32_t source, uint32_t target, GmPairDetail detail)
{
	gm_pairs_find(&walker->pairs, source, target, detail);

	/* The arcs into a vertex contradict those out of another. */
	if (walker->pairs.length == GM_NONE)
		gm_image_damaged(&walker->steps.graph->image);
	return &walker->pairs;
}

uint32_t
gm_walker_length(GmWalker *walker, uint32_t source, uint32_t target)
{
	return find_joined(walker, source, target, GM_PAIR_LENGTH)->length;
}

GmIds
gm_walker_vertices(GmWalker *walker, uint32_t source, uint32_t target)
{
	return gm_ids_of(&find_joined(walker, source, target, GM_PAIR_VERTICES)->vertices);
}

GmIds
gm_walker_rows(GmWalker *walker, uint32_t source, uint32_t target)
{
	return gm_ids_of(&find_joined(walker, source, target, GM_PAIR_ROWS)->rows);
}

void
gm_walker_begin(GmWalker *walker, uint32_t end, GmIds starts, GmWalkGoal goal)
{
	GM_ASSERT(end <= 1 && (!goal.among.applies || gm_ids_are_sorted(goal.among.vertices)));
	walker->end = end;
	walker->starts = starts;
	walker->goal = goal;
	walker->asks_pairs =
		goal.among.applies &&
		(starts.count == 1 || (uint64_t) starts.count * goal.among.vertices.count <= MOST_PAIRS);
	walker->has_origins = false;
	walker->lane_count = walker->next_lane = walker->shared_rank = 0;
}

static void
list_by_pairs(GmWalker *walker, uint32_t start, GmIdVector *ends)
{
	GmIds among = walker->goal.among.vertices;

	ends->count = 0;
	for (uint32_t i = 0; i < among.count; i++)
		if (walker->end == 0 ? gm_walker_joins(walker, start, among.items[i])
							 : gm_walker_joins(walker, among.items[i], start))
			GM_PUSH(walker->steps.env, *ends, among.items[i]);
}

/* Turns all that the spread, or else the sweep, has reached into the sorted part in the goal. */
static void
keep_goal(GmWalker *walker, const GmWalkGoal *goal, const GmFront *spread, GmIdVector *ends)
{
	GmEnv *env = walker->steps.env;
	GmIds among = goal->among.vertices;
	size_t kept = 0;

	if (goal->among.applies && among.count < LOOK_UP_RATIO * ends->count)
	{
		for (uint32_t i = 0; i < among.count; i++, gm_tick(env, 1))
			if (spread ? gm_front_find(spread, among.items[i]) != GM_NONE
					   : walker->sweep.masks[among.items[i]] != 0)
				ends->items[kept++] = among.items[i];
		ends->count = kept;
		return;
	}
	if (goal->among.applies || !goal->labels->any)
	{
		for (size_t i = 0; i < ends->count; i++, gm_tick(env, 1))
			if (goal->among.applies
					? gm_ids_contain(among, ends->items[i])
					: gm_graph_has_label(walker->steps.graph, ends->items[i], goal->labels))
				ends->items[kept++] = ends->items[i];
		ends->count = kept;
	}
	gm_ids_normalise(env, ends);
}

static void
list_by_spread(GmWalker *walker, uint32_t start, GmIdVector *ends)
{
	gm_pairs_spread(&walker->pairs, walker->end, start, GM_NONE);
	gm_front_list(&walker->pairs.spread, ends);
	keep_goal(walker, &walker->goal, &walker->pairs.spread, ends);
}

/* Whether the vertex is in the largest component, and so reaches what all the others there do. */
static bool
is_in_shared(GmWalker *walker, uint32_t vertex)
{
	GmStrongComponents *components = &walker->pairs.components;

	if (!components->ranks || !gm_pairs_spans(&walker->pairs, walker->steps.vertex_limit))
		return false;

	uint32_t rank = gm_strong_components_rank(components, vertex);

	return rank == components->largest &&
		   gm_strong_components_size(components, rank) >= LEAST_LANES;
}

bool
gm_walker_can_limit(const GmWalker *walker)
{
	return walker->steps.trends.count == 0 && walker->steps.edge.min_hops <= MOST_REQUIRED;
}

static bool
may_search_together(const GmWalker *walker)
{
	return walker->starts.count >= LEAST_LANES && gm_walker_can_limit(walker);
}

static bool
sweep_pays(GmWalker *walker)
{
	GmSteps *steps = &walker->steps;

	return may_search_together(walker) &&
		   (walker->sweep.masks || (steps->work >= steps->vertex_limit / VERTICES_PER_WORK &&
									gm_sweep_open(&walker->sweep, steps)));
}

static bool
finds_origins(GmWalker *walker)
{
	GmSteps *steps = &walker->steps;
	const GmWalkGoal *goal = &walker->goal;

	if (walker->has_origins || goal->enough == 0 || !goal->among.applies ||
		!may_search_together(walker) || steps->work < steps->vertex_limit)
		return walker->has_origins;
	if (walker->origins.enough == 0)
		gm_origins_open(&walker->origins, steps, goal->enough);
	walker->has_origins = walker->origins.enough >= goal->enough;
	if (walker->has_origins)
		gm_origins_search(&walker->origins, !walker->end, goal->among.vertices);
	return walker->has_origins;
}

/* From the first start that is left, and the next ones that need a search. */
static void
sweep_ahead(GmWalker *walker)
{
	GmIds starts = walker->starts;

	walker->lane_count = walker->next_lane = 0;
	for (uint32_t i = 0; i < starts.count && walker->lane_count < GM_SWEEP_LANES;
		 i++, gm_tick(walker->steps.env, 1))
		if (i == 0 || !is_in_shared(walker, starts.items[i]))
			walker->lanes[walker->lane_count++] = starts.items[i];
	gm_sweep_run(&walker->sweep, walker->end, (GmIds){walker->lanes, walker->lane_count});
	walker->found.count = 0;
	gm_ids_append(walker->steps.env, &walker->found, gm_ids_of(&walker->sweep.reached));
	keep_goal(walker, &walker->goal, NULL, &walker->found);
	gm_sweep_choose(&walker->sweep, gm_ids_of(&walker->found));
}

static const GmIdVector *
list_ends(GmWalker *walker, uint32_t start)
{
	bool has_lanes = walker->next_lane < walker->lane_count;
	bool is_swept = has_lanes && walker->lanes[walker->next_lane] == start;

	if (finds_origins(walker))
	{
		walker->found.count = 0;
		gm_ids_append(walker->steps.env, &walker->found, gm_origins_of(&walker->origins, start));
		gm_ids_normalise(walker->steps.env, &walker->found);
		return &walker->found;
	}
	if (!is_swept && is_in_shared(walker, start))
	{
		if (walker->shared_rank != walker->pairs.components.largest)
			list_by_spread(walker, start, &walker->shared);
		walker->shared_rank = walker->pairs.components.largest;
		return &walker->shared;
	}
	if (!has_lanes && sweep_pays(walker))
	{
		sweep_ahead(walker);
		is_swept = true;
	}
	if (is_swept)
		gm_sweep_list(&walker->sweep, walker->next_lane++, &walker->found);
	else
		list_by_spread(walker, start, &walker->found);
	return &walker->found;
}

GmIds
gm_walker_next(GmWalker *walker)
{
	GM_ASSERT(walker->starts.count > 0);

	const GmIdVector *ends = &walker->found;
	uint64_t before = walker->steps.work;

	if (walker->asks_pairs)
		list_by_pairs(walker, walker->starts.items[0], &walker->found);
	else
		ends = list_ends(walker, walker->starts.items[0]);
	walker->starts.items++;
	if (--walker->starts.count > 0 && !walker->asks_pairs && !walker->has_origins &&
		gm_pairs_spans(&walker->pairs, walker->steps.vertex_limit))
		gm_pairs_regret(&walker->pairs, walker->steps.work - before);
	return gm_ids_of(ends);
}

bool
gm_walker_nearest(GmWalker *walker, uint32_t end, uint32_t start, const GmLabelSet *labels,
				  uint32_t count, GmIdVector *ends)
{
	if (gm_pairs_spread(&walker->pairs, end, start, count))
		return false;
	gm_front_list(&walker->pairs.spread, ends);
	ends->count = count;
	keep_goal(walker, &(GmWalkGoal){.labels = labels}, NULL, ends);
	return true;
}

uint64_t
gm_walker_work(const GmWalker *walker)
{
	return walker->steps.work;
}
