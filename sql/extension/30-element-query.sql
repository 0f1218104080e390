CREATE TYPE element_query;

CREATE FUNCTION element_query_in(cstring) RETURNS element_query
    AS 'MODULE_PATHNAME', 'graphmatch_element_query_in'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION element_query_in(cstring) IS 'I/O';

CREATE FUNCTION element_query_out(element_query) RETURNS cstring
    AS 'MODULE_PATHNAME', 'graphmatch_element_query_out'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION element_query_out(element_query) IS 'I/O';

CREATE FUNCTION element_query_recv(internal) RETURNS element_query
    AS 'MODULE_PATHNAME', 'graphmatch_element_query_recv'
    LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION element_query_recv(internal) IS 'I/O';

CREATE FUNCTION element_query_send(element_query) RETURNS bytea
    AS 'MODULE_PATHNAME', 'graphmatch_element_query_send'
    LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION element_query_send(element_query) IS 'I/O';

CREATE TYPE element_query (
    INPUT = element_query_in,
    OUTPUT = element_query_out,
    RECEIVE = element_query_recv,
    SEND = element_query_send,
    ALIGNMENT = double,
    STORAGE = extended
);
COMMENT ON TYPE element_query IS 'weighted elements, and the share of their weight that an array must hold';

CREATE FUNCTION element_query(elements anyarray, threshold float8 = 1, weights jsonb = NULL)
    RETURNS element_query
    AS 'MODULE_PATHNAME', 'graphmatch_element_query_0_2'
    LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION element_query(anyarray, float8, jsonb)
    IS 'makes the right side of the operator @%';

CREATE FUNCTION inclusion_degree(held anyarray, wanted anyarray, weights jsonb = NULL) RETURNS float8
    AS 'MODULE_PATHNAME', 'graphmatch_inclusion_degree_0_2'
    LANGUAGE C IMMUTABLE PARALLEL SAFE COST 5;
COMMENT ON FUNCTION inclusion_degree(anyarray, anyarray, jsonb)
    IS 'the share of the wanted elements'' weight that an array holds';

CREATE FUNCTION includes_elements(held anyarray, query element_query) RETURNS boolean
    AS 'MODULE_PATHNAME', 'graphmatch_includes_elements_0_2'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5;
COMMENT ON FUNCTION includes_elements(anyarray, element_query)
    IS 'implementation of the operator @%';

CREATE FUNCTION _graphmatch.includes_elements_selectivity(internal, oid, internal, integer)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'graphmatch_includes_elements_selectivity'
    LANGUAGE C STABLE STRICT PARALLEL SAFE;

CREATE OPERATOR @% (
    LEFTARG = anyarray,
    RIGHTARG = element_query,
    FUNCTION = includes_elements,
    RESTRICT = _graphmatch.includes_elements_selectivity,
    JOIN = contjoinsel
);
COMMENT ON OPERATOR @% (anyarray, element_query) IS 'holds enough of the query''s elements, by weight';

