CREATE FUNCTION quote_label(word text) RETURNS text
    AS 'MODULE_PATHNAME', 'graphmatch_quote_label'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION quote_label(text) IS 'quotes a name, label or element for use in a pattern';

