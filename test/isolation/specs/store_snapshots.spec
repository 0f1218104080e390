# Snapshots that are older than a fold, than create_graph, or than DDL on the tables.
# load: test/support/oracle.sql

setup
{
	DO $$ BEGIN
		PERFORM create_tables(edge_options => 'PARTITION BY RANGE (source)');
		CREATE TABLE e_low PARTITION OF e FOR VALUES FROM (0) TO (25);
		CREATE TABLE e_high PARTITION OF e FOR VALUES FROM (25) TO (99);
		PERFORM fill_tables();
	END $$
}
teardown { SET client_min_messages = warning; DROP TABLE v, e, e_high CASCADE }

session old
step begin { BEGIN ISOLATION LEVEL REPEATABLE READ; DO $$ BEGIN PERFORM; END $$ }
step begin_serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; DO $$ BEGIN PERFORM; END $$ }
step old_write { INSERT INTO v VALUES (50, 5, 'A') }
step old_register { DO $$ BEGIN PERFORM register(); END $$ }
step old_fold { DO $$ BEGIN PERFORM refresh_both(); END $$ }
step old_verify { CALL verify() }
step old_stored { SELECT uses_stored_state() }
step old_rewrite { ALTER TABLE e ADD noise float8 DEFAULT random() }
step old_truncate { TRUNCATE e_low }
step old_detach { ALTER TABLE e DETACH PARTITION e_high }
step old_rename { BEGIN; ALTER TABLE v RENAME label TO word }
step old_search { DO $$ BEGIN PERFORM containment_search('c', '()'); END $$ }
step old_ids { SELECT array_agg(graph_id ORDER BY graph_id) FROM containment_search((SELECT 'c'), '()') }
step old_nearest { SELECT count(*) FROM similarity_search((SELECT 'c'), '()', 100, 'ghash') }
step old_value { SELECT collection_graph((SELECT 'c'), 1) IS NOT NULL AS found }
step old_count { SELECT subgraph_count((SELECT 'g'), '()') }
step old_name { BEGIN; DO $$ BEGIN PERFORM create_graph('twin', 'v'); END $$ }
step commit { COMMIT }

session new
step register { DO $$ BEGIN PERFORM register(); END $$ }
step write { DELETE FROM e WHERE source % 2 = 0; UPDATE v SET label = 'B' WHERE id % 10 = 3 }
step fold { DO $$ BEGIN PERFORM refresh_both(); END $$ }
step vacuum { VACUUM }
step verify { CALL verify() }
step grant { GRANT SELECT ON v TO PUBLIC }
step truncate { TRUNCATE e_low }
step rewrite { ALTER TABLE v ADD noise float8 DEFAULT random() }
step begin_rewrite { BEGIN; ALTER TABLE v ADD noise float8 DEFAULT random() }
step write_one { UPDATE v SET label = 'C' WHERE id = 13 }
step begin_reload { BEGIN; TRUNCATE v; INSERT INTO v VALUES (10, 1), (70, 7) }
step new_commit { COMMIT }
step detach { ALTER TABLE e DETACH PARTITION e_high }
step detach_concurrently { ALTER TABLE e DETACH PARTITION e_high CONCURRENTLY }
step attach { ALTER TABLE e ATTACH PARTITION e_high FOR VALUES FROM (25) TO (99) }
step rename { ALTER TABLE e RENAME label TO word }
step rename_back { ALTER TABLE e RENAME word TO label; ALTER TABLE v RENAME word TO label }
step name { SELECT create_graph('twin', edges => 'e') }

session third
step third_verify { CALL verify() }
step third_fold { DO $$ BEGIN PERFORM refresh_both(); END $$ }

permutation register begin write fold vacuum old_stored old_verify old_write old_verify commit verify
permutation register begin_serializable write fold old_write old_fold old_verify commit verify
permutation register begin write old_write old_fold old_verify commit verify
permutation register begin grant old_stored commit

permutation begin write register old_verify old_write old_verify old_fold old_verify commit verify
permutation begin write old_register old_verify commit verify fold verify
permutation old_name name commit

# These act on older snapshots too.
permutation register begin truncate old_verify fold old_verify old_fold commit verify
permutation register write begin rewrite old_verify old_fold commit verify
permutation register begin detach fold old_verify commit verify
permutation register detach fold begin attach old_verify old_fold commit verify
permutation register begin old_verify detach_concurrently old_verify third_verify third_fold old_verify commit verify

# The old transaction's own DDL acts on rows that its snapshot misses.
permutation register begin write old_rewrite old_verify old_fold old_verify commit verify
permutation register begin write old_truncate old_fold old_verify commit verify
permutation register begin write old_detach old_fold old_verify commit verify

# A search that waited for a rewrite must not leave what it read to later ones.
permutation register write begin_rewrite old_search new_commit old_verify

# Nor may it lose the graphs that have pending changes, and keep the rest.
permutation register write_one begin_rewrite old_ids new_commit
permutation register write_one begin_rewrite old_nearest new_commit
permutation register write_one begin_rewrite old_value new_commit
permutation register write_one begin_rewrite old_count new_commit
permutation register write_one begin_reload old_ids new_commit old_verify

permutation register old_rename rename commit rename_back verify
