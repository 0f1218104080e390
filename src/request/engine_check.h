/* Refusing a pattern that the engine in hand cannot run. */
#ifndef GM_REQUEST_ENGINE_CHECK_H
#define GM_REQUEST_ENGINE_CHECK_H

#include "compat.h"

#include "core/pattern/engine.h"

/* Raises SQLSTATE 0A000 unless the engine serves every feature of the pattern. */
extern void engine_check(GmEngine engine, const GmPattern *pattern, const char *graph_name);

#endif
