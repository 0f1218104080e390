CREATE FUNCTION graph_summary(graph text, labels text[] DEFAULT NULL, dual boolean DEFAULT false)
    RETURNS TABLE (blocks bigint, block_edges bigint, vertex_ratio float8, edge_ratio float8)
    AS 'MODULE_PATHNAME', 'graphmatch_graph_summary'
    LANGUAGE C STABLE PARALLEL RESTRICTED COST 100000 ROWS 1;
COMMENT ON FUNCTION graph_summary IS 'the size of a graph''s structural summary, with some labels refined';

