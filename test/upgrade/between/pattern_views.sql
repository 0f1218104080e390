-- The new library is called with the released arguments.
SELECT create_pattern_view('pg_temp.acquainted', 'work', '(a)-[:knows]->(b)', 'homomorphism');
DO $$
BEGIN
    ASSERT (SELECT count(*) FROM acquainted) = (SELECT count(DISTINCT knows) FROM knows);
END $$;
DROP VIEW acquainted;
