/* Parts of a pattern in its text form, however it was written. */
#ifndef GM_REQUEST_PATTERN_TEXT_H
#define GM_REQUEST_PATTERN_TEXT_H

#include "compat.h"

#include "nodes/pg_list.h"

#include "core/pattern/pattern.h"

/* A string for each, as in NOT ((a)->(x:Firm) WHERE x.size > 9), with its compiled conditions. */
extern List *absent_parts_text(GmEnv *env, const GmPattern *pattern);

#endif
