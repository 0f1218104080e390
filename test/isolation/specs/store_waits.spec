# What a search waits for, and what it finds after waiting.

setup
{
	CREATE TABLE e (source integer, target integer);
	CREATE TABLE other (LIKE e);
	CREATE VIEW e_view AS TABLE e;
	INSERT INTO e VALUES (1, 2), (2, 3), (3, 4);
	DO $$ BEGIN
		PERFORM create_graph('g', edges => 'e'), create_graph('plain', edges => 'e', indexed => false),
		        create_graph('viewed', edges => 'e_view', indexed => false), create_graph('other', edges => 'other'),
		        create_pattern_view('pairs', 'other', '(a)->(b)');
	END $$;
	CREATE ROLE waiting_reader;
	GRANT SELECT ON e TO waiting_reader;
	ALTER TABLE e ENABLE ROW LEVEL SECURITY;
	CREATE POLICY every_row ON e USING (true);
}
teardown { SET client_min_messages = warning; DROP VIEW pairs; DROP TABLE e, other CASCADE; DROP ROLE waiting_reader }

session writer
setup { BEGIN }
step rewrite { ALTER TABLE e ADD n serial }
step add_edge { LOCK TABLE e; INSERT INTO e VALUES (4, 5) }
step drop { DO $$ BEGIN PERFORM drop_graph('g'); END $$ }
step widen { ALTER TABLE other ALTER source TYPE bigint, ALTER target TYPE bigint }
step list_too { SELECT kind FROM graphmatch_graphs WHERE name = 'g' }
step commit { COMMIT }

session reader
setup { SET plan_cache_mode = force_generic_plan }
step restrict { SET ROLE waiting_reader }
step stored { SELECT subgraph_count('g', '()->()') }
step plain { SELECT count(*) FROM subgraph_match('plain', '()->()') }
step viewed { SELECT subgraph_count('viewed', '()->()') }
step late_name { SELECT subgraph_count((SELECT 'plain'), '()->()') }
step declare { BEGIN; DECLARE c CURSOR FOR SELECT subgraph_count('g', '()->()'); FETCH c; COMMIT }
step define { CREATE FUNCTION pg_temp.cached() RETURNS bigint LANGUAGE plpgsql AS $$BEGIN RETURN subgraph_count('g', '()->()'); END$$ }
step cached { SELECT pg_temp.cached() }
step names { SELECT name, kind FROM graphmatch_graphs ORDER BY 1 }
step figures { SELECT edges, pending_changes FROM graphmatch_graphs WHERE name = 'other' }
step pairs { SELECT pg_typeof(max(a)), count(*) FROM pairs }
teardown { RESET ROLE; DISCARD TEMP }

session holder
step hold { BEGIN; LOCK TABLE other IN ACCESS SHARE MODE }
step release { COMMIT }

# A rewrite leaves the table empty to a snapshot from before it.
permutation rewrite stored commit
permutation restrict rewrite stored commit
permutation rewrite plain commit
permutation rewrite viewed commit
permutation rewrite late_name commit
permutation restrict rewrite declare commit

# The snapshot is taken after the wait, also for a cached plan.
permutation add_edge stored commit
permutation add_edge viewed commit
permutation define cached add_edge cached commit

# A reader of a pattern view queues behind a change of type, and is in no deadlock with it.
permutation hold widen pairs release commit

# The list of graphs locks only those whose figures are asked for.
permutation drop names figures list_too commit
