DROP PROCEDURE _graphmatch.keep_rights, _graphmatch.restore_rights;
DROP TABLE _graphmatch.kept_rights;

