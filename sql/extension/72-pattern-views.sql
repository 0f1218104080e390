CREATE FUNCTION create_pattern_view(
    view text, graph text, pattern text, semantics text DEFAULT 'monomorphism',
    distinct_subgraphs boolean DEFAULT false, threshold float8 DEFAULT NULL,
    weights jsonb DEFAULT NULL, replace boolean DEFAULT false, columns text[] DEFAULT NULL)
    RETURNS void AS 'MODULE_PATHNAME', 'graphmatch_create_pattern_view' LANGUAGE C;
COMMENT ON FUNCTION create_pattern_view(text, text, text, text, boolean, float8, jsonb, boolean, text[])
    IS 'creates a view of the matches of a pattern, with a column for each vertex or those listed';

