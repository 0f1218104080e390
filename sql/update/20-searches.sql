COMMENT ON FUNCTION _graphmatch.stream IS 'planner support: a search takes its tables as a join does, and its rows stream';
ALTER FUNCTION subgraph_count(text, text, text, boolean, jsonb, bigint) SUPPORT _graphmatch.stream;
ALTER FUNCTION collection_graph(text, anyelement) SUPPORT _graphmatch.stream;
ALTER FUNCTION graph_summary(text, text[], boolean) SUPPORT _graphmatch.stream;
ALTER FUNCTION match_to_dot(text, text, anyarray, integer, integer, name) SUPPORT _graphmatch.stream;

