CREATE FUNCTION label_text(value anyelement) RETURNS text
    AS 'MODULE_PATHNAME', 'graphmatch_label_text'
    LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION label_text(anyelement) IS 'the text that a value has as a label or an element';

