-- The update, from a connection that has already used the indexes that it rebuilds.
CALL check_spelled_indexes();
ALTER EXTENSION graphmatch UPDATE;
