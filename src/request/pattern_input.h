/* Reading a pattern or a graph value from SQL text, in either of its forms. */
#ifndef GM_REQUEST_PATTERN_INPUT_H
#define GM_REQUEST_PATTERN_INPUT_H

#include "compat.h"

#include "utils/jsonb.h"

#include "core/pattern/parser.h"

typedef enum PatternUse
{
	PATTERN_FOR_DIRECTED_GRAPH,
	PATTERN_FOR_UNDIRECTED_GRAPH,
	PATTERN_AS_GRAPH_VALUE /* may be empty; JSON edges are undirected unless it says otherwise */
} PatternUse;

static inline PatternUse
pattern_use_for(bool directed_graph)
{
	return directed_graph ? PATTERN_FOR_DIRECTED_GRAPH : PATTERN_FOR_UNDIRECTED_GRAPH;
}

/* Both raise SQLSTATE 42601 for a malformed pattern and 54000 for one that is too large. */
extern void pattern_from_text(GmEnv *env, const char *text, PatternUse use, GmPattern *pattern);
extern void pattern_from_jsonb(GmEnv *env, Jsonb *json, PatternUse use, GmPattern *pattern);

/* What results call a vertex: its name, or #1, #2... by its place.  In the current context. */
extern char *pattern_vertex_title(const GmPattern *pattern, size_t vertex);

extern GmParseOptions pattern_parse_options(PatternUse use);

#endif
