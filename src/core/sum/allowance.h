/*
 * An environment inside another, with limits on memory and work.  An attempt that runs in it is
 * abandoned when it passes one, so that its caller can try another way.
 */
#ifndef GM_CORE_SUM_ALLOWANCE_H
#define GM_CORE_SUM_ALLOWANCE_H

#include <setjmp.h>

#include "core/env.h"

typedef struct GmAllowedBlock GmAllowedBlock;

typedef struct GmAllowance
{
	GmEnv env;
	GmEnv *parent;
	size_t memory;      /* bytes that are left */
	double nanoseconds; /* that it may take */
	double spent;       /* of those, as gm_tick reckons them */
	bool is_suspended;  /* the attempt cannot be abandoned just now */
	GmAllowedBlock *blocks;
	jmp_buf escape;
} GmAllowance;

/* About what a step of gm_tick stands for, in the code that runs under an allowance. */
#define GM_NANOSECONDS_PER_STEP 15

/* Returns false if the attempt was abandoned; all its memory is then freed. */
extern bool gm_allowance_attempt(GmAllowance *allowance, GmEnv *parent, size_t memory,
								 double nanoseconds, void (*attempt)(void *context), void *context);
extern _Noreturn void gm_allowance_abandon(GmAllowance *allowance);

#endif
