CREATE FUNCTION create_graph_collection(
    name text, vertices regclass, edges regclass, directed boolean DEFAULT false,
    graph_id name DEFAULT 'graph_id', vertex_id name DEFAULT 'id',
    source name DEFAULT 'source', target name DEFAULT 'target',
    vertex_label name DEFAULT NULL, edge_label name DEFAULT NULL,
    indexed boolean DEFAULT true) RETURNS void
    AS 'MODULE_PATHNAME', 'graphmatch_create_graph_collection'
    LANGUAGE C VOLATILE;
COMMENT ON FUNCTION create_graph_collection(
    text, regclass, regclass, boolean, name, name, name, name, name, name, boolean)
    IS 'registers the small graphs in a vertex table and an edge table';

CREATE FUNCTION collection_graph(collection text, graph_id anyelement) RETURNS graph
    AS 'MODULE_PATHNAME', 'graphmatch_collection_graph'
    LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 500 SUPPORT _graphmatch.stream;
COMMENT ON FUNCTION collection_graph(text, anyelement) IS 'one graph of a collection';

CALL _graphmatch.create_for_each_key_type($$
CREATE FUNCTION containment_search(
    collection <name>, query graph, direction text DEFAULT 'contains',
    max_distance integer DEFAULT NULL, min_similarity float8 DEFAULT NULL,
    relabel_vertices boolean DEFAULT true, max_results bigint DEFAULT NULL,
    key_type <key> DEFAULT NULL)
    RETURNS TABLE (graph_id <key>, distance integer, similarity float8)
    AS 'MODULE_PATHNAME', 'graphmatch_containment_search'
    LANGUAGE C STABLE PARALLEL RESTRICTED COST 10000 ROWS 100 SUPPORT _graphmatch.stream
$$, 'the graphs of a collection that contain a query, or that it contains');

CALL _graphmatch.create_for_each_key_type($$
CREATE FUNCTION similarity_search(
    collection <name>, query graph, k integer DEFAULT 10, measure text DEFAULT 'edit',
    max_distance float8 DEFAULT NULL, key_type <key> DEFAULT NULL)
    RETURNS TABLE (graph_id <key>, distance float8)
    AS 'MODULE_PATHNAME', 'graphmatch_similarity_search'
    LANGUAGE C STABLE PARALLEL RESTRICTED COST 10000 ROWS 10 SUPPORT _graphmatch.stream
$$, 'the graphs of a collection that are nearest to a query');

