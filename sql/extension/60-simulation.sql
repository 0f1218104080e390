CALL _graphmatch.create_for_each_key_type($$
CREATE FUNCTION simulation_match(
    graph <name>, pattern text, mode text DEFAULT 'simulation', bind jsonb DEFAULT NULL,
    key_type <key> DEFAULT NULL)
    RETURNS TABLE (pattern_vertex text, vertex <key>)
    AS 'MODULE_PATHNAME', 'graphmatch_simulation_match'
    LANGUAGE C STABLE PARALLEL RESTRICTED COST 1000 SUPPORT _graphmatch.stream
$$, 'the vertices that can play each role of a pattern');

CREATE FUNCTION graph_summary(graph text, labels text[] DEFAULT NULL, dual boolean DEFAULT false)
    RETURNS TABLE (blocks bigint, block_edges bigint, vertex_ratio float8, edge_ratio float8)
    AS 'MODULE_PATHNAME', 'graphmatch_graph_summary'
    LANGUAGE C STABLE PARALLEL RESTRICTED COST 100000 ROWS 1 SUPPORT _graphmatch.stream;
COMMENT ON FUNCTION graph_summary(text, text[], boolean)
    IS 'the size of a graph''s structural summary, with some labels refined';

