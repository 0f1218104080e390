CREATE FUNCTION graph_to_dot(graph graph) RETURNS text
    AS 'MODULE_PATHNAME', 'graphmatch_graph_to_dot' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_to_dot(graph) IS 'a graph value in the DOT language of Graphviz';

CREATE FUNCTION pattern_to_dot(pattern text) RETURNS text
    AS 'MODULE_PATHNAME', 'graphmatch_pattern_to_dot' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION pattern_to_dot(text) IS 'a pattern in the DOT language of Graphviz';

CREATE FUNCTION match_to_dot(
    graph text, pattern text, vertices anyarray, hops integer DEFAULT 1,
    max_vertices integer DEFAULT 50, caption name DEFAULT NULL)
    RETURNS text
    AS 'MODULE_PATHNAME', 'graphmatch_match_to_dot'
    LANGUAGE C STABLE PARALLEL RESTRICTED COST 1000 SUPPORT _graphmatch.stream;
COMMENT ON FUNCTION match_to_dot(text, text, anyarray, integer, integer, name)
    IS 'one match and its surroundings in the DOT language of Graphviz';

