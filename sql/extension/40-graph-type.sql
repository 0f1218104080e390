CREATE TYPE graph;

CREATE FUNCTION _graphmatch.graph_in(cstring) RETURNS graph
    AS 'MODULE_PATHNAME', 'graphmatch_graph_in'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION _graphmatch.graph_out(graph) RETURNS cstring
    AS 'MODULE_PATHNAME', 'graphmatch_graph_out'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION _graphmatch.graph_recv(internal) RETURNS graph
    AS 'MODULE_PATHNAME', 'graphmatch_graph_recv'
    LANGUAGE C STABLE STRICT PARALLEL SAFE;

CREATE FUNCTION graph_send(graph) RETURNS bytea
    AS 'MODULE_PATHNAME', 'graphmatch_graph_send'
    LANGUAGE C STABLE STRICT PARALLEL SAFE;

CREATE FUNCTION _graphmatch.graph_typanalyze(internal) RETURNS boolean
    AS 'MODULE_PATHNAME', 'graphmatch_graph_typanalyze'
    LANGUAGE C STRICT PARALLEL SAFE;

CREATE TYPE graph (
    INPUT = _graphmatch.graph_in, OUTPUT = _graphmatch.graph_out,
    RECEIVE = _graphmatch.graph_recv, SEND = graph_send,
    ANALYZE = _graphmatch.graph_typanalyze, STORAGE = extended);
COMMENT ON TYPE graph IS 'a small labelled graph';
COMMENT ON FUNCTION graph_send(graph) IS 'the binary form of a graph';

CREATE FUNCTION _graphmatch.graph_from_jsonb(jsonb) RETURNS graph
    AS 'MODULE_PATHNAME', 'graphmatch_graph_from_jsonb'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION _graphmatch.graph_to_json(graph) RETURNS json
    AS 'MODULE_PATHNAME', 'graphmatch_graph_to_json'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION _graphmatch.graph_from_json(json) RETURNS graph
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN _graphmatch.graph_from_jsonb($1::jsonb);
CREATE FUNCTION _graphmatch.graph_to_jsonb(graph) RETURNS jsonb
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE RETURN _graphmatch.graph_to_json($1)::jsonb;

CREATE CAST (jsonb AS graph) WITH FUNCTION _graphmatch.graph_from_jsonb AS ASSIGNMENT;
COMMENT ON CAST (jsonb AS graph) IS 'reads the JSON form of a graph';
CREATE CAST (json AS graph) WITH FUNCTION _graphmatch.graph_from_json AS ASSIGNMENT;
COMMENT ON CAST (json AS graph) IS 'reads the JSON form of a graph';
CREATE CAST (graph AS jsonb) WITH FUNCTION _graphmatch.graph_to_jsonb AS ASSIGNMENT;
COMMENT ON CAST (graph AS jsonb) IS 'writes the JSON form of a graph';
CREATE CAST (graph AS json) WITH FUNCTION _graphmatch.graph_to_json AS ASSIGNMENT;
COMMENT ON CAST (graph AS json) IS 'writes the JSON form of a graph';

CREATE FUNCTION make_graph(
    vertices anycompatiblearray, sources anycompatiblearray, targets anycompatiblearray,
    vertex_labels text[] DEFAULT NULL, edge_labels text[] DEFAULT NULL,
    directed boolean DEFAULT false) RETURNS graph
    AS 'MODULE_PATHNAME', 'graphmatch_make_graph'
    LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION make_graph(
    anycompatiblearray, anycompatiblearray, anycompatiblearray, text[], text[], boolean)
    IS 'builds a graph from arrays, such as array_agg makes from rows';

CREATE FUNCTION graph_vertex_count(g graph) RETURNS integer
    AS 'MODULE_PATHNAME', 'graphmatch_graph_vertex_count'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_vertex_count(graph) IS 'the number of vertices of a graph';

CREATE FUNCTION graph_edge_count(g graph) RETURNS integer
    AS 'MODULE_PATHNAME', 'graphmatch_graph_edge_count'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_edge_count(graph) IS 'the number of edges of a graph';

CREATE FUNCTION graph_is_directed(g graph) RETURNS boolean
    AS 'MODULE_PATHNAME', 'graphmatch_graph_is_directed'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION graph_is_directed(graph) IS 'whether the edges of a graph have arrows';

CREATE FUNCTION graph_vertices(g graph) RETURNS TABLE (vertex integer, label text)
    AS 'MODULE_PATHNAME', 'graphmatch_graph_vertices'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 25;
COMMENT ON FUNCTION graph_vertices(graph) IS 'the vertices of a graph, numbered from 1';

CREATE FUNCTION graph_edges(g graph) RETURNS TABLE (source integer, target integer, label text)
    AS 'MODULE_PATHNAME', 'graphmatch_graph_edges'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 25;
COMMENT ON FUNCTION graph_edges(graph) IS 'the edges of a graph';

