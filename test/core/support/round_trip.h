/* What the property tests and the fuzzers both ask of a graph value. */
#ifndef GM_TEST_ROUND_TRIP_H
#define GM_TEST_ROUND_TRIP_H

#include "core/dictionary.h"

/* It is valid but not without its last byte, and its text reads back as the same bytes. */
extern void check_round_trip(GmEnv *env, GmBytes value, bool is_utf8);

#endif
