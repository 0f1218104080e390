/* The text form of patterns.  docs/patterns.md gives the grammar. */
#ifndef GM_CORE_PARSER_H
#define GM_CORE_PARSER_H

#include "core/pattern/pattern.h"

typedef struct GmParseOptions
{
	uint32_t max_vertices;
	bool utf8;       /* otherwise every byte past ASCII is taken for part of a letter */
	bool undirected; /* refuse arrows */
	bool plain;      /* a graph value: single labels and plain edges only */
} GmParseOptions;

typedef struct GmParseError
{
	bool past_limit;     /* the text is too large, not malformed */
	size_t offset;       /* in bytes */
	const char *message; /* these two are constants */
	const char *hint;    /* may be NULL */
} GmParseError;

/*
 * Fills `pattern` from NUL-terminated text, or describes the first fault and returns false.  Blank
 * text is the empty pattern.
 */
extern bool gm_parse_pattern(GmEnv *env, const char *text, const GmParseOptions *options,
							 GmPattern *pattern, GmParseError *error);

/* The word as the text form spells it: bare if it can be, else in double quotes. */
extern char *gm_quote_word(GmEnv *env, GmBytes word);

#endif
