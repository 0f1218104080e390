CREATE FUNCTION _graphmatch.graphs()
    RETURNS TABLE (name text, kind text, directed boolean, indexed boolean, owner oid)
    AS 'MODULE_PATHNAME', 'graphmatch_list_graphs' LANGUAGE C STABLE ROWS 10;
COMMENT ON FUNCTION _graphmatch.graphs IS 'the rows of graphmatch_graphs, without the figures';

CREATE FUNCTION _graphmatch.counts(name text, OUT graphs bigint, OUT vertices bigint, OUT edges bigint)
    AS 'MODULE_PATHNAME', 'graphmatch_graph_counts' LANGUAGE C STABLE COST 10000;
COMMENT ON FUNCTION _graphmatch.counts IS 'three columns of graphmatch_graphs';

CREATE FUNCTION _graphmatch.pending_changes(name text) RETURNS bigint
    AS 'MODULE_PATHNAME', 'graphmatch_pending_changes' LANGUAGE C STABLE COST 1000;
COMMENT ON FUNCTION _graphmatch.pending_changes IS 'a column of graphmatch_graphs';

CREATE FUNCTION _graphmatch.stored_bytes(name text) RETURNS bigint
    AS 'MODULE_PATHNAME', 'graphmatch_stored_bytes' LANGUAGE C STABLE COST 1000;
COMMENT ON FUNCTION _graphmatch.stored_bytes IS 'a column of graphmatch_graphs';

-- OFFSET 0 makes the three counts one call, which the planner leaves out if none is asked for.
CREATE OR REPLACE VIEW graphmatch_graphs AS
    SELECT name, kind, directed, indexed, pg_catalog.pg_get_userbyid(owner) AS owner,
           (counts).graphs, (counts).vertices, (counts).edges,
           _graphmatch.pending_changes(name) AS pending_changes, _graphmatch.stored_bytes(name) AS bytes
    FROM _graphmatch.graphs(), LATERAL (SELECT _graphmatch.counts(name) OFFSET 0) AS figures (counts);
DROP FUNCTION _graphmatch.list_graphs;

