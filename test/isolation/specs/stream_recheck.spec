# An UPDATE that has waited for another rechecks its row, and runs the searches in it again.
setup
{
	CREATE TABLE e AS SELECT a AS source, b AS target FROM generate_series(1, 4) a, generate_series(1, a) b;
	SELECT FROM create_graph('g', edges => 'e');
	CREATE TABLE tally AS SELECT 2 AS vertex, 0 AS matched, 0 AS simulated;
}

teardown
{
	SELECT FROM drop_graph('g');
	DROP TABLE e, tally;
}

session mover
setup { BEGIN; }
step move { UPDATE tally SET vertex = 4; }
step commit { COMMIT; }

session counter
step in_subqueries
{
	UPDATE tally t SET
		matched = (SELECT count(*) FROM subgraph_match('g', '(a)->(b)') WHERE vertices[1] = t.vertex),
		simulated = (SELECT count(*) FROM simulation_match('g', '(a)') s WHERE s.vertex <= t.vertex)
	RETURNING *;
}
step in_a_join
{
	UPDATE tally t SET matched = m.vertices[2] FROM subgraph_match('g', '(a)->(b)') m
	WHERE m.vertices[1] = 2 AND t.vertex >= m.vertices[1]
	RETURNING t.*;
}

permutation move in_subqueries commit
permutation move in_a_join commit
