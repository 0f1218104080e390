/*
 * Short lists are scanned.  A long one is searched for the neighbour, if that is known, or for the
 * ends of the window.  If that leaves much, it is intersected with the guide's list.  Successive
 * parents mostly share one of those two, which is marked in a bitset while the others are read.
 */
#include "core/expand/picking.h"

#include "core/bitset.h"

/* Fewer entries than this are quicker passed on to be closed than intersected. */
#define ENTRIES_WORTH_A_GUIDE 16

/* Testing this many marks costs as much as one binary search. */
#define MARKS_PER_SEARCH 12

#define MARK_BITS 16384

void
gm_picking_find_limit(GmRun *run, GmLevel *level, size_t number, const uint32_t *parents,
					  uint32_t count)
{
	const GmLimit *limit = &level->step->limits.items[number];
	GmCodeRange range = limit->range;
	int64_t *sides[] = {level->limits[2 * number], level->limits[2 * number + 1]};

	for (uint32_t i = 0; i < count; i++)
	{
		sides[0][i] = range.least;
		sides[1][i] = range.greatest;
	}
	for (size_t j = 0; j < limit->bounds.count; j++)
	{
		const GmBound *bound = &limit->bounds.items[j];
		const int64_t *sources = level->parents->codes[bound->source];

		for (uint32_t i = 0; parents && i < count; i++)
			run->codes[0][i] = sources[parents[i]];
		gm_bound_apply(bound, parents ? run->codes[0] : sources, count, sides[bound->is_upper]);
	}
}

void
gm_picking_start(GmRun *run, GmLevel *level)
{
	const GmStep *step = level->step;

	level->next = (GmProbe){0, GM_NONE};
	level->located = level->waited = 0;
	level->waiting.count = 0;
	for (size_t i = 0; i < step->limits.count && step->move.kind != GM_MOVE_CLOSE; i++)
		gm_picking_find_limit(run, level, i, NULL, level->parents->count);
}

uint32_t
gm_picking_extent(const GmRun *run, const GmLevel *level)
{
	if (level->parents)
		return level->parents->count;
	return level->step->move.kind == GM_MOVE_ROOT ? run->roots.count : run->table.count;
}

/* The vertex under which a parent's list is kept. */
static uint32_t
owner_of(const GmLevel *level, uint32_t parent)
{
	const GmMove *move = &level->step->move;

	return move->kind == GM_MOVE_JUMP ? 0 : level->parents->ids[move->from][parent];
}

static void
locate(GmRun *run, GmLevel *level)
{
	const GmStep *step = level->step;
	uint32_t first = level->next.parent;
	uint32_t count = level->parents->count - first;
	const uint32_t *owners = step->move.kind == GM_MOVE_JUMP
								 ? memset(run->ids, 0, count * sizeof(uint32_t))
								 : level->parents->ids[step->move.from] + first;

	level->located = first + gm_lists_locate(&run->builder, step->lists, (GmIds){owners, count},
											 true, level->spans + first);
	level->epoch = step->lists->epoch;
}

static GmScan
scan_of(const GmRun *run, const GmLevel *level)
{
	const GmStep *step = level->step;
	GmScan scan = {
		.longest = run->longest, .spans = level->spans, .neighbours = step->lists->neighbours};

	if (step->guide && step->limits.count == 0)
		scan.longest = GM_MIN(scan.longest, ENTRIES_WORTH_A_GUIDE);
	if (step->move.kind == GM_MOVE_CLOSE)
		scan.wanted = level->parents->ids[step->move.to];
	else if (step->limits.count > 0)
	{
		scan.codes = step->lists->columns.items[step->limits.items[0].column].codes;
		scan.least = level->limits[0];
		scan.greatest = level->limits[1];
	}
	return scan;
}

static inline bool
is_in_window(const GmScan *scan, uint32_t parent, uint32_t entry)
{
	return !scan->codes || ((scan->codes[entry] >= scan->least[parent]) &
							(scan->codes[entry] <= scan->greatest[parent]));
}

/* Appends the places in the parent's list that lead to a neighbour. */
static inline void
find_neighbour(GmEnv *env, const GmScan *scan, uint32_t parent, uint32_t neighbour,
			   GmIdVector *places)
{
	GmSpan span = scan->spans[parent];
	GmIds list = {scan->neighbours + span.start, span.count};

	for (uint32_t at = gm_ids_rank(list, neighbour); at < list.count && list.items[at] == neighbour;
		 at++)
		if (is_in_window(scan, parent, span.start + at))
			GM_PUSH(env, *places, at);
}

static const uint64_t *
mark_list(GmEnv *env, GmLevel *level, uint32_t owner, GmIds neighbours)
{
	if (!level->marks)
		level->marks = GM_NEW(env, uint64_t, MARK_BITS / 64);
	if (level->marked == owner)
		return level->marks;
	level->marked = owner;
	memset(level->marks, 0, MARK_BITS / 8);
	for (uint32_t i = 0; i < neighbours.count; i++)
		gm_bitset_add(level->marks, neighbours.items[i] % MARK_BITS);
	gm_tick(env, neighbours.count / 64);
	return level->marks;
}

/* `marks` is NULL, or has those of the parent's own list. */
static void
search_for_guide(GmEnv *env, GmLevel *level, const GmScan *scan, GmIds guide, const uint64_t *marks)
{
	for (uint32_t i = 0; i < guide.count; i++)
		if ((!marks || gm_bitset_has(marks, guide.items[i] % MARK_BITS)) &&
			(i == 0 || guide.items[i] != guide.items[i - 1]))
		{
			find_neighbour(env, scan, level->next.parent, guide.items[i], &level->waiting);
			gm_tick(env, 1);
		}
	gm_tick(env, guide.count / 64);
}

/* `marks` is NULL, or has those of the guide's list. */
static void
scan_long_list(GmEnv *env, GmLevel *level, const GmScan *scan, const uint64_t *marks)
{
	uint32_t parent = level->next.parent;
	GmSpan span = level->spans[parent];
	uint32_t *places = GM_SCRATCH(env, level->waiting, span.count);
	uint32_t kept = 0;

	for (uint32_t at = 0; at < span.count; at++)
	{
		places[kept] = at;
		kept += (int) is_in_window(scan, parent, span.start + at) &
				(!marks || gm_bitset_has(marks, scan->neighbours[span.start + at] % MARK_BITS));
	}
	gm_tick(env, span.count / 64);
	level->waiting.count = kept;
}

/*
 * Returns false if the guide is no help against passing on so many entries.  It may let through
 * some that the next step will not.
 */
static bool
follow_guide(GmRun *run, GmLevel *level, uint32_t entries)
{
	GmEnv *env = run->question->env;
	const GmStep *step = level->step;
	uint32_t parent = level->next.parent;
	uint32_t owner = level->parents->ids[step->guide_vertex][parent];
	GmSpan span;

	if (gm_lists_locate(&run->builder, step->guide, (GmIds){&owner, 1}, step->guide != step->lists,
						&span) == 0)
		return false;

	GmScan scan = scan_of(run, level);
	GmIds guide = {step->guide->neighbours + span.start, span.count};
	GmIds own = {scan.neighbours + level->spans[parent].start, level->spans[parent].count};
	uint64_t budget = (uint64_t) entries * MARKS_PER_SEARCH / 2;

	if (!step->is_guide_older && guide.count <= budget && own.count <= MARK_BITS / 2)
		search_for_guide(env, level, &scan, guide,
						 mark_list(env, level, owner_of(level, parent), own));
	else if ((uint64_t) guide.count * MARKS_PER_SEARCH <= GM_MIN(own.count, budget))
		search_for_guide(env, level, &scan, guide, NULL);
	else if (step->is_guide_older && own.count <= budget && guide.count <= MARK_BITS / 2)
		scan_long_list(env, level, &scan, mark_list(env, level, owner, guide));
	else if (guide.count <= entries / 2)
		search_for_guide(env, level, &scan, guide, NULL);
	else
		return false;
	return true;
}

/* The places, from the start of its list, that the next parent picks. */
static GmIds
search_long_list(GmRun *run, GmLevel *level, const GmScan *scan)
{
	GmEnv *env = run->question->env;
	const GmStep *step = level->step;
	uint32_t parent = level->next.parent;
	GmSpan span = level->spans[parent];
	GmIds window = {NULL, span.count};

	if (scan->wanted)
	{
		find_neighbour(env, scan, parent, scan->wanted[parent], &level->waiting);
		return gm_ids_of(&level->waiting);
	}

	bool is_sorted =
		scan->codes &&
		gm_lists_window(&run->builder, step->lists, step->limits.items[0].column,
						owner_of(level, parent), span,
						(GmCodeRange){scan->least[parent], scan->greatest[parent]}, &window);

	if (step->guide && window.count > GM_MIN(run->longest, ENTRIES_WORTH_A_GUIDE) &&
		follow_guide(run, level, window.count))
		return gm_ids_of(&level->waiting);
	if (is_sorted)
		return window;

	/* Building the guide's list may have moved the columns. */
	GmScan fresh = scan_of(run, level);

	scan_long_list(env, level, &fresh, NULL);
	return gm_ids_of(&level->waiting);
}

static void
pick_from_long_list(GmRun *run, GmLevel *level, const GmScan *scan, uint32_t enough)
{
	GmPicks picks = run->picks;
	uint32_t parent = level->next.parent;
	uint32_t start = level->spans[parent].start;
	GmIds places =
		level->waiting.count > 0 ? gm_ids_of(&level->waiting) : search_long_list(run, level, scan);
	uint32_t end = GM_MIN(places.count, level->waited + enough - picks.count);

	for (uint32_t i = level->waited; i < end; i++)
	{
		picks.parents[picks.count] = parent;
		picks.entries[picks.count++] = start + places.items[i];
	}
	run->picks.count = picks.count;
	if (end == places.count)
	{
		level->next.parent++;
		level->waiting.count = level->waited = 0;
		return;
	}
	if (level->waiting.count == 0)
		gm_ids_append(run->question->env, &level->waiting, places);
	level->waited = end;
}

static void
pick_from_lists(GmRun *run, GmLevel *level, uint32_t enough)
{
	uint32_t *next = &level->next.parent;

	/* Another step may have dropped the lists. */
	if (*next >= level->located || level->epoch != level->step->lists->epoch)
		locate(run, level);

	GmScan scan = scan_of(run, level);

	while (*next < level->located && run->picks.count < enough)
		if (level->spans[*next].count <= scan.longest)
			*next = gm_scan_short_lists(&scan, *next, level->located, enough, &run->picks);
		else
		{
			pick_from_long_list(run, level, &scan, enough);
			if (level->step->guide == level->step->lists)
				scan = scan_of(run, level);
		}
}

void
gm_picking_next(GmRun *run, GmLevel *level, uint32_t enough)
{
	const GmMove *move = &level->step->move;
	uint32_t extent = gm_picking_extent(run, level);
	uint32_t first = level->next.parent;

	GM_ASSERT(first < extent && enough > 0 && enough <= run->most);
	run->picks.count = 0;
	if (level->step->lists)
		pick_from_lists(run, level, enough);
	else if (move->kind == GM_MOVE_JOIN)
		while (level->next.parent < extent && run->picks.count < enough)
			gm_table_probe(&run->table, level->parents->ids[move->from],
						   level->parents->ids[move->to], extent, &level->next, enough,
						   &run->picks);
	else
	{
		run->picks.count = GM_MIN(extent - first, enough);
		level->next.parent += run->picks.count;
		for (uint32_t i = 0; i < run->picks.count; i++)
		{
			run->picks.parents[i] = 0;
			run->picks.entries[i] = first + i;
		}
	}
	gm_tick(run->question->env, (level->next.parent - first + run->picks.count) / 8 + 1);
}
