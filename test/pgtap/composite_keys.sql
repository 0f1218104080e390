-- Keys of several columns: their defaults, their text, bind, columns and conditions.
BEGIN;
SELECT no_plan();
\ir include/explained.psql

CREATE TABLE tenant (id int PRIMARY KEY);
CREATE TABLE member (tenant_id int REFERENCES tenant, id int, name text, boss_id bigint, PRIMARY KEY (tenant_id, id),
                     FOREIGN KEY (boss_id, tenant_id) REFERENCES member (id, tenant_id));
CREATE TABLE page (slug text, tenant_id smallint, PRIMARY KEY (tenant_id, slug));
CREATE TABLE edit (tenant_id int, member_id int, slug varchar,
                   FOREIGN KEY (tenant_id, member_id) REFERENCES member, FOREIGN KEY (tenant_id, slug) REFERENCES page);
CREATE TABLE follows (tenant_id int, fan int, idol int,
                      FOREIGN KEY (tenant_id, fan) REFERENCES member, FOREIGN KEY (tenant_id, idol) REFERENCES member);
CREATE TABLE loose (tenant_id int, a int, b int);
INSERT INTO tenant VALUES (7), (8);
INSERT INTO member VALUES (7, 42, 'Ada', NULL), (7, -1, 'Bo', 42), (8, 42, 'Cy', NULL), (8, 5, 'Di', 42);
INSERT INTO page SELECT slug, 7 FROM unnest(ARRAY['plain', '', 'a b', 'a,b', '(x)', 'say "hi"', 'a\b', 'é', E'\n']) AS slug;
INSERT INTO edit SELECT 7, 42, slug FROM page UNION ALL VALUES (7, NULL::int, 'plain');
INSERT INTO follows VALUES (8, 42, 5);

CREATE FUNCTION found(pattern text, bind jsonb = NULL, graph text = 'g') RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(array_to_string(vertices, '-'), ' ' ORDER BY vertices COLLATE "C")
    FROM subgraph_match(graph, pattern, bind => bind, key_type => NULL::text)
$$;

SELECT create_graph('g');
SELECT add_vertex_table('g', name::regclass) FROM unnest('{member, page, tenant}'::text[]) AS name;
SELECT add_edge_table('g', 'edit', source_table => 'member', target_table => 'page');
SELECT add_edge_table('g', 'member', source_table => 'member', target_table => 'member', label => 'boss');
SELECT add_edge_table('g', 'member', source_table => 'member', target_table => 'tenant', label => 'of');
SELECT throws_ok($$SELECT add_edge_table('g', 'follows', source_table => 'member', target_table => 'member')$$, '42702');
SELECT add_edge_table('g', 'follows', source_table => 'member', target => 'idol');
SELECT add_edge_table('g', 'follows', source_key => '{idol, tenant_id}', target_key => '{tenant_id, fan}', label => 'back');
SELECT results_eq(
    $$SELECT format('%s %s %s %s', coalesce(vertex_key, source_key), source_table, target_key, target_table) COLLATE "default"
      FROM graph_mappings('g')$$,
    ARRAY['{tenant_id,id}   ', '{tenant_id,slug}   ', '{id}   ',
          '{tenant_id,member_id} member {tenant_id,slug} page', '{tenant_id,id} member {tenant_id,boss_id} member',
          '{tenant_id,id} member {tenant_id} tenant', '{tenant_id,fan} member {tenant_id,idol} member',
          '{tenant_id,idol} member {tenant_id,fan} member'],
    'primary and foreign keys give the columns, their order and the tables');
SELECT is((SELECT vertex_id FROM graph_tables('g') LIMIT 1), '(tenant_id, id)');

SELECT throws_ok(format('SELECT add_edge_table(''g'', ''loose'', %s)', arguments), code, NULL, arguments)
FROM (VALUES ($$source_table => 'member', target_table => 'member'$$, '42703'),
             ($$source_key => '{tenant_id, a}', target_key => '{tenant_id, b}'$$, '22023'),
             ($$'a', 'member', 'b', 'member'$$, '42804'),
             ($$source_table => 'member', target_table => 'page', source_key => '{tenant_id, a}', target_key => '{tenant_id, b}'$$, '42804'),
             ($$'a', 'tenant', target_table => 'member', target_key => '{tenant_id, c}'$$, '42703'),
             ($$'a', 'tenant', 'b', 'member', target_key => '{tenant_id, b}'$$, '22023'),
             ($$source_key => '{}'$$, '22023'), ($$source_key => '{a, a}'$$, '42701'), ($$source_key => '{a, NULL}'$$, '22004'),
             ($$source_key => ARRAY(SELECT 'c' || generate_series(1, 33))::name[]$$, '54011')) AS c (arguments, code);
SELECT throws_ok($$SELECT add_vertex_table('g', 'loose', vertex_key => '{tenant_id, a}')$$, '42P16',
                 'table "loose" has no unique constraint on (tenant_id, a)');
SELECT throws_ok($$SELECT add_vertex_table('g', 'loose', vertex_id => 'a', vertex_key => '{a}')$$, '22023');

-- The text of a key.
SELECT is(found('(a)-[:boss]->(b)-[:of]->(t)'), '(7,-1)-(7,42)-7 (8,5)-(8,42)-8');
SELECT bag_eq($$SELECT vertices[2] FROM subgraph_match('g', '(a)-[:edit]->(p)', key_type => NULL::text)$$,
              $$SELECT ROW(tenant_id, slug)::text FROM page$$, 'a key prints as a row does');
SELECT is(found('(p)', jsonb_build_object('p', key)), ROW(tenant_id, slug)::text, format('bind takes %s', key))
FROM page, LATERAL (VALUES (to_jsonb(ROW(tenant_id, slug)::text)), (to_jsonb(page))) AS forms (key);
SELECT throws_ok($$SELECT subgraph_match('g', '(a)')$$, '42804');
SELECT alike(match_to_dot('g', '(a)-[:boss]->(b)', ARRAY['(8,5)', '(8,42)'], caption => 'name'), '%Di%Cy%');

-- bind
SELECT is(found('(a)', jsonb_build_object('a', key::jsonb)), expected, key)
FROM (VALUES ('{"id": 42, "tenant_id": 7}', '(7,42)'), ('{"id": "042", "tenant_id": 8.0}', '(8,42)'), ('"(7, 42)"', '(7,42)'),
             ('[{"id": 5, "tenant_id": 8}, "(7,-1)", null, {"id": 7}, 8]', '(7,-1) (8,5) 7 8'),
             ('{"id": null, "tenant_id": 7}', NULL), ('{"id": 1e30, "tenant_id": 7}', NULL), ('"(7,)"', NULL)) AS c (key, expected);
SELECT throws_ok(format($$SELECT found('(a)', '{"a": %s}')$$, key), code, NULL, key)
FROM (VALUES ('{"tenant_id": 7}', '22023'), ('{}', '22023'), ('{"tenant_id": 7, "id": 42, "x": 1}', '22023'),
             ('{"tenant_id": 7, "id": [42]}', '22023'), ('[[7, 42]]', '22023'),
             ('{"tenant_id": "seven", "id": 42}', '22P02')) AS c (key, code);

-- Columns and conditions
SELECT results_eq($$SELECT * FROM match_table('g', '(a)-[:boss]->(b)-[:of]->(t) WHERE a.tenant_id = t.id AND a.id > 0')
                    AS m(a text, "a.tenant_id" int, "a.id" int, "a.slug" text, "t.id" int)$$,
                  $$VALUES ('(8,5)', 8, 5, NULL, 8)$$, 'the columns of a key can be tested and read');
SELECT is(found(pattern), expected, pattern)
FROM (VALUES ('(a {tenant_id: 7, id: 42})', '(7,42)'), ('(a {id: 42})', '(7,42) (8,42)'), ('(a {id: 7})', '7'),
             ('(a) WHERE a.tenant_id IN (7, 8, 9) AND a.id IN (5, -1)', '(7,-1) (8,5)'),
             ('(a:tenant {id: 8})', '8'), ($$(a) WHERE a = '(8,5)'$$, '(8,5)')) AS c (pattern, expected);
SELECT results_eq($$SELECT name FROM member JOIN match_table('g', '(a)-[:boss]->(b)') AS m("a.tenant_id" int, "a.id" int, "b.id" int)
                    ON (tenant_id, id) = ("a.tenant_id", "a.id") WHERE "a.tenant_id" = 8 AND "b.id" = 42$$, ARRAY['Di']);

-- All the columns of a key are looked up together, wherever they are named.
CREATE TABLE many (org int, no smallint, next smallint, PRIMARY KEY (org, no));
INSERT INTO many SELECT i / 50, i % 50, (i + 1) % 50 FROM generate_series(0, 2499) AS i;
SELECT create_graph('many'), add_vertex_table('many', 'many'),
       add_edge_table('many', 'many', source_table => 'many', target_key => '{org, next}');
SELECT is(jsonb_path_query_first(explained(format(
              'SELECT * FROM match_table(''many'', %L) AS m("a.org" bigint, "a.no" int, "b.no" int) WHERE %s', pattern, clause),
              'ANALYZE'), 'strict $.**."Candidates Reached"'), '["a=1", "b=1"]', pattern || ' with ' || clause)
FROM (VALUES ('(a {org: 3, no: 4})->(b)', 'true'), ('(a {org: 3})->(b)', '"a.no" = 4'),
             ('(a)->(b)', '"a.org" = (SELECT 3) AND "a.no" IN (4, 99)')) AS c (pattern, clause);
ANALYZE many;
SELECT is(jsonb_path_query_first(explained($$
              SELECT * FROM many JOIN match_table('many', '(a)->(b)') AS m("a.org" int, "a.no" int, b text)
              ON (org, no) = ("a.org", "a.no") WHERE org IN (3, 4) AND no < 4$$, 'ANALYZE'),
              'strict $.** ? (@."Custom Plan Provider" == "graphmatch")') -> 'Actual Loops', '8',
          'a join on the whole key drives the search');

-- A name whose columns are of several classes is read from the keys.
CREATE TABLE file (tenant_id int, id uuid, PRIMARY KEY (id, tenant_id));
INSERT INTO file VALUES (7, md5('f')::uuid);
SELECT add_vertex_table('g', 'file');
SELECT results_eq($$SELECT * FROM match_table('g', '(f:file), (a:member {id: ''5''})') AS m("f.id" uuid, "f.tenant_id" int, "a.id" int)$$,
                  $$VALUES (md5('f')::uuid, 7, 5)$$);
SELECT bag_eq($$SELECT * FROM match_table('g', '(a:member)') AS m("a.tenant_id" int, "a.id" int) WHERE "a.id" = 42$$,
              $$VALUES (7, 42), (8, 42)$$, 'a filter on one such column is not taken for the whole key');
SELECT is(found('(a)', jsonb_build_object('a', to_jsonb(file))), ROW(id, tenant_id)::text) FROM file;

-- Writes and DDL
ALTER TABLE member RENAME tenant_id TO org;
ALTER TABLE member ALTER id TYPE bigint;
SELECT refresh_graph('g');
INSERT INTO member VALUES (8, 3000000000, 'Ed', 5);
UPDATE member SET boss_id = NULL WHERE id = 5;
SELECT is(found('(a)-[:boss]->(b {org: 8})'), '(8,3000000000)-(8,5)');
SELECT is_empty($$SELECT check_graph('g')$$);
SELECT throws_ok($$ALTER TABLE edit DROP member_id$$, '2BP01');
SELECT remove_edge_table('g', 'member', target_table => 'tenant');
SELECT remove_edge_table('g', 'follows', source => 'fan');
SELECT results_eq($$SELECT label FROM graph_tables('g') WHERE kind = 'edge'$$, ARRAY['edit', 'boss', 'back']);

-- Without a vertex table
SELECT create_graph('bare');
SELECT add_edge_table('bare', 'follows', source_key => '{tenant_id, fan}', target_key => '{tenant_id, idol}');
SELECT is(found('(a)->(b)', '{"a": "(8,42)"}', 'bare'), '(8,42)-(8,5)');
SELECT throws_ok($$SELECT found('(a)', '{"a": 42}', 'bare')$$, '22023', NULL, 'a number is no composite key');

-- Wherever version 0.1.0 could take "id" for the key, it still is.
CREATE TABLE old (tenant_id int, id int UNIQUE, PRIMARY KEY (tenant_id, id));
SELECT create_graph('released'), add_vertex_table('released', 'old');
SET client_min_messages = warning;
SELECT create_graph('unindexed', indexed => false), add_vertex_table('unindexed', 'member');
SELECT is(vertex_id, 'id', graph) FROM unnest('{released, unindexed}'::text[]) AS graph, graph_tables(graph);

SELECT * FROM finish();
ROLLBACK;
