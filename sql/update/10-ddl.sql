DROP EVENT TRIGGER graphmatch_follow_ddl;
CREATE EVENT TRIGGER graphmatch_follow_ddl ON ddl_command_end
    WHEN TAG IN ('CREATE TABLE', 'CREATE SCHEMA', 'ALTER TABLE', 'ALTER VIEW',
                 'ALTER MATERIALIZED VIEW', 'ALTER FOREIGN TABLE', 'ALTER TYPE', 'ALTER TRIGGER',
                 'REFRESH MATERIALIZED VIEW')
    EXECUTE FUNCTION _graphmatch.follow_ddl();
ALTER EVENT TRIGGER graphmatch_follow_ddl ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER graphmatch_follow_ddl IS 'keeps graphs in step with changes to their tables';

CREATE EVENT TRIGGER graphmatch_precede_ddl ON ddl_command_start
    WHEN TAG IN ('ALTER TABLE', 'DROP TABLE', 'DROP VIEW', 'REFRESH MATERIALIZED VIEW')
    EXECUTE FUNCTION _graphmatch.follow_ddl();
ALTER EVENT TRIGGER graphmatch_precede_ddl ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER graphmatch_precede_ddl IS 'keeps graphs out of the way of changes to their tables';

