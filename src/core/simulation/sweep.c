/*
 * A need is checked by one sweep over its groups of block arcs, with a byte for each block and no
 * branch.  That is some thirty times cheaper than looking up adjacency lists, but is repeated whole
 * whenever the object shrinks.  So the sweeps have a budget, and a long chain reaction is left for
 * the direct fixpoint, which counts, to finish.
 */
#include "core/simulation/sweep.h"

#include <string.h>

#define SWEEPS_PER_NEED 40

/* A byte for each block from the role's first label to its last, padded to whole words. */
typedef struct Cast
{
	GmIdVector labels; /* their positions in the summary */
	uint32_t first_block;
	uint32_t block_count;
	uint64_t *alive;
} Cast;

typedef struct Stretch
{
	uint32_t start; /* in words */
	uint32_t end;
	GmDirection way;
} Stretch;

typedef struct Plan
{
	bool made;
	GM_VECTOR(Stretch) stretches;
	uint64_t steps; /* of one sweep */
} Plan;

typedef struct Sweeper
{
	GmSimulationQuery *query;
	GmEnv *env;
	const GmSummary *summary;
	Cast *casts;
	uint64_t *supported;
	GM_VECTOR(GmSummaryGroup) groups;
} Sweeper;

static size_t
word_count(const Cast *cast)
{
	return ((size_t) cast->block_count + 7) / 8;
}

static bool
open_cast(Sweeper *sweeper, const GmRole *role, Cast *cast)
{
	const GmSummaryLabel *table = sweeper->summary->labels;
	GmIdVector *labels = &cast->labels;

	gm_summary_add_labels(sweeper->summary->image, &role->labels, labels);
	if (labels->count == 0)
		return false;
	for (size_t i = 0; i < labels->count; i++, gm_tick(sweeper->env, 1))
		labels->items[i] = gm_summary_find_label(sweeper->summary, labels->items[i]);
	cast->first_block = table[labels->items[0]].first_block;
	cast->block_count = table[labels->items[labels->count - 1] + 1].first_block - cast->first_block;
	cast->alive = GM_NEW_ZERO(sweeper->env, uint64_t, word_count(cast));
	for (size_t i = 0; i < labels->count; i++)
	{
		const GmSummaryLabel *label = &table[labels->items[i]];

		memset((uint8_t *) cast->alive + (label->first_block - cast->first_block), 1,
			   label[1].first_block - label->first_block);
	}
	return true;
}

static void
plan_way(Sweeper *sweeper, const GmNeed *need, GmDirection way, Plan *plan)
{
	const GmSummary *summary = sweeper->summary;
	GmIds sources = gm_ids_of(&sweeper->casts[way == GM_OUT ? need->subject : need->object].labels);
	GmIds targets = gm_ids_of(&sweeper->casts[way == GM_OUT ? need->object : need->subject].labels);

	for (uint32_t i = 0; i < sources.count; i++)
	{
		const GmSummaryLabel *label = &summary->labels[sources.items[i]];
		uint32_t count = label[1].first_group - label->first_group;

		GM_RESERVE(sweeper->env, sweeper->groups, (size_t) count + 1);
		gm_summary_copy(summary,
						summary->header.groups + label->first_group * GM_WORDS_OF(GmSummaryGroup),
						(count + 1) * GM_WORDS_OF(GmSummaryGroup), sweeper->groups.items);
		for (uint32_t j = 0; j < count; j++)
		{
			const GmSummaryGroup *group = &sweeper->groups.items[j];

			if (!gm_ids_contain(targets, group->target) ||
				!gm_label_set_accepts(&need->edge_labels, group->edge_label))
				continue;
			GM_PUSH(sweeper->env, plan->stretches,
					(Stretch){summary->header.arcs + 2 * group->first_arc,
							  summary->header.arcs + 2 * group[1].first_arc, way});
			plan->steps += 1 + group[1].first_arc - group->first_arc;
		}
	}
}

static void
sweep_stretch(Sweeper *sweeper, const Cast *subject, const Cast *object, Stretch stretch)
{
	uint8_t *supported = (uint8_t *) sweeper->supported;
	const uint8_t *alive = (const uint8_t *) object->alive;
	/* Copies, since a store of a byte could change anything as far as the compiler knows. */
	size_t subject_end = stretch.way == GM_OUT ? 0 : 1;
	size_t object_end = 1 - subject_end;
	uint32_t first_subject = subject->first_block;
	uint32_t first_object = object->first_block;

	while (stretch.start < stretch.end)
	{
		GmIds words = gm_summary_read(sweeper->summary, stretch.start, stretch.end);

		for (const uint32_t *arc = words.items; arc < words.items + words.count; arc += 2)
			supported[arc[subject_end] - first_subject] |= alive[arc[object_end] - first_object];
		stretch.start += words.count;
	}
}

/* Returns false if the subject has no block left. */
static bool
sweep_need(Sweeper *sweeper, const GmNeed *need, const Plan *plan, GmAgenda *agenda)
{
	Cast *subject = &sweeper->casts[need->subject];
	size_t words = word_count(subject);
	uint64_t lost = 0;
	uint64_t left = 0;

	memset(sweeper->supported, 0, words * sizeof(uint64_t));
	for (size_t i = 0; i < plan->stretches.count; i++)
		sweep_stretch(sweeper, subject, &sweeper->casts[need->object], plan->stretches.items[i]);
	for (size_t i = 0; i < words; i++)
	{
		lost |= subject->alive[i] & ~sweeper->supported[i];
		subject->alive[i] &= sweeper->supported[i];
		left |= subject->alive[i];
	}
	gm_tick(sweeper->env, words / 64 + 1);
	if (lost)
		gm_agenda_role_shrank(agenda, need->subject);
	return left != 0;
}

/* Lists the members of a role's living blocks. */
static void
expand(Sweeper *sweeper, const Cast *cast, GmIdVector *vertices)
{
	const GmSummary *summary = sweeper->summary;
	const uint8_t *alive = (const uint8_t *) cast->alive;

	for (size_t i = 0; i < cast->labels.count; i++)
	{
		const GmSummaryLabel *label = &summary->labels[cast->labels.items[i]];
		uint32_t vertex = label->first_vertex;
		uint32_t end = summary->header.members + label[1].first_member;

		for (uint32_t at = summary->header.members + label->first_member; at < end;)
		{
			GmIds blocks = gm_summary_read(summary, at, end);

			GM_RESERVE(sweeper->env, *vertices, blocks.count);

			uint32_t *next = vertices->items + vertices->count;

			for (uint32_t j = 0, first_block = cast->first_block; j < blocks.count; j++)
			{
				*next = vertex++;
				next += alive[blocks.items[j] - first_block];
			}
			vertices->count = (size_t) (next - vertices->items);
			at += blocks.count;
		}
	}
}

GmSweepResult
gm_summary_sweep(GmSimulationQuery *query, const GmSummary *summary, GmIdVector *casting)
{
	GmEnv *env = query->env;
	Sweeper sweeper = {query, env, summary, GM_NEW_ZERO(env, Cast, query->role_count), NULL, {0}};
	Plan *plans = GM_NEW_ZERO(env, Plan, query->needs.count);
	GmSweepResult result = GM_SWEEP_EXACT;
	uint64_t budget = 0;
	size_t widest = 0;
	GmAgenda agenda;

	for (uint32_t role = 0; role < query->role_count; role++)
	{
		if (!open_cast(&sweeper, &query->roles[role], &sweeper.casts[role]))
			return GM_SWEEP_EMPTY;
		widest = GM_MAX(widest, word_count(&sweeper.casts[role]));
	}
	sweeper.supported = GM_NEW(env, uint64_t, widest);

	gm_agenda_open(&agenda, query);
	for (uint32_t number; gm_agenda_next(&agenda, &number);)
	{
		const GmNeed *need = &query->needs.items[number];
		Plan *plan = &plans[number];

		if (!plan->made)
		{
			*plan = (Plan){.made = true, .steps = word_count(&sweeper.casts[need->subject])};
			for (GmDirection way = need->first_way; way <= need->last_way; way++)
				plan_way(&sweeper, need, way, plan);
			budget += SWEEPS_PER_NEED * plan->steps;
		}
		if (plan->steps > budget)
		{
			result = GM_SWEEP_UNFINISHED;
			break;
		}
		budget -= plan->steps;
		if (!sweep_need(&sweeper, need, plan, &agenda))
			return GM_SWEEP_EMPTY;
	}
	for (uint32_t role = 0; role < query->role_count; role++)
	{
		expand(&sweeper, &sweeper.casts[role], &casting[role]);
		gm_free(env, sweeper.casts[role].alive);
	}
	return result;
}
