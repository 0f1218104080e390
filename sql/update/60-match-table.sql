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

