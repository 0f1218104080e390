-- Elements from join tables and from jsonb.
BEGIN;
SELECT no_plan();

CREATE TABLE person (id int PRIMARY KEY, tags jsonb, gone boolean DEFAULT false);
CREATE TABLE skill (person_id int, name text, level int DEFAULT 1);
CREATE TABLE badge (holder int REFERENCES person, element jsonb);
INSERT INTO person VALUES (1, '["sql", 7, 1.50, true, null, ["a"], {"b": 1}, "sql"]'), (2, '{"sql": 1}'), (3, '"sql"'), (4, 'null');
INSERT INTO skill VALUES (1, 'sql'), (2, 'sql'), (2, 'sql'), (2, 'c'), (3, NULL), (NULL, 'c'), (9, 'go');
INSERT INTO badge VALUES (3, '"gold"'), (4, '["gold", "tin"]');

CREATE FUNCTION holders(element text, graph text = 'g') RETURNS bigint[] LANGUAGE sql AS $$
    SELECT ARRAY(SELECT vertices[1] FROM smid_match(graph, format('(a {%s})', quote_label(element)), 1) ORDER BY 1)
$$;

SELECT create_graph('g');
SELECT throws_ok($$SELECT add_element_table('g', 'badge')$$, '55000');
SELECT add_vertex_table('g', 'person', elements => 'tags', row_filter => 'NOT gone');
SELECT is(holders(element), '{1}', element || ' is an element of a jsonb array, and of no other value')
FROM person, jsonb_array_elements_text(tags) AS element WHERE id = 1 AND element IS NOT NULL;

SELECT throws_ok($$SELECT add_element_table('g', 'skill', element => 'name')$$, '42703');
SELECT throws_ok($$SELECT add_element_table('g', 'skill', 'person', '{person_id}')$$, '42703');
SELECT throws_ok($$SELECT add_element_table('g', 'skill', 'person', '{name}', 'name')$$, '42804');
SELECT throws_ok($$SELECT add_element_table('g', 'skill', 'badge', '{person_id}', 'name')$$, '42704');
SELECT add_element_table('g', 'skill', 'person', '{person_id}', 'name', 'level > 0'), add_element_table('g', 'badge');
SELECT throws_ok($$SELECT add_element_table('g', 'badge')$$, '42710');
SELECT results_eq($$SELECT format('%s %s %s %s', relation, source, source_table, elements) COLLATE "default"
                    FROM graph_tables('g') WHERE kind = 'element'$$,
                  ARRAY['skill person_id person name', 'badge holder person element']);
SELECT is(ARRAY[holders('sql'), holders('gold')], '{{1, 2}, {3, 4}}');
SELECT is(subgraph_count('g', '(a)'), 4::bigint, 'a row of elements makes no vertex');

DELETE FROM skill WHERE person_id = 1 OR ctid = (SELECT min(ctid) FROM skill WHERE person_id = 2 AND name = 'sql');
SELECT is(holders('sql'), '{1, 2}', 'an element stays while another row gives it');
UPDATE skill SET level = 0 WHERE name = 'sql';
UPDATE person SET tags = NULL WHERE id = 1;
SELECT is(holders('sql'), '{}', 'and goes with the last');
INSERT INTO person VALUES (9);
SELECT is(holders('go'), '{9}', 'a new vertex has the elements that waited for it');
UPDATE person SET gone = true WHERE id = 2;
SELECT is(holders('c'), '{}');
SELECT is_empty($$SELECT check_graph('g')$$);
SELECT refresh_graph('g');
UPDATE person SET gone = false;
SELECT is(holders('c'), '{2}', 'so has one that comes back after a fold');
TRUNCATE badge;
SELECT is(holders('gold'), '{}');

CREATE ROLE elements_reader;
GRANT SELECT ON person, badge TO elements_reader;
SET ROLE elements_reader;
SELECT throws_ok($$SELECT holders('c')$$, '42501');
RESET ROLE;
GRANT SELECT ON skill TO elements_reader;
ALTER TABLE skill ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_only ON skill USING (name <> 'c');
SET ROLE elements_reader;
SELECT is(holders('c') || holders('go'), '{9}', 'a policy hides elements');

CREATE FUNCTION pg_temp.scans() RETURNS bigint LANGUAGE sql RETURN pg_stat_get_xact_numscans('skill'::regclass);
SELECT pg_temp.scans() AS before \gset
SELECT is(sum(subgraph_count('g', '(a {go})', bind => jsonb_build_object('a', i))), 1.0) FROM generate_series(1, 9) AS i;
SELECT is(pg_temp.scans() - :before, 1::bigint, 'a statement reads the tables once for all its counts');
RESET ROLE;
ALTER POLICY some_only ON skill USING (name = current_setting('app.skill'));
CREATE FUNCTION count_as(skill text) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('app.skill', skill, true);
    RETURN subgraph_count('g', '(a {go})');
END $$;
SET ROLE elements_reader;
SELECT is(ARRAY[count_as('go'), count_as('c')], '{1, 0}', 'but not for the next, whose settings may differ');
RESET ROLE;

SELECT throws_ok($$SELECT set_properties('g', 'skill', edge_properties => '{level}')$$, '42704');
SELECT throws_ok($$SELECT remove_edge_table('g', 'skill')$$, '42704');
SELECT throws_ok($$SELECT remove_vertex_table('g', 'person')$$, '2BP01');
SELECT throws_ok($$SELECT remove_element_table('g', 'skill', element => 'level')$$, '42704');
SELECT remove_element_table('g', 'skill');
SELECT is(holders('c'), '{}');
SELECT is((SELECT count(*) FROM pg_trigger WHERE tgrelid = 'skill'::regclass), 0::bigint);

CREATE TABLE atom (graph_id int, id int, PRIMARY KEY (graph_id, id));
CREATE TABLE bond (graph_id int, source int, target int);
SELECT create_graph_collection('c', 'atom', 'bond');
SELECT throws_ok('SELECT ' || call, '0A000', NULL, call)
FROM unnest(ARRAY[$$add_element_table('c', 'skill')$$, $$add_vertex_table('c', 'person', row_filter => 'true')$$,
                  $$add_edge_table('c', 'bond', source_key => '{graph_id, source}')$$]) AS call;

SELECT * FROM finish();
ROLLBACK;
