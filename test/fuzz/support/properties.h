/* What must hold of whatever a parser accepts. */
#ifndef GM_FUZZ_PROPERTIES_H
#define GM_FUZZ_PROPERTIES_H

#include "core/pattern/parser.h"
#include "support/harness.h"

extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The input, up to its first NUL, as a string. */
extern char *input_as_text(GmEnv *env, const uint8_t *data, size_t size);

/* The pattern keeps to its options; a plain one also passes check_graph_value. */
extern void check_pattern(GmEnv *env, const GmPattern *pattern, const GmParseOptions *options);

/* The value is valid, and its text reads back as the same bytes. */
extern void check_graph_value(GmEnv *env, GmBytes value);

#endif
