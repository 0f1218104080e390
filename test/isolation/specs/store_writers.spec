# Writers, readers and folds side by side.  Only a second fold ever waits.
# load: test/support/oracle.sql

setup { DO $$ BEGIN PERFORM create_tables(), fill_tables(), register(); END $$ }
teardown { SET client_min_messages = warning; DROP TABLE v, e CASCADE }

session a
step a_edge { BEGIN; INSERT INTO e VALUES (0, 0, 8, 'x'), (0, 8, 0, 'x') }
step a_undo { SAVEPOINT s; DELETE FROM e WHERE source = 0; CALL verify(); ROLLBACK TO s }
step a_verify { CALL verify() }
step a_commit { COMMIT }
step a_prepare { PREPARE TRANSACTION 'a' }
step a_commit_prepared { COMMIT PREPARED 'a' }
step a_rollback_prepared { ROLLBACK PREPARED 'a' }

session b
step b_elements { BEGIN ISOLATION LEVEL REPEATABLE READ; UPDATE v SET skills = ARRAY['s1'], label = 'B' WHERE id = 8 }
step b_hub { BEGIN ISOLATION LEVEL SERIALIZABLE; INSERT INTO e SELECT 0, 0, id, 'x' FROM v }
step b_vertex { BEGIN; DELETE FROM v WHERE id = 8 }
step b_verify { CALL verify() }
step b_commit { COMMIT }
step b_rollback { ROLLBACK }
step b_fold { DO $$ BEGIN PERFORM refresh_both(); END $$ }

session folder
step fold { BEGIN; DO $$ BEGIN PERFORM refresh_both(); END $$ }
step fold_commit { COMMIT }
step fold_rollback { ROLLBACK }

session reader
step verify { CALL verify() }
# A step cannot hold braces.
step match
{
	SELECT count(*) FROM smid_match('g', translate('(a [s0])->(b:B [s1])', '[]', chr(123) || chr(125)),
	                                bind => jsonb_build_object('a', 0, 'b', 8))
}

# Neither writer sees the other's half of the match, and a fold may see either, both or none.
permutation a_edge b_elements a_verify b_verify match a_commit match b_commit match verify
permutation a_edge b_elements a_commit fold verify b_commit verify fold_commit match verify
permutation a_edge b_elements b_commit fold fold_commit a_verify a_commit match verify
permutation fold a_edge b_elements a_commit fold_commit b_verify b_commit match verify
permutation a_edge b_elements a_commit b_commit fold verify fold_rollback match verify

# One hub, and an edge whose end is deleted meanwhile.
permutation a_edge b_hub fold a_undo a_verify b_verify b_commit fold_commit a_commit verify
permutation a_edge b_hub a_commit fold b_rollback fold_commit verify
permutation a_edge b_vertex b_commit fold a_commit fold_commit verify

permutation a_edge a_undo a_prepare a_verify fold fold_commit verify a_commit_prepared a_verify verify
permutation a_edge a_verify a_prepare fold a_rollback_prepared fold_commit a_verify verify

permutation a_edge fold b_fold a_commit fold_commit verify
