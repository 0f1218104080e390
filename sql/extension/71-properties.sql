CREATE FUNCTION set_properties(
    graph text, relation regclass, vertex_properties name[] DEFAULT NULL,
    edge_properties name[] DEFAULT NULL, edge_id name DEFAULT NULL)
    RETURNS void AS 'MODULE_PATHNAME', 'graphmatch_set_properties' LANGUAGE C;
COMMENT ON FUNCTION set_properties(text, regclass, name[], name[], name)
    IS 'chooses the columns of a table that patterns can test and return';

CREATE FUNCTION graph_properties(graph text)
    RETURNS TABLE (kind text, relation regclass, name name, type text)
    AS 'MODULE_PATHNAME', 'graphmatch_graph_properties'
    LANGUAGE C STABLE STRICT PARALLEL RESTRICTED ROWS 10;
COMMENT ON FUNCTION graph_properties(text) IS 'the declared properties and edge ids of a graph';

