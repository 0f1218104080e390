CREATE FUNCTION _graphmatch.stream(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'graphmatch_stream_support' LANGUAGE C STRICT;
COMMENT ON FUNCTION _graphmatch.stream IS 'planner support: a search takes its tables as a join does, and its rows stream';

-- These are parallel restricted because a graph may be read through views and row-level security
-- policies.  When it is not, they start parallel workers of their own accord.
CREATE FUNCTION subgraph_match(
    graph text, pattern text, semantics text DEFAULT 'monomorphism',
    distinct_subgraphs boolean DEFAULT false, bind jsonb DEFAULT NULL,
    max_matches bigint DEFAULT NULL, key_type anyelement DEFAULT NULL::bigint)
    RETURNS TABLE (vertices anyarray)
    AS 'MODULE_PATHNAME', 'graphmatch_subgraph_match'
    LANGUAGE C STABLE PARALLEL RESTRICTED SUPPORT _graphmatch.stream;
COMMENT ON FUNCTION subgraph_match(text, text, text, boolean, jsonb, bigint, anyelement)
    IS 'the matches of a pattern in a graph, each as an array of keys';

CREATE FUNCTION subgraph_count(
    graph text, pattern text, semantics text DEFAULT 'monomorphism',
    distinct_subgraphs boolean DEFAULT false, bind jsonb DEFAULT NULL,
    max_matches bigint DEFAULT NULL)
    RETURNS bigint
    AS 'MODULE_PATHNAME', 'graphmatch_subgraph_count'
    LANGUAGE C STABLE PARALLEL RESTRICTED COST 1000 SUPPORT _graphmatch.stream;
COMMENT ON FUNCTION subgraph_count(text, text, text, boolean, jsonb, bigint)
    IS 'the number of matches of a pattern in a graph';

CALL _graphmatch.create_for_each_key_type($$
CREATE FUNCTION smid_match(
    graph <name>, pattern text, threshold float8 DEFAULT 1, weights jsonb DEFAULT NULL,
    top_k integer DEFAULT NULL, semantics text DEFAULT 'monomorphism',
    distinct_subgraphs boolean DEFAULT false, bind jsonb DEFAULT NULL,
    max_matches bigint DEFAULT NULL, key_type <key> DEFAULT NULL)
    RETURNS TABLE (vertices <key>[], inclusion float8[], score float8)
    AS 'MODULE_PATHNAME', 'graphmatch_smid_match'
    LANGUAGE C STABLE PARALLEL RESTRICTED SUPPORT _graphmatch.stream
$$, 'the matches of a pattern whose vertices hold enough of the listed elements, by weight');

