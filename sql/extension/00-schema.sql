\echo Use "CREATE EXTENSION graphmatch" to load this file. \quit

-- No role is granted anything on this schema: the extension's functions are the only way in.
CREATE SCHEMA _graphmatch;
COMMENT ON SCHEMA _graphmatch IS 'private state of the graphmatch extension';

