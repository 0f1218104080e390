/* A hint that shows a query in Cypher or SQL/PGQ as the pattern that means the same. */
#ifndef GM_CORE_PATTERN_REWRITE_H
#define GM_CORE_PATTERN_REWRITE_H

#include "core/pattern/parser.h"

#define GM_REWRITE_OPENING "Write the pattern as: "

/*
 * For text that has a syntax error, with `advice` for that, or NULL.  The first line of the result
 * is the opening above and a pattern that parses.  Returns `advice` if the text is no such query,
 * or no pattern means the same.  Long text is not tried, so this takes little time and memory.
 */
extern const char *gm_rewriting_hint(GmEnv *env, const char *text, const GmParseOptions *options,
									 const char *advice);

#endif
