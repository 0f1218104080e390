CREATE FUNCTION _graphmatch.pathhash_handler(internal) RETURNS index_am_handler
    AS 'MODULE_PATHNAME', 'graphmatch_pathhash_handler'
    LANGUAGE C;

CREATE ACCESS METHOD pathhash TYPE INDEX HANDLER _graphmatch.pathhash_handler;
COMMENT ON ACCESS METHOD pathhash IS 'hashed paths for containment and similarity of small graphs';

CREATE OPERATOR CLASS graph_ops DEFAULT FOR TYPE graph USING pathhash AS
    OPERATOR 1 @>,
    OPERATOR 2 <@,
    OPERATOR 3 =,
    OPERATOR 4 <-> FOR ORDER BY pg_catalog.float_ops;
COMMENT ON OPERATOR CLASS graph_ops USING pathhash IS 'containment, isomorphism and G-Hash distance';
COMMENT ON OPERATOR FAMILY graph_ops USING pathhash IS 'containment, isomorphism and G-Hash distance';

CREATE FUNCTION pathhash_check(index regclass) RETURNS TABLE (block bigint, problem text)
    AS 'MODULE_PATHNAME', 'graphmatch_pathhash_check'
    LANGUAGE C VOLATILE STRICT PARALLEL UNSAFE;
COMMENT ON FUNCTION pathhash_check(regclass)
    IS 'lists the damage in a pathhash index; no rows when it is sound';

