-- Undoes up.sql.  The graph goes before the table that it depends on.
SELECT drop_graph('team');
DROP TABLE person;
