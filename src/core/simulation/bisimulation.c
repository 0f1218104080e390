/*
 * Paige and Tarjan, "Three partition refinement algorithms" (1987).
 *
 * Beside the blocks there is a coarser partition into compounds, and every block is stable with
 * respect to every compound: for each action, all its states have a transition into the compound or
 * none has.  A step takes out of some compound a block that is at most half of it, and restores
 * stability by looking only at the transitions into that block.  A counter for each (state, action,
 * compound) tells whether a state has a transition left into the rest.  A state is in the smaller
 * part at most log(states) times, hence the bound.
 *
 * States lie in one array in which each block and each compound is a stretch.
 */
#include "core/simulation/bisimulation.h"

#include "core/bitset.h"

#define PREFETCH_DISTANCE 8

typedef struct Block
{
	uint32_t start;
	uint32_t end;
	uint32_t marked; /* its first states are marked */
	uint32_t compound;
} Block;

typedef struct Compound
{
	uint32_t start;
	uint32_t end;
	bool listed;
} Compound;

/* A state that has transitions with the action in hand into the splitter. */
typedef struct Predecessor
{
	uint32_t state;
	uint32_t rest; /* its counter for the rest of the compound; GM_NONE if there is none left */
} Predecessor;

typedef struct Stack
{
	uint32_t *items;
	uint32_t count;
} Stack;

typedef struct Refinement
{
	GmEnv *env;
	const GmTransitionSystem *system;
	uint32_t *block_of;
	uint32_t *states;
	uint32_t *place; /* of each state in `states` */
	uint64_t *alone; /* a bit for each state that a split has left in a block by itself */
	Block *blocks;
	uint32_t block_count;
	Compound *compounds;
	uint32_t compound_count;
	Stack divisible; /* compounds that may hold several blocks */
	Stack touched;   /* blocks with marks */

	uint32_t *counters; /* a free one holds the next free one */
	uint32_t counter_count;
	uint32_t free_counter;
	uint32_t *new_counter; /* of each predecessor's state, for the splitter; else GM_NONE */
	Predecessor *predecessors;
	uint32_t *chains; /* for each action, the first of its transitions into the splitter */
	GmIdVector actions;
} Refinement;

static void
list_compound(Refinement *refinement, uint32_t compound)
{
	if (!refinement->compounds[compound].listed)
		refinement->divisible.items[refinement->divisible.count++] = compound;
	refinement->compounds[compound].listed = true;
}

static void
mark(Refinement *refinement, uint32_t state)
{
	Block *block = &refinement->blocks[refinement->block_of[state]];
	uint32_t front = block->start + block->marked;
	uint32_t displaced = refinement->states[front];

	if (block->marked++ == 0)
		refinement->touched.items[refinement->touched.count++] = refinement->block_of[state];
	refinement->states[refinement->place[state]] = displaced;
	refinement->place[displaced] = refinement->place[state];
	refinement->states[front] = state;
	refinement->place[state] = front;
}

static void
note_if_alone(Refinement *refinement, const Block *block)
{
	if (block->end - block->start == 1)
		gm_bitset_add(refinement->alone, refinement->states[block->start]);
}

/* The marked states of each block become a block, unless they are all of it. */
static void
split_marked(Refinement *refinement)
{
	while (refinement->touched.count > 0)
	{
		Block *block = &refinement->blocks[refinement->touched.items[--refinement->touched.count]];
		Block part = {block->start, block->start + block->marked, 0, block->compound};

		gm_tick(refinement->env, 1);
		block->marked = 0;
		if (part.end == block->end)
			continue;
		block->start = part.end;
		for (uint32_t at = part.start; at < part.end; at++, gm_tick(refinement->env, 1))
			refinement->block_of[refinement->states[at]] = refinement->block_count;
		refinement->blocks[refinement->block_count++] = part;
		note_if_alone(refinement, block);
		note_if_alone(refinement, &part);
		list_compound(refinement, part.compound);
	}
}

static uint32_t
take_counter(Refinement *refinement)
{
	uint32_t counter = refinement->free_counter;

	if (counter == GM_NONE)
		counter = refinement->counter_count++;
	else
		refinement->free_counter = refinement->counters[counter];
	refinement->counters[counter] = 0;
	return counter;
}

/* Moves one action's transitions to counters for the splitter; returns how many predecessors. */
static uint32_t
recount(Refinement *refinement, uint32_t chain)
{
	uint32_t count = 0;

	for (; chain != GM_NONE; gm_tick(refinement->env, 1))
	{
		GmTransition *transition = &refinement->system->transitions[chain];
		uint32_t *counter = &refinement->new_counter[transition->source];

		if (*counter == GM_NONE)
		{
			*counter = take_counter(refinement);
			refinement->predecessors[count++] =
				(Predecessor){transition->source, transition->counter};
		}
		if (transition->counter != GM_NONE)
			refinement->counters[transition->counter]--;
		transition->counter = *counter;
		refinement->counters[*counter]++;
		chain = transition->next;
	}
	return count;
}

static inline void
prefetch_predecessors(const Refinement *refinement, const Predecessor *next, uint32_t left)
{
	if (left <= 2 * PREFETCH_DISTANCE)
		return;

	uint32_t near = next[PREFETCH_DISTANCE].state;
	const Predecessor *far = next + 2 * PREFETCH_DISTANCE;

	__builtin_prefetch(&refinement->block_of[far->state]);
	__builtin_prefetch(&refinement->place[far->state]);
	__builtin_prefetch(&refinement->blocks[refinement->block_of[near]]);
	__builtin_prefetch(&refinement->states[refinement->place[near]]);
}

/* The three-way split: states that reach the splitter only, the rest only, or both. */
static void
split_by_action(Refinement *refinement, uint32_t chain)
{
	uint32_t count = recount(refinement, chain);

	for (uint32_t i = 0; i < count; i++, gm_tick(refinement->env, 1))
	{
		Predecessor *predecessor = &refinement->predecessors[i];

		prefetch_predecessors(refinement, predecessor, count - i);
		refinement->new_counter[predecessor->state] = GM_NONE;
		mark(refinement, predecessor->state);
		if (predecessor->rest != GM_NONE && refinement->counters[predecessor->rest] == 0)
		{
			refinement->counters[predecessor->rest] = refinement->free_counter;
			refinement->free_counter = predecessor->rest;
			predecessor->rest = GM_NONE;
		}
	}
	split_marked(refinement);
	for (uint32_t i = 0; i < count; i++, gm_tick(refinement->env, 1))
		if (refinement->predecessors[i].rest != GM_NONE)
			mark(refinement, refinement->predecessors[i].state);
	split_marked(refinement);
}

/* The states after `at` are the rest of this splitter or, mostly, the next splitters. */
static inline void
prefetch_states(const Refinement *refinement, uint32_t at)
{
	const GmTransitionSystem *system = refinement->system;

	if (system->state_count - at <= 2 * PREFETCH_DISTANCE)
		return;

	uint32_t near = refinement->states[at + PREFETCH_DISTANCE];
	uint32_t far = refinement->states[at + 2 * PREFETCH_DISTANCE];

	__builtin_prefetch(&system->first[far]);
	__builtin_prefetch(&refinement->block_of[far]);
	__builtin_prefetch(&system->transitions[system->first[near]]);
	__builtin_prefetch(&system->transitions[system->first[near + 1]]);
	__builtin_prefetch(&refinement->blocks[refinement->block_of[near]]);
}

/* Makes every block stable with respect to a stretch of states that has just become a compound. */
static void
split_by(Refinement *refinement, uint32_t start, uint32_t end)
{
	const GmTransitionSystem *system = refinement->system;

	for (uint32_t at = start; at < end; at++, gm_tick(refinement->env, 1))
	{
		uint32_t state = refinement->states[at];

		prefetch_states(refinement, at);
		for (uint32_t i = system->first[state]; i < system->first[state + 1]; i++)
		{
			GmTransition *transition = &system->transitions[i];

			gm_tick(refinement->env, 1);
			/* A state that is alone can never be split off, so its counters no longer matter. */
			if (gm_bitset_has(refinement->alone, transition->source))
				continue;
			transition->next = refinement->chains[transition->action];
			refinement->chains[transition->action] = i;
			if (transition->next == GM_NONE)
				GM_PUSH(refinement->env, refinement->actions, transition->action);
		}
	}
	while (refinement->actions.count > 0)
	{
		uint32_t action = refinement->actions.items[--refinement->actions.count];

		split_by_action(refinement, refinement->chains[action]);
		refinement->chains[action] = GM_NONE;
	}
}

static void
divide_next_compound(Refinement *refinement)
{
	uint32_t number = refinement->divisible.items[refinement->divisible.count - 1];
	Compound *compound = &refinement->compounds[number];
	Block *first = &refinement->blocks[refinement->block_of[refinement->states[compound->start]]];
	Block *last = &refinement->blocks[refinement->block_of[refinement->states[compound->end - 1]]];

	if (first == last)
	{
		compound->listed = false;
		refinement->divisible.count--;
		return;
	}

	Block *smaller = first->end - first->start <= last->end - last->start ? first : last;

	if (smaller == first)
		compound->start = first->end;
	else
		compound->end = last->start;
	smaller->compound = refinement->compound_count++;
	refinement->compounds[smaller->compound] = (Compound){smaller->start, smaller->end, false};
	split_by(refinement, smaller->start, smaller->end);
}

static uint32_t *
array_of_none(GmEnv *env, uint32_t count)
{
	uint32_t *items = GM_NEW(env, uint32_t, count);

	for (uint32_t i = 0; i < count; i++, gm_tick(env, 1))
		items[i] = GM_NONE;
	return items;
}

/* Sorts the states by their initial blocks, all in one compound. */
static void
lay_out(Refinement *refinement)
{
	GmEnv *env = refinement->env;
	const GmTransitionSystem *system = refinement->system;
	Block *blocks = refinement->blocks;

	for (uint32_t state = 0; state < system->state_count; state++, gm_tick(env, 1))
	{
		refinement->block_count += refinement->block_of[state] == refinement->block_count;
		blocks[refinement->block_of[state]].end++;
	}
	for (uint32_t i = 0, start = 0; i < refinement->block_count; i++, gm_tick(env, 1))
	{
		uint32_t size = blocks[i].end;

		blocks[i].start = blocks[i].end = start;
		start += size;
	}
	for (uint32_t state = 0; state < system->state_count; state++, gm_tick(env, 1))
	{
		refinement->place[state] = blocks[refinement->block_of[state]].end++;
		refinement->states[refinement->place[state]] = state;
	}
	for (uint32_t i = 0; i < system->first[system->state_count]; i++, gm_tick(env, 1))
		system->transitions[i].counter = GM_NONE;
	refinement->compounds[refinement->compound_count++] = (Compound){0, system->state_count, false};
	list_compound(refinement, 0);
}

static void
renumber_blocks(Refinement *refinement)
{
	uint32_t *numbers = refinement->new_counter; /* all GM_NONE between splits */
	uint32_t count = 0;

	for (uint32_t state = 0; state < refinement->system->state_count; state++)
	{
		uint32_t *number = &numbers[refinement->block_of[state]];

		if (*number == GM_NONE)
			*number = count++;
		refinement->block_of[state] = *number;
		gm_tick(refinement->env, 1);
	}
}

uint32_t
gm_bisimulation_refine(GmEnv *env, const GmTransitionSystem *system, uint32_t *blocks)
{
	uint32_t count = system->state_count;

	if (count == 0)
		return 0;

	Refinement refinement = {
		.env = env,
		.system = system,
		.block_of = blocks,
		.states = GM_NEW(env, uint32_t, count),
		.place = GM_NEW(env, uint32_t, count),
		.alone = GM_NEW_ZERO(env, uint64_t, count / 64 + 1),
		.blocks = GM_NEW_ZERO(env, Block, count),
		.compounds = GM_NEW(env, Compound, count),
		.divisible = {GM_NEW(env, uint32_t, count), 0},
		.touched = {GM_NEW(env, uint32_t, count), 0},
		/* Each has a transition, but for those that one split has emptied and not yet freed. */
		.counters = GM_NEW(env, uint32_t, (size_t) system->first[count] + count),
		.free_counter = GM_NONE,
		.new_counter = array_of_none(env, count),
		.predecessors = GM_NEW(env, Predecessor, count),
		.chains = array_of_none(env, system->action_count),
	};

	lay_out(&refinement);
	split_by(&refinement, 0, count);
	for (; refinement.divisible.count > 0 && refinement.block_count < count; gm_tick(env, 1))
		divide_next_compound(&refinement);
	renumber_blocks(&refinement);

	void *arrays[] = {refinement.states,       refinement.place,           refinement.blocks,
					  refinement.compounds,    refinement.divisible.items, refinement.touched.items,
					  refinement.counters,     refinement.new_counter,     refinement.chains,
					  refinement.predecessors, refinement.actions.items,   refinement.alone};

	for (size_t i = 0; i < sizeof(arrays) / sizeof(arrays[0]); i++)
		gm_free(env, arrays[i]);
	return refinement.block_count;
}
