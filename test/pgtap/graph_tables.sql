-- Graphs over several tables: mapping, removal, views and foreign tables, roles.
BEGIN;
SELECT no_plan();

CREATE TABLE firm (firm_no smallint PRIMARY KEY, name text);
CREATE TABLE person (id int PRIMARY KEY, firm int REFERENCES firm, boss int REFERENCES person,
                     skills text[]);
CREATE TABLE link (source int, target int, kind text);
INSERT INTO firm VALUES (1, 'Acme'), (2, 'Bolt');
INSERT INTO person VALUES (1, 2, NULL, '{sql}'), (2, 2, 1, NULL), (3, NULL, 1, '{sql, c}');
INSERT INTO link VALUES (3, 1, 'owns'), (3, 2, NULL), (3, 9, 'owns');

CREATE FUNCTION found(pattern text, graph text = 'g') RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(match, ' ' ORDER BY match) FROM (
        SELECT (SELECT string_agg(t::text || k, '-') FROM unnest(tables, vertices) AS u (t, k))
        FROM labelled_match(graph, pattern)) AS m (match)
$$;

SELECT create_graph('g');
SELECT is(subgraph_count('g', '(a)'), 0::bigint, 'a graph without tables is empty');
SELECT add_vertex_table('g', 'person', elements => 'skills');
SELECT add_vertex_table('g', 'firm', label => 'Firm');
SELECT is(found('(a)'), 'firm1 firm2 person1 person2 person3', 'keys repeat between tables');
SELECT is(found('(a:person {sql})'), 'person1 person3', 'the label is the table''s name by default');
SELECT results_eq($$SELECT labels FROM labelled_match('g', '(a)', bind => '{"a": 1}') ORDER BY 1$$,
                  $$VALUES ('{Firm}'::text[]), ('{person}')$$, 'a binding takes the key in any table');

SELECT add_edge_table('g', 'person', source => 'id', target => 'firm', label => 'works_at');
SELECT add_edge_table('g', 'person', source => 'id', target => 'boss', label => 'reports_to');
SELECT add_edge_table('g', 'link', 'source', 'person', 'target', 'firm', edge_label => 'kind');
SELECT is(found('(a)-[:works_at]->(b)'), 'person1-firm2 person2-firm2', 'a foreign key is an edge');
SELECT is(found('(a)-[:reports_to]->(b)'), 'person2-person1 person3-person1', 'also to its own table');
SELECT is(found('(a)-[:owns]->(b)'), 'person3-firm1', 'a dangling edge is left out');
SELECT results_eq($$SELECT kind, relation::text, label, vertex_id::text COLLATE "default", target_table::text
                    FROM graph_tables('g')$$,
                  $$VALUES ('vertex', 'person', 'person', 'id', NULL), ('vertex', 'firm', 'Firm', 'firm_no', NULL),
                           ('edge', 'person', 'works_at', NULL, 'firm'),
                           ('edge', 'person', 'reports_to', NULL, 'person'), ('edge', 'link', NULL, NULL, 'firm')$$,
                  'keys and the tables at the ends are found from the constraints');

UPDATE person SET firm = 1, boss = NULL WHERE id = 2;
SELECT is(found('(a)-[:works_at|reports_to]->(b)'), 'person1-firm2 person2-firm1 person3-person1',
          'one write changes the edges of two mappings');
SAVEPOINT before_removal;
SELECT remove_vertex_table('g', 'firm', cascade => true);
ROLLBACK TO before_removal;
SELECT is(found('(a:Firm)'), 'firm1 firm2', 'a removal rolls back');
SELECT is_empty($$SELECT * FROM check_graph('g')$$);

SELECT throws_ok($$SELECT add_vertex_table('g', 'firm')$$, '42710');
SELECT throws_ok($$SELECT add_vertex_table('g', NULL)$$, '22004');
SELECT throws_ok($$SELECT add_vertex_table('g', 0)$$, '42P01');
SELECT throws_ok($$SELECT add_vertex_table('g', 'link', 'x', vertex_label => 'kind')$$, '22023');
SELECT throws_ok($$SELECT add_edge_table('g', 'link')$$, '22023');
SELECT throws_ok($$SELECT add_edge_table('g', 'link', 'source', 'link', 'target', 'firm')$$, '42704');
SELECT throws_ok($$SELECT add_edge_table('g', 'link', 'kind', 'person', 'target', 'firm')$$, '42804');
SELECT throws_ok($$SELECT add_edge_table('g', 'person', 'id', target => 'firm', label => 'works_at')$$,
                 '42710');
SELECT throws_ok($$SELECT remove_vertex_table('g', 'firm')$$, '2BP01');
SELECT throws_ok($$SELECT remove_vertex_table('g', 'link')$$, '42704');
SELECT throws_ok($$SELECT remove_edge_table('g', 'person', label => 'owns')$$, '42704');

-- Views and foreign tables.
CREATE EXTENSION file_fdw;
CREATE SERVER files FOREIGN DATA WRAPPER file_fdw;
CREATE FOREIGN TABLE sold (source int, target int) SERVER files
    OPTIONS (program 'echo 1,2', format 'csv');
CREATE VIEW coder AS SELECT id FROM person WHERE 'sql' = ANY (skills);
SELECT throws_ok($$SELECT add_vertex_table('g', 'coder')$$, '42809');
SELECT create_graph('live', indexed => false);
SELECT add_vertex_table('live', 'coder'), add_vertex_table('live', 'firm');
SELECT add_edge_table('live', 'sold', source_table => 'coder', target_table => 'firm');
SELECT is(found('(a)-[:sold]->(b)', 'live'), 'coder1-firm2', 'a view and a foreign table');
UPDATE person SET skills = NULL WHERE id = 1;
SELECT is(found('(a)-[:sold]->(b)', 'live'), NULL, 'are read at each query');

-- Roles.
CREATE ROLE graph_tables_reader;
GRANT SELECT ON person, link, coder TO graph_tables_reader;
SET ROLE graph_tables_reader;
SELECT throws_ok($$SELECT found('(a:person)')$$, '42501', NULL, 'every table needs SELECT');
SELECT throws_ok($$SELECT found('(a:coder)', 'live')$$, '42501', NULL, 'also when nothing is stored');
SELECT throws_ok($$SELECT remove_edge_table('g', 'link')$$, '42501');
RESET ROLE;
GRANT SELECT ON firm TO graph_tables_reader;
ALTER TABLE firm ENABLE ROW LEVEL SECURITY;
CREATE POLICY only_acme ON firm USING (name = 'Acme');
SET ROLE graph_tables_reader;
SELECT is(found('(a)-[:works_at]->(b)'), 'person2-firm1', 'a policy hides a vertex and its edges');
RESET ROLE;

SELECT remove_edge_table('g', 'person', target => 'boss');
SELECT is(found('(a)->(b:person)'), NULL, 'one mapping of a table is removed');
SELECT is(found('(a)-[:works_at]->(b)'), 'person1-firm2 person2-firm1', 'and the other stays');
SELECT remove_vertex_table('g', 'firm', cascade => true);
SELECT is(found('(a)'), 'person1 person2 person3', 'cascade takes the edges along');
SELECT is_empty($$SELECT tgname FROM pg_trigger WHERE tgrelid = 'link'::regclass$$,
                'a removed table loses its triggers');
SELECT lives_ok('DROP TABLE link', 'and can be dropped');
SELECT remove_vertex_table('g', 'person');
SELECT is(found('(a)'), NULL, 'the last table can go too');

CREATE TABLE pair AS SELECT 1 AS source, 2 AS target UNION SELECT 2, 7;
SELECT add_edge_table('g', 'pair');
SELECT results_eq($$SELECT count(*), min(labels), min(tables) FROM labelled_match('g', '(a)')$$,
                  $$VALUES (3::bigint, '{NULL}'::text[], '{NULL}'::regclass[])$$,
                  'edges alone make vertices of no table');
SELECT add_vertex_table('g', 'person');
SELECT is(found('(a)->(b)'), 'person1-person2', 'which the first vertex table replaces');

SELECT is(key_as('7', NULL::int), 7);
SELECT is(key_as('-9223372036854775808', NULL::bigint), '-9223372036854775808'::bigint);
SELECT is(key_as(key, NULL::smallint), NULL, format('%L is not how a smallint prints', key))
FROM unnest(ARRAY['007', '+7', ' 7', '', '-0', '40000', 'x', NULL]) AS key;
SELECT is(key_as(md5('a')::uuid::text, NULL::uuid), md5('a')::uuid);
SELECT is(key_as(md5('a'), NULL::uuid), NULL, 'a uuid prints with hyphens');
SELECT throws_ok($$SELECT key_as('7', NULL::date)$$, '42804');

SELECT * FROM finish();
ROLLBACK;
