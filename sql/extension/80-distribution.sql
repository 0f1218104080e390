CREATE FUNCTION add_vertex(
    graph text, id anycompatible, label text DEFAULT NULL, elements text[] DEFAULT NULL,
    graph_id anyelement DEFAULT NULL::bigint)
    RETURNS void AS 'MODULE_PATHNAME', 'graphmatch_add_vertex' LANGUAGE C;
COMMENT ON FUNCTION add_vertex(text, anycompatible, text, text[], anyelement)
    IS 'adds a vertex to a distributed graph, or replaces its label and elements';

CREATE FUNCTION remove_vertex(graph text, id anycompatible, graph_id anyelement DEFAULT NULL::bigint)
    RETURNS void AS 'MODULE_PATHNAME', 'graphmatch_remove_vertex' LANGUAGE C;
COMMENT ON FUNCTION remove_vertex(text, anycompatible, anyelement)
    IS 'removes a vertex and its edges from a distributed graph';

CREATE FUNCTION add_edge(
    graph text, source anycompatible, target anycompatible, label text DEFAULT NULL,
    graph_id anyelement DEFAULT NULL::bigint)
    RETURNS void AS 'MODULE_PATHNAME', 'graphmatch_add_edge' LANGUAGE C;
COMMENT ON FUNCTION add_edge(text, anycompatible, anycompatible, text, anyelement)
    IS 'adds an edge to a distributed graph, unless it is there';

CREATE FUNCTION remove_edge(
    graph text, source anycompatible, target anycompatible, label text DEFAULT NULL,
    any_label boolean DEFAULT false, graph_id anyelement DEFAULT NULL::bigint)
    RETURNS void AS 'MODULE_PATHNAME', 'graphmatch_remove_edge' LANGUAGE C;
COMMENT ON FUNCTION remove_edge(text, anycompatible, anycompatible, text, boolean, anyelement)
    IS 'removes an edge from a distributed graph, if it is there';

CREATE FUNCTION graph_shards(graph text)
    RETURNS TABLE (shard integer, connection text, part text,
                   graphs bigint, vertices bigint, halo_vertices bigint, edges bigint)
    AS 'MODULE_PATHNAME', 'graphmatch_graph_shards' LANGUAGE C STABLE STRICT ROWS 8;
COMMENT ON FUNCTION graph_shards(text)
    IS 'the shards of a distributed graph or collection, and what each holds';

CREATE FUNCTION shard_traffic()
    RETURNS TABLE (shard integer, requests bigint, request_bytes bigint, reply_bytes bigint,
                   cpu_ms float8, filtering_ms float8)
    AS 'MODULE_PATHNAME', 'graphmatch_shard_traffic' LANGUAGE C PARALLEL RESTRICTED ROWS 8;
COMMENT ON FUNCTION shard_traffic()
    IS 'what each shard did since the start of this session''s last distributed search';

-- The client program and the coordinator call the next four as ordinary roles, which cannot reach
-- the private schema.  They give a caller nothing that its own privileges do not.
CREATE FUNCTION graphmatch_register_part(name text, vertices regclass, edges regclass, directed boolean)
    RETURNS void AS 'MODULE_PATHNAME', 'graphmatch_register_part' LANGUAGE C STRICT;
COMMENT ON FUNCTION graphmatch_register_part(text, regclass, regclass, boolean)
    IS 'for graphmatch distribute: registers the tables of a shard';

CREATE FUNCTION graphmatch_register_placement(
    name text, server name, placement text, collection boolean, directed boolean, key_type regtype,
    columns jsonb DEFAULT NULL)
    RETURNS void AS 'MODULE_PATHNAME', 'graphmatch_register_placement' LANGUAGE C;
COMMENT ON FUNCTION graphmatch_register_placement(text, name, text, boolean, boolean, regtype, jsonb)
    IS 'for graphmatch distribute: points a name at its shards';

CREATE FUNCTION graphmatch_property_columns(graph text)
    RETURNS TABLE (place integer, kind text, number integer, name name, type text, "collation" regcollation)
    AS 'MODULE_PATHNAME', 'graphmatch_property_columns' LANGUAGE C STABLE STRICT ROWS 10;
COMMENT ON FUNCTION graphmatch_property_columns(text)
    IS 'for graphmatch distribute: the columns that patterns can name, by row of graph_tables';

CREATE FUNCTION graphmatch_serve(request text) RETURNS text
    AS 'MODULE_PATHNAME', 'graphmatch_serve' LANGUAGE C STRICT;
COMMENT ON FUNCTION graphmatch_serve(text) IS 'answers a coordinator''s request to a shard';
