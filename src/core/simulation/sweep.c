/*
 * A need is checked by one sweep over its groups of block arcs, with a byte for each
 * block.  That is far cheaper than looking up adjacency lists, but is repeated, on the arcs that
 * are left, whenever the object shrinks.  So the sweeps have a budget, and a long chain reaction is
 * left for the direct fixpoint, which counts, to finish.
 */
#include "core/simulation/sweep.h"

#include <string.h>

#include "core/cpu.h"

#define SWEEPS_PER_NEED 24

/* Few enough to go through between two interrupt checks. */
#define MAX_KEPT_ARCS (1 << 21)

/* A byte for each block from the role's first label to its last, padded to whole limbs. */
typedef struct MatchSet
{
	GmIdVector labels; /* their positions in the summary */
	uint32_t first_block;
	uint32_t block_count;
	uint64_t *alive;
	uint64_t changed_at;
} MatchSet;

typedef struct Stretch
{
	uint32_t start; /* in cells */
	uint32_t end;
	GmDirection way;
} Stretch;

typedef struct Plan
{
	uint64_t swept_at; /* 0 until swept */
	GM_VECTOR(Stretch) stretches;
	uint32_t *living; /* (subject, object) as offsets in their sets; NULL until kept */
	uint64_t arc_count;
} Plan;

typedef struct Sweeper
{
	GmSimulationQuery *query;
	GmEnv *env;
	const GmSummary *summary;
	MatchSet *sets;
	uint64_t *subject_marks; /* as MatchSet.alive, with a limb to spare before it */
	uint64_t *object_marks;
	GmAgenda agenda;
	uint64_t clock; /* counts sweeps */
	GM_VECTOR(GmSummaryGroup) groups;
	size_t spare_bytes;
} Sweeper;

static size_t
limb_count(const MatchSet *set)
{
	return ((size_t) set->block_count + 7) / 8;
}

static bool
open_set(Sweeper *sweeper, const GmRole *role, MatchSet *set)
{
	const GmSummaryLabel *table = sweeper->summary->labels;
	GmIdVector *labels = &set->labels;

	gm_summary_add_labels(sweeper->summary->image, &role->labels, labels);
	if (labels->count == 0)
		return false;
	for (size_t i = 0; i < labels->count; i++, gm_tick(sweeper->env, 1))
		labels->items[i] = gm_summary_find_label(sweeper->summary, labels->items[i]);
	set->first_block = table[labels->items[0]].first_block;
	set->block_count = table[labels->items[labels->count - 1] + 1].first_block - set->first_block;
	set->alive = GM_NEW_ZERO(sweeper->env, uint64_t, limb_count(set));
	for (size_t i = 0; i < labels->count; i++)
	{
		const GmSummaryLabel *label = &table[labels->items[i]];

		memset((uint8_t *) set->alive + (label->first_block - set->first_block), 1,
			   label[1].first_block - label->first_block);
	}
	return true;
}

static void
plan_way(Sweeper *sweeper, const GmNeed *need, GmDirection way, Plan *plan)
{
	const GmSummary *summary = sweeper->summary;
	GmIds sources = gm_ids_of(&sweeper->sets[way == GM_OUT ? need->subject : need->object].labels);
	GmIds targets = gm_ids_of(&sweeper->sets[way == GM_OUT ? need->object : need->subject].labels);

	for (uint32_t i = 0; i < sources.count; i++)
	{
		const GmSummaryLabel *label = &summary->labels[sources.items[i]];
		uint32_t count = label[1].first_group - label->first_group;

		GM_RESERVE(sweeper->env, sweeper->groups, (size_t) count + 1);
		gm_summary_copy(summary,
						summary->header.groups + label->first_group * GM_CELLS_OF(GmSummaryGroup),
						(count + 1) * GM_CELLS_OF(GmSummaryGroup), sweeper->groups.items);
		for (uint32_t j = 0; j < count; j++)
		{
			const GmSummaryGroup *group = &sweeper->groups.items[j];

			if (!gm_ids_contain(targets, group->target) ||
				!gm_label_set_accepts(&need->edge.labels, group->edge_label))
				continue;
			GM_PUSH(sweeper->env, plan->stretches,
					(Stretch){summary->header.arcs + 2 * group->first_arc,
							  summary->header.arcs + 2 * group[1].first_arc, way});
			plan->arc_count += group[1].first_arc - group->first_arc;
		}
	}
}

/* Which end of an arc is whose, and the first block of each. */
typedef struct Ends
{
	size_t subject;
	uint32_t first_subject;
	uint32_t first_object;
} Ends;

/*
 * Marks the ends of the arcs that have both ends alive, and copies those arcs to `kept`, which may
 * be where they are.  The other arcs mark a byte before the first block, which saves a branch.
 */
GM_TEMPLATE uint32_t *
sweep_arcs_as(Sweeper *sweeper, const GmNeed *need, GmIds cells, Ends ends, uint32_t *kept,
			  bool mutual, bool keep)
{
	uint8_t *subject_marks = (uint8_t *) sweeper->subject_marks - 1;
	uint8_t *object_marks = (uint8_t *) sweeper->object_marks - 1;
	const uint8_t *subjects = (const uint8_t *) sweeper->sets[need->subject].alive;
	const uint8_t *objects = (const uint8_t *) sweeper->sets[need->object].alive;

	for (const uint32_t *arc = cells.items; arc < cells.items + cells.count; arc += 2)
	{
		uint32_t subject = arc[ends.subject] - ends.first_subject;
		uint32_t object = arc[1 - ends.subject] - ends.first_object;
		size_t living = mutual || keep ? subjects[subject] & objects[object] : objects[object];

		subject_marks[(subject + 1) * living] = 1;
		if (mutual)
			object_marks[(object + 1) * living] = 1;
		if (keep)
		{
			kept[0] = subject;
			kept[1] = object;
			kept += 2 * living;
		}
	}
	return kept;
}

/* Each case gets a loop of its own.  With `kept` NULL, nothing is kept. */
static uint32_t *
sweep_arcs(Sweeper *sweeper, const GmNeed *need, GmIds cells, Ends ends, uint32_t *kept)
{
	if (need->twin != GM_NONE)
		return kept ? sweep_arcs_as(sweeper, need, cells, ends, kept, true, true)
					: sweep_arcs_as(sweeper, need, cells, ends, NULL, true, false);
	return kept ? sweep_arcs_as(sweeper, need, cells, ends, kept, false, true)
				: sweep_arcs_as(sweeper, need, cells, ends, NULL, false, false);
}

static uint32_t *
sweep_stretches(Sweeper *sweeper, const GmNeed *need, const Plan *plan, uint32_t *kept)
{
	for (size_t i = 0; i < plan->stretches.count; i++)
	{
		Stretch stretch = plan->stretches.items[i];
		Ends ends = {stretch.way == GM_OUT ? 0 : 1, sweeper->sets[need->subject].first_block,
					 sweeper->sets[need->object].first_block};

		while (stretch.start < stretch.end)
		{
			GmIds cells = gm_summary_read(sweeper->summary, stretch.start, stretch.end);

			kept = sweep_arcs(sweeper, need, cells, ends, kept);
			stretch.start += cells.count;
		}
	}
	return kept;
}

/* Marks the supported blocks.  A need that comes back keeps only its living arcs. */
static void
find_support(Sweeper *sweeper, const GmNeed *need, Plan *plan)
{
	uint64_t bytes = plan->arc_count * 2 * sizeof(uint32_t);
	uint32_t *end;

	if (plan->living)
		end = sweep_arcs(sweeper, need, (GmIds){plan->living, (uint32_t) plan->arc_count * 2},
						 (Ends){0}, plan->living);
	else
	{
		if (plan->swept_at > 0 && plan->arc_count <= MAX_KEPT_ARCS && bytes <= sweeper->spare_bytes)
		{
			sweeper->spare_bytes -= bytes;
			plan->living = GM_NEW(sweeper->env, uint32_t, plan->arc_count * 2);
		}
		end = sweep_stretches(sweeper, need, plan, plan->living);
	}
	gm_tick(sweeper->env, plan->arc_count / 32 + 1);
	if (plan->living)
		plan->arc_count = (uint64_t) (end - plan->living) / 2;
}

/* Drops a role's blocks that have no mark.  Returns false if none is left. */
static bool
keep_marked(Sweeper *sweeper, uint32_t role, const uint64_t *marks)
{
	MatchSet *set = &sweeper->sets[role];
	size_t limbs = limb_count(set);
	uint64_t lost = 0;
	uint64_t left = 0;

	for (size_t i = 0; i < limbs; i++)
	{
		lost |= set->alive[i] & ~marks[i];
		set->alive[i] &= marks[i];
		left |= set->alive[i];
	}
	gm_tick(sweeper->env, limbs / 64 + 1);
	if (lost)
	{
		set->changed_at = sweeper->clock;
		gm_agenda_role_shrank(&sweeper->agenda, role);
	}
	return left != 0;
}

/* Checks a need, and its twin if it has one.  Returns false if a role has no block left. */
static bool
sweep_need(Sweeper *sweeper, const GmNeed *need, Plan *plan)
{
	bool mutual = need->twin != GM_NONE;

	memset(sweeper->subject_marks, 0, limb_count(&sweeper->sets[need->subject]) * 8);
	if (mutual)
		memset(sweeper->object_marks, 0, limb_count(&sweeper->sets[need->object]) * 8);
	find_support(sweeper, need, plan);
	plan->swept_at = ++sweeper->clock;
	return keep_marked(sweeper, need->subject, sweeper->subject_marks) &&
		   (!mutual || keep_marked(sweeper, need->object, sweeper->object_marks));
}

/* What a sweep drops is no end of a living arc, so it cannot upset that need, or its twin. */
static bool
is_still_met(const Sweeper *sweeper, const GmNeed *need, const Plan *plan)
{
	return need->subject != need->object && plan->swept_at > 0 &&
		   sweeper->sets[need->subject].changed_at <= plan->swept_at &&
		   sweeper->sets[need->object].changed_at <= plan->swept_at;
}

/* Lists the members of a role's living blocks. */
static void
expand(Sweeper *sweeper, const MatchSet *set, GmIdVector *vertices)
{
	const GmSummary *summary = sweeper->summary;
	const uint8_t *alive = (const uint8_t *) set->alive;

	for (size_t i = 0; i < set->labels.count; i++)
	{
		const GmSummaryLabel *label = &summary->labels[set->labels.items[i]];
		uint32_t vertex = label->first_vertex;
		uint32_t end = summary->header.members + label[1].first_member;

		for (uint32_t at = summary->header.members + label->first_member; at < end;)
		{
			GmIds blocks = gm_summary_read(summary, at, end);

			GM_RESERVE(sweeper->env, *vertices, blocks.count);

			uint32_t *next = vertices->items + vertices->count;

			for (uint32_t j = 0, first_block = set->first_block; j < blocks.count; j++)
			{
				*next = vertex++;
				next += alive[blocks.items[j] - first_block];
			}
			vertices->count = (size_t) (next - vertices->items);
			at += blocks.count;
		}
	}
}

static GmSweepResult
sweep_until_met(Sweeper *sweeper, Plan *plans)
{
	uint64_t budget = 0;

	gm_agenda_open(&sweeper->agenda, sweeper->query);
	for (uint32_t number; gm_agenda_next(&sweeper->agenda, &number);)
	{
		number = GM_MIN(number, sweeper->query->needs.items[number].twin);

		const GmNeed *need = &sweeper->query->needs.items[number];
		Plan *plan = &plans[number];
		bool first = plan->swept_at == 0;

		if (is_still_met(sweeper, need, plan))
			continue;
		for (GmDirection way = need->first_way; first && way <= need->last_way; way++)
			plan_way(sweeper, need, way, plan);

		uint64_t steps = plan->arc_count + limb_count(&sweeper->sets[need->subject]) +
						 limb_count(&sweeper->sets[need->object]);

		budget += first ? SWEEPS_PER_NEED * steps : 0;
		if (steps > budget)
			return GM_SWEEP_UNFINISHED;
		budget -= steps;
		if (!sweep_need(sweeper, need, plan))
			return GM_SWEEP_EMPTY;
	}
	return GM_SWEEP_EXACT;
}

GmSweepResult
gm_summary_sweep(GmSimulationQuery *query, const GmSummary *summary, GmIdVector *match_sets)
{
	GmEnv *env = query->env;
	Sweeper sweeper = {.query = query,
					   .env = env,
					   .summary = summary,
					   .sets = GM_NEW_ZERO(env, MatchSet, query->role_count),
					   .spare_bytes = query->spare_bytes};
	Plan *plans = GM_NEW_ZERO(env, Plan, query->needs.count);
	size_t widest = 0;

	for (uint32_t role = 0; role < query->role_count; role++)
	{
		if (!open_set(&sweeper, &query->roles[role], &sweeper.sets[role]))
			return GM_SWEEP_EMPTY;
		widest = GM_MAX(widest, limb_count(&sweeper.sets[role]));
	}
	sweeper.subject_marks = GM_NEW(env, uint64_t, widest + 1) + 1;
	sweeper.object_marks = GM_NEW(env, uint64_t, widest + 1) + 1;

	GmSweepResult result = sweep_until_met(&sweeper, plans);

	for (size_t number = 0; number < query->needs.count; number++)
		gm_free(env, plans[number].living);
	for (uint32_t role = 0; result != GM_SWEEP_EMPTY && role < query->role_count; role++)
	{
		expand(&sweeper, &sweeper.sets[role], &match_sets[role]);
		gm_free(env, sweeper.sets[role].alive);
	}
	return result;
}
