-- A connection that searches many changed graphs of a collection again and again indexes them.
\ir ../support/survives.sql
SELECT no_plan();
SELECT setseed(0.4), create_tables(), fill_tables(), register();
SELECT create_graph_collection('plain', 'v', 'e', directed => true, vertex_label => 'label',
                               edge_label => 'label', indexed => false);
INSERT INTO v SELECT n, n / 5, chr(65 + floor(random() * 3)::integer) FROM generate_series(100, 699) AS n;
INSERT INTO e SELECT graph_id, id, graph_id * 5 + floor(random() * 5), chr(120 + floor(random() * 2)::integer)
FROM v WHERE id >= 100;

CREATE FUNCTION answers(collection text) RETURNS SETOF text LANGUAGE sql STABLE AS $$
    SELECT 'contains' || r FROM containment_search(collection, '(:A)-[:x]->(:B)') AS r
    UNION ALL SELECT 'nearly' || r FROM containment_search(collection, '(:A)->(:A)->(:C)', max_distance => 1) AS r
    UNION ALL SELECT 'within' || r FROM containment_search(collection, collection_graph(collection, 30), 'within') AS r
    UNION ALL SELECT 'some' || count(*) FROM containment_search(collection, '(:C)', max_results => 70)
    UNION ALL SELECT 'edit' || r FROM similarity_search(collection, '(:A)-[:x]->(:B)-[:y]->(:C)', 3) AS r
    UNION ALL SELECT 'ghash' || r FROM similarity_search(collection, '(:A)-[:x]->(:B)', 5, 'ghash') AS r
$$;
CREATE FUNCTION rounds(count integer) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    FOR round IN 1..count LOOP
        BEGIN
            UPDATE v SET label = chr(65 + floor(random() * 3)::integer) WHERE random() < 0.03;
            DELETE FROM v WHERE graph_id = 40 + round;
            RETURN QUERY SELECT answer FROM (SELECT answers('c') UNION ALL SELECT answers('plain')) AS a (answer)
                         GROUP BY 1 HAVING count(*) <> 2;
            PERFORM 1 / (round % 3);
        EXCEPTION WHEN division_by_zero THEN
        END;
    END LOOP;
END $$;

SELECT is_empty('SELECT rounds(20)', 'every search agrees with a scan, as graphs change and change back');
SELECT isnt_empty($$SELECT FROM pg_backend_memory_contexts WHERE name = 'graphmatch segments'$$,
                  'and the changed graphs were indexed');
SELECT survives('SELECT', 'joins agree too');
SELECT is_empty($$SELECT FROM pg_backend_memory_contexts WHERE name = 'graphmatch segments'$$,
                'a fold frees that index');

SELECT * FROM finish();
