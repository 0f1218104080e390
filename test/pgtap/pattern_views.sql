-- create_pattern_view: its columns, its options, and filters that reach the search.
BEGIN;
SELECT no_plan();

CREATE TABLE person (id int PRIMARY KEY, skills text[]);
CREATE TABLE project (id uuid PRIMARY KEY, owner int REFERENCES person);
CREATE TABLE tag (id varchar(20) PRIMARY KEY, project uuid REFERENCES project);
CREATE TABLE knows (source int REFERENCES person, target int REFERENCES person);
INSERT INTO person SELECT i, CASE i WHEN 1 THEN '{sql}'::text[] END FROM generate_series(1, 500) i;
INSERT INTO project SELECT md5(i::text)::uuid, i FROM generate_series(1, 500) i;
INSERT INTO tag VALUES ('007', md5('7')::uuid), ('7', md5('8')::uuid);
INSERT INTO knows SELECT i, i % 500 + 1 FROM generate_series(1, 500) i;
SELECT create_graph('g'), add_vertex_table('g', 'person', elements => 'skills'),
       add_vertex_table('g', 'project'), add_vertex_table('g', 'tag'), add_edge_table('g', 'knows'),
       add_edge_table('g', 'project', source => 'owner', target => 'id', label => 'owns'),
       add_edge_table('g', 'tag', source => 'id', target => 'project', label => 'marks');
SELECT create_graph('ring', 'person', 'knows', directed => false);

CREATE FUNCTION columns_of(view regclass) RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(attname || ' ' || atttypid::regtype, ', ' ORDER BY attnum)
    FROM pg_attribute WHERE attrelid = view
$$;
\ir include/explained.psql
-- The rows that the search produced, whether or not a filter above it then removed them.
CREATE FUNCTION rows_searched(query text) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    plan := jsonb_path_query_first(explained(query, 'ANALYZE'), 'strict $.** ? (@."Node Type" == "Custom Scan")');
    RETURN (plan->>'Actual Rows')::numeric + coalesce((plan->>'Rows Removed by Filter')::numeric, 0);
END $$;

SELECT create_pattern_view('reach', 'g', '(me)-[:knows]->(friend)-[:owns]->(work)');
SELECT is(columns_of('reach'), 'me integer, friend integer, work uuid', 'edge labels give the types');
SELECT set_eq('TABLE reach', 'SELECT source, target, id FROM knows JOIN project ON owner = target');
SELECT is(rows_searched('TABLE reach'), 500.0);
SELECT is(rows_searched('SELECT * FROM reach WHERE me = 7'), 1.0, 'an integer filter reaches the search');
SELECT is(rows_searched($$SELECT * FROM reach WHERE work = md5('9')::uuid$$), 1.0, 'a uuid filter');
SELECT is(rows_searched('SELECT * FROM reach WHERE friend IN (3, 4, 900)'), 2.0, 'a list');
SELECT is(rows_searched($$SELECT * FROM reach WHERE me = (SELECT owner FROM project LIMIT 1)$$), 1.0,
          'a sub-select');

SELECT create_pattern_view('into_project', 'g', '(x)->(:project)');
SELECT is(columns_of('into_project'), 'x text, vertex_2 uuid, x_table regclass',
          'a vertex of several tables tells its table');
SELECT set_eq($$SELECT x_table::text, vertex_2 FROM into_project WHERE x = '7'$$,
              $$VALUES ('person', md5('7')::uuid), ('tag', md5('8')::uuid)$$);
SELECT is((SELECT count(*) FROM subgraph_match('g', '(t:tag)', key_type => NULL::text)
           WHERE vertices[1]::int = 7), 2::bigint, 'a plain cast takes other spellings too');

SELECT create_pattern_view('walks', 'g', '(a)-[:knows|owns*2..2]->(b), NOT (a)-[:marks]->(b)');
SELECT is(columns_of('walks'), 'a integer, b text, b_table regclass', 'a walk ends in several tables');

SELECT create_pattern_view('pairs', 'ring', '(a)-(b)', distinct_subgraphs => true);
SELECT is(columns_of('pairs'), 'a integer, b integer');
SELECT is((SELECT count(*) FROM pairs), 500::bigint);
SELECT is(rows_searched('SELECT * FROM pairs WHERE a = 9 AND b = 10'), 1.0);
SELECT throws_ok($$SELECT create_pattern_view('pairs', 'ring', '(a)-(b)')$$, '42P07');
SELECT create_pattern_view('pairs', 'ring', '(a)-(b)-(c)', 'homomorphism', replace => true);
SELECT is((SELECT count(*) FROM pairs), 2000::bigint, 'replace');

SELECT create_pattern_view('able', 'g', '(p:person {sql, c})', threshold => 0.7, weights => '{"c": 0.25}');
SELECT results_eq('TABLE able', 'VALUES (1, 0.8::float8)', 'a threshold adds the score');
SELECT throws_ok($$SELECT create_pattern_view('v', 'g', '(p {sql})', threshold => 0.5)$$, '42702');

CREATE SCHEMA "Odd schema";
SELECT create_pattern_view('"Odd schema"."it''s"', 'ring', '("a""; DROP TABLE knows; --")-("select":"\''")');
SELECT is(columns_of('"Odd schema"."it''s"'), 'a"; DROP TABLE knows; -- integer, select integer',
          'names stay text');
SELECT is_empty('TABLE "Odd schema"."it''s"');

SELECT throws_ok($$SELECT create_pattern_view('v', 'ring', '(a)->(b)')$$, '42601');
SELECT throws_ok($$SELECT create_pattern_view('v', 'ring', '(a)', 'loose')$$, '22023');
SELECT throws_ok($$SELECT create_pattern_view('v', 'ring', '(a)', threshold => 2)$$, '22023');
SELECT throws_ok($$SELECT create_pattern_view('v', 'nothing', '(a)')$$, '42704');
SELECT throws_ok($$SELECT create_pattern_view('a b', 'ring', '(a)')$$, '42602');

CREATE ROLE pattern_view_reader;
GRANT SELECT ON pairs TO pattern_view_reader;
SET ROLE pattern_view_reader;
SELECT throws_ok('TABLE pairs', '42501', NULL, 'the reader needs the tables too');
RESET ROLE;

SET LOCAL search_path = '';
SELECT public.create_pattern_view('public.anywhere', 'g', '(a:project)');
RESET search_path;
SELECT is((SELECT count(*) FROM anywhere), 500::bigint, 'with an empty search_path');

SELECT * FROM finish();
ROLLBACK;
