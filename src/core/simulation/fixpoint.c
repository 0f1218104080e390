/*
 * The direct fixpoint, by counting.
 *
 * Each need counts, for each vertex of its subject, the arcs that lead to a living vertex of its
 * object.  A vertex whose count reaches zero is dropped from the role and appended to the role's
 * log; each need that watches the role later takes the logged vertices out of its counts.  So an
 * arc is added to a need's counts once and taken out once, however long the chain reaction.
 */
#include "core/simulation/fixpoint.h"

#include <string.h>

#include "core/simulation/positions.h"

typedef struct MatchSet
{
	GmIds members; /* as seeded: the arrays below are by position in this */
	GmPositions positions;
	bool *alive;
	uint32_t *dropped; /* the log */
	uint32_t dropped_count;
} MatchSet;

typedef struct Tally
{
	uint32_t *support;    /* NULL until first counted */
	uint32_t log_read;    /* of the object's log: what `support` allows for */
	uint64_t count_steps; /* that the last full count took */
} Tally;

typedef struct Fixpoint
{
	GmSimulationQuery *query;
	MatchSet *sets;
} Fixpoint;

static uint32_t
living(const MatchSet *set)
{
	return set->members.count - set->dropped_count;
}

static void
drop(MatchSet *set, uint32_t position)
{
	GM_ASSERT(set->alive[position] && set->dropped_count < set->members.count);
	set->alive[position] = false;
	set->dropped[set->dropped_count++] = position;
}

static void
account(GmSimulationQuery *query, GmIds neighbours)
{
	query->steps += GM_LOOKUP_STEPS + 2 * (uint64_t) neighbours.count;
	gm_tick(query->env, neighbours.count / 16 + 1);
}

static void
count_from_subjects(Fixpoint *fixpoint, const GmNeed *need, uint32_t *support)
{
	const MatchSet *subject = &fixpoint->sets[need->subject];
	const MatchSet *object = &fixpoint->sets[need->object];

	for (uint32_t i = 0; i < subject->members.count; i++)
		for (GmDirection way = need->first_way; subject->alive[i] && way <= need->last_way; way++)
		{
			GmIds objects = gm_need_objects(fixpoint->query, need, subject->members.items[i], way);

			for (uint32_t j = 0; j < objects.count; j++)
			{
				uint32_t position = gm_position(&object->positions, objects.items[j]);

				support[i] += position != GM_NONE && object->alive[position];
			}
			account(fixpoint->query, objects);
		}
}

/* Adds one of the object's vertices to the counts, or takes it out and drops whom that strands. */
static inline void
lend_support(Fixpoint *fixpoint, const GmNeed *need, uint32_t *support, uint32_t vertex, bool add)
{
	MatchSet *subject = &fixpoint->sets[need->subject];

	for (GmDirection way = need->first_way; way <= need->last_way; way++)
	{
		GmIds subjects = gm_need_subjects(fixpoint->query, need, vertex, way);

		for (uint32_t i = 0; i < subjects.count; i++)
		{
			uint32_t position = gm_position(&subject->positions, subjects.items[i]);

			if (position == GM_NONE)
				continue;
			if (add)
				support[position]++;
			else if (subject->alive[position] && --support[position] == 0)
				drop(subject, position);
		}
		account(fixpoint->query, subjects);
	}
}

/* Counts afresh, from whichever end has fewer vertices left. */
static void
count_support(Fixpoint *fixpoint, const GmNeed *need, Tally *tally)
{
	GmSimulationQuery *query = fixpoint->query;
	MatchSet *subject = &fixpoint->sets[need->subject];
	const MatchSet *object = &fixpoint->sets[need->object];
	uint64_t steps_before = query->steps;

	gm_free(query->env, tally->support);
	tally->support = GM_NEW_ZERO(query->env, uint32_t, subject->members.count);
	tally->log_read = object->dropped_count;
	if (living(subject) <= living(object))
		count_from_subjects(fixpoint, need, tally->support);
	else
		for (uint32_t i = 0; i < object->members.count; i++)
			if (object->alive[i])
				lend_support(fixpoint, need, tally->support, object->members.items[i], true);

	for (uint32_t i = 0; i < subject->members.count; i++)
		if (subject->alive[i] && tally->support[i] == 0)
			drop(subject, i);
	query->steps += (uint64_t) subject->members.count + object->members.count;
	gm_tick(query->env, subject->members.count / 64 + object->members.count / 64 + 1);
	tally->count_steps = query->steps - steps_before;
}

static void
check_need(Fixpoint *fixpoint, const GmNeed *need, Tally *tally)
{
	const MatchSet *object = &fixpoint->sets[need->object];
	uint64_t unread = object->dropped_count - tally->log_read;

	/* A fresh count that is cheaper than reading the log cannot spoil the linear bound. */
	if (!tally->support || unread * GM_LOOKUP_STEPS > tally->count_steps)
		count_support(fixpoint, need, tally);
	else
		while (tally->log_read < object->dropped_count)
			lend_support(fixpoint, need, tally->support,
						 object->members.items[object->dropped[tally->log_read++]], false);
}

static MatchSet
open_set(GmEnv *env, GmIds members)
{
	MatchSet set = {members, gm_positions_of(env, members), GM_NEW(env, bool, members.count),
					GM_NEW(env, uint32_t, members.count), 0};

	GM_ASSERT(gm_ids_are_sorted(members));
	memset(set.alive, true, members.count);
	gm_tick(env, members.count / 256 + 1);
	return set;
}

static void
close_set(GmEnv *env, MatchSet *set, GmIdVector *vertices)
{
	size_t kept = 0;

	for (uint32_t i = 0; i < set->members.count; i++)
	{
		vertices->items[kept] = vertices->items[i];
		kept += set->alive[i];
	}
	vertices->count = kept;
	gm_tick(env, set->members.count / 64 + 1);
	gm_free(env, set->positions.limbs);
	gm_free(env, set->alive);
	gm_free(env, set->dropped);
}

bool
gm_simulation_fixpoint(GmSimulationQuery *query, GmIdVector *match_sets)
{
	GmEnv *env = query->env;
	Fixpoint fixpoint = {query, GM_NEW(env, MatchSet, query->role_count)};
	Tally *tallies = GM_NEW_ZERO(env, Tally, query->needs.count);
	GmAgenda agenda;

	for (uint32_t role = 0; role < query->role_count; role++)
		fixpoint.sets[role] = open_set(env, gm_ids_of(&match_sets[role]));
	gm_agenda_open(&agenda, query);
	for (uint32_t number; gm_agenda_next(&agenda, &number);)
	{
		const GmNeed *need = &query->needs.items[number];
		const MatchSet *subject = &fixpoint.sets[need->subject];
		uint32_t before = living(subject);

		check_need(&fixpoint, need, &tallies[number]);
		if (living(subject) == 0)
			return false;
		if (living(subject) < before)
			gm_agenda_role_shrank(&agenda, need->subject);
	}
	for (size_t number = 0; number < query->needs.count; number++)
		gm_free(env, tallies[number].support);
	for (uint32_t role = 0; role < query->role_count; role++)
		close_set(env, &fixpoint.sets[role], &match_sets[role]);
	return true;
}
