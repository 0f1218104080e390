/* What a pattern is read for, and what its readers then allow. */
#ifndef GM_REQUEST_PATTERN_USE_H
#define GM_REQUEST_PATTERN_USE_H

#include "compat.h"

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

extern GmParseOptions pattern_parse_options(PatternUse use);

#endif
