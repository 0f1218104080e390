/* The coarsest stable refinement of a partition, by Paige and Tarjan's method with actions. */
#ifndef GM_CORE_SIMULATION_BISIMULATION_H
#define GM_CORE_SIMULATION_BISIMULATION_H

#include "core/env.h"

typedef struct GmTransition
{
	uint32_t source;
	uint32_t action;
	/* For the algorithm's own use. */
	uint32_t counter;
	uint32_t next;
} GmTransition;

/* States are numbered from 0.  Transitions are grouped by the state that they lead to. */
typedef struct GmTransitionSystem
{
	uint32_t state_count;
	uint32_t action_count;
	const uint32_t *first; /* for each state, and one past the last */
	GmTransition *transitions;
} GmTransitionSystem;

/* What gm_bisimulation_refine allocates at most, beside 4 bytes an action. */
#define GM_BISIMULATION_STATE_BYTES 65
#define GM_BISIMULATION_TRANSITION_BYTES 4

/*
 * Splits blocks until the states of each have transitions with the same actions into the same
 * blocks.  `blocks` gives each state's block, numbered densely in order of their first states, both
 * before and after.  Returns the number of blocks.  Takes O(transitions * log(states)).
 */
extern uint32_t gm_bisimulation_refine(GmEnv *env, const GmTransitionSystem *system,
									   uint32_t *blocks);

#endif
