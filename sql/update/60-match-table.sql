CREATE FUNCTION match_table(
    graph text, pattern text, semantics text DEFAULT 'monomorphism',
    distinct_subgraphs boolean DEFAULT false, bind jsonb DEFAULT NULL,
    max_matches bigint DEFAULT NULL, threshold float8 DEFAULT 1, weights jsonb DEFAULT NULL,
    top_k integer DEFAULT NULL)
    RETURNS SETOF record
    AS 'MODULE_PATHNAME', 'graphmatch_match_table'
    LANGUAGE C STABLE PARALLEL RESTRICTED SUPPORT _graphmatch.stream;
COMMENT ON FUNCTION match_table(text, text, text, boolean, jsonb, bigint, float8, jsonb, integer)
    IS 'the matches of a pattern, with the keys, edges and properties that the column list names';

CALL _graphmatch.keep_rights('create_pattern_view(text, text, text, text, boolean, float8, jsonb, boolean)');
DROP FUNCTION create_pattern_view(text, text, text, text, boolean, float8, jsonb, boolean);
CREATE FUNCTION create_pattern_view(
    view text, graph text, pattern text, semantics text DEFAULT 'monomorphism',
    distinct_subgraphs boolean DEFAULT false, threshold float8 DEFAULT NULL,
    weights jsonb DEFAULT NULL, replace boolean DEFAULT false, columns text[] DEFAULT NULL)
    RETURNS void AS 'MODULE_PATHNAME', 'graphmatch_create_pattern_view' LANGUAGE C;
COMMENT ON FUNCTION create_pattern_view(text, text, text, text, boolean, float8, jsonb, boolean, text[])
    IS 'creates a view of the matches of a pattern, with a column for each vertex or those listed';
CALL _graphmatch.restore_rights('create_pattern_view(text, text, text, text, boolean, float8, jsonb, boolean, text[])');

