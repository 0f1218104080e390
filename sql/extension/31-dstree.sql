CREATE FUNCTION _graphmatch.dstree_handler(internal) RETURNS index_am_handler
    AS 'MODULE_PATHNAME', 'graphmatch_dstree_handler'
    LANGUAGE C;

CREATE ACCESS METHOD dstree TYPE INDEX HANDLER _graphmatch.dstree_handler;
COMMENT ON ACCESS METHOD dstree IS 'signature tree for weighted inclusion of sets';

CREATE OPERATOR CLASS array_ops DEFAULT FOR TYPE anyarray USING dstree AS
    OPERATOR 1 pg_catalog.&& (anyarray, anyarray),
    OPERATOR 2 pg_catalog.@> (anyarray, anyarray),
    OPERATOR 3 @% (anyarray, element_query);
COMMENT ON OPERATOR CLASS @extschema@.array_ops USING dstree IS 'arrays of text, integers and uuid';
COMMENT ON OPERATOR FAMILY @extschema@.array_ops USING dstree IS 'arrays of text, integers and uuid';

-- For the signatures of registered graphs, which smid_match probes without an operator.
CREATE OPERATOR CLASS _graphmatch.vertex_ops FOR TYPE bytea USING dstree AS STORAGE bytea;

CREATE FUNCTION dstree_check(index regclass) RETURNS TABLE (block bigint, problem text)
    AS 'MODULE_PATHNAME', 'graphmatch_dstree_check'
    LANGUAGE C VOLATILE STRICT PARALLEL UNSAFE;
COMMENT ON FUNCTION dstree_check(regclass)
    IS 'lists the damage in a dstree index; no rows when it is sound';

