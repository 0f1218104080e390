-- A graph that the release stored has edge rows, though no properties.
SELECT create_pattern_view('pg_temp.acquainted', 'work', '(a)-[e:knows]->(b)', 'homomorphism', columns => '{a, label(e)}');
DO $$
BEGIN
    ASSERT (SELECT count(*) FROM acquainted WHERE "label(e)" = 'knows') = (SELECT count(*) FROM knows);
END $$;
DROP VIEW acquainted;
