# A query finds the signatures of its own snapshot, and does not wait for a fold that rebuilds their
# index.  The fold replaces most rows, since every vertex gets new elements.
setup
{
	CREATE TABLE v AS SELECT id, ARRAY[id % 50, 100 + id % 7] AS s FROM generate_series(1, 3000) AS id;
	ALTER TABLE v ADD PRIMARY KEY (id);
	CREATE TABLE e AS SELECT id AS source, id + 1 AS target FROM v;
	SELECT FROM create_graph('g', 'v', 'e', elements => 's');
	-- A step cannot hold braces, so the patterns have brackets in their place.
	CREATE VIEW answers AS
		SELECT pattern, (SELECT count(*) FROM smid_match('g', translate(pattern, '[]', E'\x7b\x7d')))
		FROM unnest(ARRAY['([1, 101])->([2])', '([201, 101])->([202])']) AS pattern;
}

teardown
{
	DROP VIEW answers;
	SELECT FROM drop_graph('g');
	DROP TABLE v, e;
}

session reader
setup { SET graphmatch.smid_seeding = every_vertex; SET graphmatch.fold_threshold = -1; }
step keep_snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step read { TABLE answers; }
step finish { COMMIT; }

session writer
setup { SET graphmatch.fold_threshold = -1; }
step write { UPDATE v SET s[1] = s[1] + 200; }
step fold
{
	BEGIN;
	SELECT FROM refresh_graph('g');
	SELECT count(*) AS rebuilding FROM pg_locks
	WHERE relation = '_graphmatch."signature_index:g"'::regclass AND mode = 'AccessExclusiveLock';
}
step commit { COMMIT; }
step rollback { ROLLBACK; }

permutation write read fold read commit read
permutation write fold rollback read
permutation keep_snapshot read write fold read commit read finish read
