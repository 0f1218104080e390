CREATE FUNCTION _graphmatch.graph_contains(graph, graph) RETURNS boolean
    AS 'MODULE_PATHNAME', 'graphmatch_graph_contains'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;

CREATE FUNCTION _graphmatch.graph_within(graph, graph) RETURNS boolean
    AS 'MODULE_PATHNAME', 'graphmatch_graph_within'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;

CREATE FUNCTION _graphmatch.graph_eq(graph, graph) RETURNS boolean
    AS 'MODULE_PATHNAME', 'graphmatch_graph_eq'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5;

CREATE FUNCTION _graphmatch.graph_ne(graph, graph) RETURNS boolean
    AS 'MODULE_PATHNAME', 'graphmatch_graph_ne'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5;

CREATE FUNCTION _graphmatch.ghash_distance(graph, graph) RETURNS float8
    AS 'MODULE_PATHNAME', 'graphmatch_ghash_distance'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

CREATE FUNCTION _graphmatch.graph_hash(graph) RETURNS integer
    AS 'MODULE_PATHNAME', 'graphmatch_graph_hash'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;

CREATE FUNCTION _graphmatch.graph_hash_extended(graph, bigint) RETURNS bigint
    AS 'MODULE_PATHNAME', 'graphmatch_graph_hash_extended'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20;

CREATE FUNCTION _graphmatch.containment_selectivity(internal, oid, internal, integer) RETURNS float8
    AS 'MODULE_PATHNAME', 'graphmatch_containment_selectivity'
    LANGUAGE C STABLE STRICT PARALLEL SAFE;

CREATE OPERATOR @> (
    LEFTARG = graph, RIGHTARG = graph, FUNCTION = _graphmatch.graph_contains, COMMUTATOR = <@,
    RESTRICT = _graphmatch.containment_selectivity, JOIN = contjoinsel);
COMMENT ON OPERATOR @> (graph, graph) IS 'contains';

CREATE OPERATOR <@ (
    LEFTARG = graph, RIGHTARG = graph, FUNCTION = _graphmatch.graph_within, COMMUTATOR = @>,
    RESTRICT = _graphmatch.containment_selectivity, JOIN = contjoinsel);
COMMENT ON OPERATOR <@ (graph, graph) IS 'is contained in';

CREATE OPERATOR = (
    LEFTARG = graph, RIGHTARG = graph, FUNCTION = _graphmatch.graph_eq, COMMUTATOR = =, NEGATOR = <>,
    RESTRICT = eqsel, JOIN = eqjoinsel, HASHES);
COMMENT ON OPERATOR = (graph, graph) IS 'is isomorphic to';

CREATE OPERATOR <> (
    LEFTARG = graph, RIGHTARG = graph, FUNCTION = _graphmatch.graph_ne, COMMUTATOR = <>, NEGATOR = =,
    RESTRICT = neqsel, JOIN = neqjoinsel);
COMMENT ON OPERATOR <> (graph, graph) IS 'is not isomorphic to';

CREATE OPERATOR <-> (
    LEFTARG = graph, RIGHTARG = graph, FUNCTION = _graphmatch.ghash_distance, COMMUTATOR = <->);
COMMENT ON OPERATOR <-> (graph, graph) IS 'G-Hash kernel distance';

CREATE OPERATOR CLASS graph_ops DEFAULT FOR TYPE graph USING hash AS
    OPERATOR 1 =,
    FUNCTION 1 _graphmatch.graph_hash(graph),
    FUNCTION 2 _graphmatch.graph_hash_extended(graph, bigint);
COMMENT ON OPERATOR CLASS graph_ops USING hash IS 'graphs up to isomorphism';
COMMENT ON OPERATOR FAMILY graph_ops USING hash IS 'graphs up to isomorphism';

-- The planner inlines these four, so they use indexes and statistics as the operators do.
CREATE FUNCTION graph_contains(outer_graph graph, inner_graph graph) RETURNS boolean
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN outer_graph @> inner_graph;
COMMENT ON FUNCTION graph_contains(graph, graph) IS 'the operator @> as a function';

CREATE FUNCTION graph_within(inner_graph graph, outer_graph graph) RETURNS boolean
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN inner_graph <@ outer_graph;
COMMENT ON FUNCTION graph_within(graph, graph) IS 'the operator <@ as a function';

CREATE FUNCTION graph_isomorphic(a graph, b graph) RETURNS boolean
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN a = b;
COMMENT ON FUNCTION graph_isomorphic(graph, graph) IS 'the operator = as a function';

CREATE FUNCTION ghash_distance(a graph, b graph) RETURNS float8
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN a <-> b;
COMMENT ON FUNCTION ghash_distance(graph, graph) IS 'the operator <-> as a function';

CREATE FUNCTION graph_matches(outer_graph graph, inner_graph graph) RETURNS TABLE (vertices integer[])
    AS 'MODULE_PATHNAME', 'graphmatch_graph_matches'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 ROWS 10 SUPPORT _graphmatch.stream;
COMMENT ON FUNCTION graph_matches(graph, graph) IS 'every way in which one graph contains another';

CREATE FUNCTION containment_distance(
    outer_graph graph, inner_graph graph, relabel_vertices boolean DEFAULT true,
    max_distance integer DEFAULT NULL) RETURNS integer
    AS 'MODULE_PATHNAME', 'graphmatch_containment_distance'
    LANGUAGE C IMMUTABLE PARALLEL SAFE COST 500;
COMMENT ON FUNCTION containment_distance(graph, graph, boolean, integer)
    IS 'the fewest mismatches with which one graph fits in another';

CREATE FUNCTION graph_edit_distance(a graph, b graph, max_distance integer DEFAULT NULL) RETURNS integer
    AS 'MODULE_PATHNAME', 'graphmatch_graph_edit_distance'
    LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION graph_edit_distance(graph, graph, integer)
    IS 'the fewest edits that turn one graph into another';

