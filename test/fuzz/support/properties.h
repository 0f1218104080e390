/* What must hold of whatever a parser accepts. */
#ifndef GM_FUZZ_PROPERTIES_H
#define GM_FUZZ_PROPERTIES_H

#include "core/pattern/parser.h"
#include "support/harness.h"
#include "support/round_trip.h"

extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The input, up to its first NUL, as a string. */
extern char *input_as_text(GmEnv *env, const uint8_t *data, size_t size);

/* The pattern keeps to its options; a plain one also passes check_round_trip. */
extern void check_pattern(GmEnv *env, const GmPattern *pattern, const GmParseOptions *options);

#endif
