/* Reading a pattern or a graph value from its JSON form. */
#ifndef GM_REQUEST_PATTERN_JSON_H
#define GM_REQUEST_PATTERN_JSON_H

#include "request/pattern_use.h"

#include "utils/jsonb.h"

/* Raises SQLSTATE 42601 for a malformed pattern and 54000 for one that is too large. */
extern void pattern_from_jsonb(GmEnv *env, Jsonb *json, PatternUse use, GmPattern *pattern);

#endif
