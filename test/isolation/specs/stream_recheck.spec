# A statement that has waited for another's update rechecks its row.  A search in a subquery runs
# again, and one in a join gives back the row that it gave, as a table would.
setup
{
	CREATE TABLE e AS SELECT a AS source, b AS target, 10 * a + b AS cost FROM generate_series(1, 4) a, generate_series(1, a) b;
	SELECT FROM create_graph('g', edges => 'e', edge_properties => ARRAY['cost']);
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
step touch { UPDATE tally SET simulated = 9; }
step commit { COMMIT; }

session counter
setup { SET enable_hashjoin = off; SET enable_mergejoin = off; SET enable_material = off; }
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
step by_a_binding
{
	UPDATE tally t SET matched = m.vertices[2] FROM subgraph_match('g', '(a)->(b)') m
	WHERE m.vertices[1] = t.vertex
	RETURNING t.*, m.vertices;
}
step by_a_condition
{
	DELETE FROM tally t USING match_table('g', '(a)-[x]->(b)') AS m(a integer, b integer, "x.cost" integer)
	WHERE "x.cost" = 10 * t.vertex + 1
	RETURNING t.*, m.a;
}
step by_existence
{
	SELECT * FROM tally WHERE vertex IN (SELECT vertices[2] FROM subgraph_match('g', '(a)->(b)->(c)')) FOR UPDATE;
}
step with_whole_rows
{
	SELECT t.*, m FROM tally t LEFT JOIN smid_match('g', '(a)->(b)') m ON m.vertices[1] = t.vertex FOR UPDATE OF t;
}
step without_a_match
{
	SELECT t.*, m.vertices[1] FROM tally t LEFT JOIN subgraph_match('g', '(a)->(b)') m ON m.vertices[2] = t.vertex + 5 FOR UPDATE OF t;
}
step merging
{
	MERGE INTO tally t USING subgraph_match('g', '(a)->(b)') m ON m.vertices[1] = t.vertex
	WHEN MATCHED THEN UPDATE SET matched = m.vertices[2];
}
step simulating
{
	UPDATE tally t SET matched = s.ordinality * 0 + s.vertex FROM simulation_match('g', '(a)') WITH ORDINALITY s
	WHERE s.vertex = t.vertex
	RETURNING t.*;
}
step show { TABLE tally; }

permutation move in_subqueries commit
permutation move in_a_join commit
permutation touch by_a_binding commit
permutation move by_a_binding commit
permutation touch by_a_condition commit
permutation move by_a_condition commit
permutation touch by_existence commit
permutation move by_existence commit
permutation touch with_whole_rows commit
permutation move with_whole_rows commit
permutation touch without_a_match commit
permutation touch merging commit show
permutation move merging commit show
permutation touch simulating commit
permutation move simulating commit
