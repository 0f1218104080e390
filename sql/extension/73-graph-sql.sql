CREATE FUNCTION graph_sql(graph text) RETURNS text
    AS 'MODULE_PATHNAME', 'graphmatch_graph_sql' LANGUAGE C STABLE STRICT;
COMMENT ON FUNCTION graph_sql(text)
    IS 'the statements that register a graph or collection as it stands, with its pattern views';

