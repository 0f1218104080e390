-- A graph that the release stored has edge rows, though no properties.
SELECT create_pattern_view('pg_temp.acquainted', 'work', '(a)-[e:knows]->(b)', 'homomorphism', columns => '{a, label(e)}');
DO $$
BEGIN
    ASSERT (SELECT count(*) FROM acquainted WHERE "label(e)" = 'knows') = (SELECT count(*) FROM knows);
END $$;
DROP VIEW acquainted;

-- A view that the release made is known for one, and follows its keys.
BEGIN;
ALTER TABLE person ALTER id TYPE varchar;
DO $$
BEGIN
    ASSERT graph_sql('work') LIKE '%create_pattern_view(''colleagues''%';
    ASSERT (SELECT pg_typeof(a) FROM colleagues RIGHT JOIN (SELECT) AS one ON false) = 'varchar'::regtype;
END $$;
ROLLBACK;
