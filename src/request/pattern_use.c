/* The options that the text and JSON readers share. */
#include "request/pattern_use.h"

#include "mb/pg_wchar.h"

#define MAX_GRAPH_VALUE_VERTICES 65535

GmParseOptions
pattern_parse_options(PatternUse use)
{
	return (GmParseOptions){
		.max_vertices =
			use == PATTERN_AS_GRAPH_VALUE ? MAX_GRAPH_VALUE_VERTICES : GM_MAX_PATTERN_VERTICES,
		.utf8 = GetDatabaseEncoding() == PG_UTF8,
		.undirected = use == PATTERN_FOR_UNDIRECTED_GRAPH,
		.plain = use == PATTERN_AS_GRAPH_VALUE,
	};
}
