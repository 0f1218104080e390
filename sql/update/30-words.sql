CREATE FUNCTION label_text(value anyelement) RETURNS text
    AS 'MODULE_PATHNAME', 'graphmatch_label_text'
    LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION label_text(anyelement) IS 'the text that a value has as a label or an element';

-- These three now spell boolean and char(n) elements as label_text does, under any settings.
CREATE OR REPLACE FUNCTION element_query(elements anyarray, threshold float8 = 1, weights jsonb = NULL)
    RETURNS element_query
    AS 'MODULE_PATHNAME', 'graphmatch_element_query_0_2'
    LANGUAGE C IMMUTABLE PARALLEL SAFE;

CREATE OR REPLACE FUNCTION inclusion_degree(held anyarray, wanted anyarray, weights jsonb = NULL) RETURNS float8
    AS 'MODULE_PATHNAME', 'graphmatch_inclusion_degree_0_2'
    LANGUAGE C IMMUTABLE PARALLEL SAFE COST 5;

CREATE OR REPLACE FUNCTION includes_elements(held anyarray, query element_query) RETURNS boolean
    AS 'MODULE_PATHNAME', 'graphmatch_includes_elements_0_2'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5;

