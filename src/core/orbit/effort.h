/* Counts the work of the algorithms here, so that each can be kept in proportion to another. */
#ifndef GM_CORE_ORBIT_EFFORT_H
#define GM_CORE_ORBIT_EFFORT_H

#include "core/scratch.h"

/* Start from all zeroes but for `env`. */
typedef struct GmEffort
{
	GmEnv *env;
	uint64_t steps; /* of a few nanoseconds each */
	uint32_t depth; /* of the recursion */
} GmEffort;

static inline void
gm_spend(GmEffort *effort, size_t steps)
{
	effort->steps += steps;
	gm_tick(effort->env, steps / 16 + 1);
}

#endif
