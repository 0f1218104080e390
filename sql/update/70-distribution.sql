CALL _graphmatch.keep_rights('graphmatch_register_placement(text, name, text, boolean, boolean, regtype)');
DROP FUNCTION graphmatch_register_placement(text, name, text, boolean, boolean, regtype);
CREATE FUNCTION graphmatch_register_placement(
    name text, server name, placement text, collection boolean, directed boolean, key_type regtype,
    columns jsonb DEFAULT NULL)
    RETURNS void AS 'MODULE_PATHNAME', 'graphmatch_register_placement' LANGUAGE C;
COMMENT ON FUNCTION graphmatch_register_placement(text, name, text, boolean, boolean, regtype, jsonb)
    IS 'for graphmatch distribute: points a name at its shards';
CALL _graphmatch.restore_rights('graphmatch_register_placement(text, name, text, boolean, boolean, regtype, jsonb)');

CREATE FUNCTION graphmatch_property_columns(graph text)
    RETURNS TABLE (place integer, kind text, number integer, name name, type text, "collation" regcollation)
    AS 'MODULE_PATHNAME', 'graphmatch_property_columns' LANGUAGE C STABLE STRICT ROWS 10;
COMMENT ON FUNCTION graphmatch_property_columns(text)
    IS 'for graphmatch distribute: the columns that patterns can name, by row of graph_tables';

