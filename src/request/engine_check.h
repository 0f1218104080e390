/* Refusing a pattern that the engine in hand cannot run. */
#ifndef GM_REQUEST_ENGINE_CHECK_H
#define GM_REQUEST_ENGINE_CHECK_H

#include "compat.h"

#include "core/pattern/engine.h"

/* Raises SQLSTATE 0A000 unless simulation serves every feature of the pattern. */
extern void simulation_check(const GmPattern *pattern);

#endif
