/*
 * Backtracking on an explicit stack, so that it can stop at a match and resume.  For groups it
 * assigns only some of the vertices, and count.c does the rest.
 */
#include "core/match/enumerate.h"

#include "core/match/bipartite.h"
#include "core/match/equal_parts.h"
#include "core/match/equivalence.h"
#include "core/match/grouping.h"
#include "core/match/search_setup.h"

/* Sums of inclusions that differ by less are ties. */
#define SCORE_TOLERANCE 1e-12

struct GmEnumerationFrame
{
	GmSearchVertex *vertex;
	uint32_t number;
	uint32_t first_place; /* in the vertex's domain */
	uint32_t next;        /* how many of its values have been tried */
	uint64_t node;
	GmVertexSet failure; /* of the values tried so far */
	bool any_matched;
};

void
gm_enumeration_open(GmEnumeration *enumeration, GmSearch *search)
{
	uint32_t count = search->vertex_count;

	GM_ASSERT(search->depth == 0);
	gm_enumeration_close(enumeration);
	*enumeration = (GmEnumeration){.search = search, .listed = count, .floor = -1};
	enumeration->frames = GM_NEW(search->env, GmEnumerationFrame, count);
	enumeration->order = gm_copy(search->env, search->all_values, count, sizeof(uint32_t));
	enumeration->values = GM_NEW(search->env, uint32_t, count);
	enumeration->match = GM_NEW(search->env, uint32_t, count);
}

void
gm_enumeration_close(GmEnumeration *enumeration)
{
	gm_counter_close(enumeration->counter);
	enumeration->counter = NULL;
}

void
gm_enumeration_group(GmEnumeration *enumeration, GmIds grouped, uint64_t limit)
{
	GmSearch *search = enumeration->search;

	GM_ASSERT(!enumeration->started && grouped.count > 0);
	enumeration->listed = gm_grouping_order(search, grouped, enumeration->order);
	enumeration->limit = limit;
	enumeration->count = 1;
	if (enumeration->listed < search->vertex_count || search->query->lists_rows)
		enumeration->counter = gm_counter_open(search);
}

/* The most that the inclusions can sum to from here. */
static double
score_bound(GmSearch *search)
{
	double sum = 0;

	for (uint32_t i = 0; i < search->vertex_count; i++)
	{
		const GmSearchVertex *vertex = &search->vertices[i];
		GmIds values = vertex->domain.values;
		double best = 0;
		uint32_t seen = 0;

		if (vertex->value != GM_NONE)
			best = vertex->inclusion[vertex->value];
		else if (values.count == vertex->candidates.count)
			best = vertex->best_inclusion;
		else
			for (; seen < values.count && best < vertex->best_inclusion; seen++)
				best = GM_MAX(best, vertex->inclusion[values.items[seen]]);
		gm_tick(search->env, seen / 32 + 1);
		sum += best;
	}
	return sum;
}

static bool
is_promising(GmEnumeration *enumeration)
{
	GmSearch *search = enumeration->search;
	uint32_t depth = enumeration->depth;

	if (enumeration->floor >= 0 && score_bound(search) <= enumeration->floor + SCORE_TOLERANCE)
	{
		search->failure = GM_ALL_VERTICES;
		return false;
	}
	return !gm_search_is_thorough(search) || search->vertex_count - depth < 3 ||
		   gm_can_be_distinct(search, enumeration->order + depth, search->vertex_count - depth);
}

static void
push_frame(GmEnumeration *enumeration)
{
	GmSearch *search = enumeration->search;
	uint32_t *unassigned = enumeration->order + enumeration->depth;
	uint32_t number =
		gm_search_choose(search, unassigned, enumeration->listed - enumeration->depth);
	uint64_t node = ++search->clock;
	uint32_t place = 0;

	GM_ASSERT(search->depth == enumeration->depth);
	while (unassigned[place] != number)
		place++;
	unassigned[place] = unassigned[0];
	unassigned[0] = number;
	enumeration->frames[enumeration->depth++] =
		(GmEnumerationFrame){.vertex = &search->vertices[number],
							 .number = number,
							 .first_place = gm_search_first_place(search, number),
							 .node = node,
							 .failure = search->vertices[number].domain.reasons};
}

/* Returns false if the frame need not try other values, because of search->failure. */
static bool
share_failure(GmSearch *search, const GmEnumerationFrame *frame, uint32_t value)
{
	if (gm_search_lacks_room(search))
		return false;
	return !search->may_ban || frame->first_place > 0 || frame->any_matched ||
		   gm_search_ban(search, gm_search_lookalikes(search, frame->number),
						 frame->vertex->candidates.items[value] + 1, frame->failure);
}

static void
abandon(const GmSearch *search, GmEnumerationFrame *frame)
{
	frame->failure = search->failure;
	frame->next = frame->vertex->domain.values.count;
}

/* The frame's value has no match under it, because of search->failure. */
static void
value_failed(GmEnumeration *enumeration, GmEnumerationFrame *frame, uint32_t value)
{
	GmSearch *search = enumeration->search;

	if (!(search->failure & frame->vertex->bit))
	{
		abandon(search, frame);
		return;
	}
	frame->failure |= gm_without_vertex(search->failure, frame->vertex);
	gm_search_learn(search, frame->number, value);

	/* Interchangeable vertices may differ in score. */
	GmClassOutcome *outcome =
		enumeration->floor < 0 ? gm_class_outcome(search, frame->vertex, value) : NULL;

	if (outcome)
		*outcome = (GmClassOutcome){frame->node, 0};
	if (!share_failure(search, frame, value))
		abandon(search, frame);
}

static bool
is_known_to_fail(GmSearch *search, GmEnumerationFrame *frame, uint32_t value)
{
	const GmSearchVertex *vertex = frame->vertex;

	if (vertex->equivalent && vertex->equivalent[value] != GM_NONE &&
		vertex->outcomes[vertex->equivalent[value]].node == frame->node)
		return true;
	if (!vertex->nogoods || !gm_search_recall(search, vertex, value, GM_ALL_VERTICES))
		return false;
	frame->failure |= gm_without_vertex(search->failure, vertex);
	return true;
}

/* Moves the frame to its next value that is not ruled out; GM_NONE if it has none. */
static uint32_t
next_value(GmSearch *search, GmEnumerationFrame *frame)
{
	GmIds values = frame->vertex->domain.values;

	while (frame->next < values.count)
	{
		uint32_t value = gm_value_at(values, frame->first_place, frame->next++);
		GmVertexSet blockers = gm_search_blockers(search, frame->vertex, value);

		gm_tick(search->env, 1);
		frame->failure |= blockers;
		if (blockers == 0 && !is_known_to_fail(search, frame, value))
			return value;
	}
	return GM_NONE;
}

static void
pop_frame(GmEnumeration *enumeration)
{
	GmSearch *search = enumeration->search;
	const GmEnumerationFrame *ended = &enumeration->frames[--enumeration->depth];

	gm_search_lift_bans(search);
	if (enumeration->depth == 0)
		return;

	GmEnumerationFrame *parent = &enumeration->frames[enumeration->depth - 1];

	gm_search_undo(search);
	parent->any_matched |= ended->any_matched;
	search->failure = ended->failure;
	if (!ended->any_matched)
		value_failed(enumeration, parent, enumeration->values[parent->number]);
}

/* The last listed vertex has a value.  Returns whether that makes a group. */
static bool
count_group(GmEnumeration *enumeration, GmEnumerationFrame *frame, uint32_t value)
{
	GmSearch *search = enumeration->search;

	enumeration->count = 0;
	if (gm_search_assign(search, frame->number, value))
	{
		enumeration->count = gm_counter_count(enumeration->counter, enumeration->limit);
		gm_search_undo(search);
	}
	if (enumeration->count == 0)
		value_failed(enumeration, frame, value);
	return enumeration->count > 0;
}

bool
gm_enumeration_next(GmEnumeration *enumeration)
{
	GmSearch *search = enumeration->search;

	if (!enumeration->started && is_promising(enumeration))
		push_frame(enumeration);
	enumeration->started = true;
	while (enumeration->depth > 0)
	{
		/* Once a match has been handed out, starting again would repeat it. */
		if (!enumeration->has_matched && gm_search_is_stuck(search))
		{
			gm_search_undo_all(search);
			gm_search_try_again(search);
			enumeration->depth = 0;
			push_frame(enumeration);
		}

		GmEnumerationFrame *frame = &enumeration->frames[enumeration->depth - 1];
		uint32_t value = next_value(search, frame);

		if (value == GM_NONE)
		{
			pop_frame(enumeration);
			continue;
		}
		enumeration->values[frame->number] = value;
		enumeration->match[frame->number] = frame->vertex->candidates.items[value];
		search->stats->nodes++;

		/* The last vertex has nothing left to narrow. */
		if (enumeration->depth == enumeration->listed)
		{
			if (!enumeration->counter || count_group(enumeration, frame, value))
				return enumeration->has_matched = frame->any_matched = true;
		}
		else if (!gm_search_assign(search, frame->number, value))
			value_failed(enumeration, frame, value);
		else if (is_promising(enumeration))
			push_frame(enumeration);
		else
		{
			gm_search_undo(search);
			value_failed(enumeration, frame, value);
		}
	}
	return false;
}

bool
gm_enumeration_is_above_floor(const GmEnumeration *enumeration)
{
	double sum = 0;

	if (enumeration->floor < 0)
		return true;
	for (uint32_t i = 0; i < enumeration->search->vertex_count; i++)
		sum += enumeration->search->vertices[i].inclusion[enumeration->values[i]];
	return sum > enumeration->floor + SCORE_TOLERANCE;
}
