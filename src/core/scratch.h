/* Work arrays that are reused from one input to the next. */
#ifndef GM_CORE_SCRATCH_H
#define GM_CORE_SCRATCH_H

#include <string.h>

#include "core/env.h"

typedef GM_VECTOR(uint64_t) GmU64Vector;

static inline void *
gm_never_null(void *items)
{
	if (items == NULL)
		__builtin_unreachable();
	return items;
}

/* Gives a vector `size` items of no particular value, and yields them.  Never yields NULL. */
#define GM_SCRATCH(env, vector, size)                                                              \
	((vector).count = 0, GM_RESERVE(env, vector, (size_t) (size) + 1), (vector).count = (size),    \
	 (__typeof__((vector).items)) gm_never_null((vector).items))

#define GM_SCRATCH_ZERO(env, vector, size)                                                         \
	((void) GM_SCRATCH(env, vector, size),                                                         \
	 (__typeof__((vector).items)) memset((vector).items, 0,                                        \
										 (vector).count * sizeof(__typeof__(*(vector).items))))

#endif
