/* The text form of patterns.  docs/patterns.md gives the grammar. */
#ifndef GM_CORE_PARSER_H
#define GM_CORE_PARSER_H

#include "core/pattern/pattern.h"
#include "core/pattern/scanner.h"

typedef struct GmParseOptions
{
	uint32_t max_vertices;
	bool utf8;       /* otherwise every byte past ASCII is taken for part of a letter */
	bool undirected; /* refuse arrows */
	bool plain;      /* a graph value: single labels, plain edges and no conditions */
} GmParseOptions;

/*
 * Fills `pattern` from NUL-terminated text, or describes the first fault and returns false.  Blank
 * text is the empty pattern.  The pattern points at the text.
 */
extern bool gm_parse_pattern(GmEnv *env, const char *text, const GmParseOptions *options,
							 GmPattern *pattern, GmParseError *error);

#endif
