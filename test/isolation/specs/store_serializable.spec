# Write skew: each transaction adds an edge if it finds no edge the other way.  Whatever the order,
# a search leads to the serialization failure that the join does.
# load: test/support/oracle.sql

setup
{
	DO $$ BEGIN
		PERFORM create_tables();
		INSERT INTO v VALUES (1, 0, 'A'), (2, 0, 'B');
		PERFORM register();
	END $$
}
teardown { SET client_min_messages = warning; DROP TABLE v, e CASCADE }

session a
setup { BEGIN ISOLATION LEVEL SERIALIZABLE }
step a_join { DO $$ BEGIN PERFORM FROM e JOIN v ON id = source AND v.label = 'B'; END $$ }
step a_graph { DO $$ BEGIN PERFORM subgraph_count('g', '(:B)->(:A)'); END $$ }
step a_collection { DO $$ BEGIN PERFORM containment_search('c', '(:B)->(:A)'); END $$ }
step a_write { INSERT INTO e VALUES (0, 1, 2) }
step a_commit { COMMIT }

session b
setup { BEGIN ISOLATION LEVEL SERIALIZABLE }
step b_join { DO $$ BEGIN PERFORM FROM e JOIN v ON id = source AND v.label = 'A'; END $$ }
step b_graph { DO $$ BEGIN PERFORM subgraph_match('g', '(:A)->(:B)'); END $$ }
step b_collection { DO $$ BEGIN PERFORM collection_graph('c', 0); END $$ }
step b_write { INSERT INTO e VALUES (0, 2, 1) }
step b_commit { COMMIT }

session folder
step fold { DO $$ BEGIN PERFORM refresh_both(); END $$ }

permutation a_join b_join a_write b_write a_commit b_commit
permutation a_graph b_graph a_write b_write a_commit b_commit
permutation a_collection b_collection a_write b_write a_commit b_commit

permutation a_write b_write a_join b_join a_commit b_commit
permutation a_write b_write a_graph b_graph a_commit b_commit
permutation a_write b_write a_collection b_collection a_commit b_commit

# The write that b misses has been folded away by the time that b reads.
permutation b_write a_write a_join a_commit fold b_join b_commit
permutation b_write a_write a_graph a_commit fold b_graph b_commit
permutation b_write a_write a_collection a_commit fold b_collection b_commit

# No cycle, so no failure.
permutation a_graph a_write b_write fold a_commit b_commit
permutation a_collection b_graph a_write a_commit fold b_graph b_commit
