-- simulation_match and graph_summary: meanings, arguments and errors.
BEGIN;
SELECT no_plan();

-- A two-cycle, a six-cycle, and a vertex that only points at a cycle.
CREATE TABLE v (id int PRIMARY KEY, label text, elements text[]);
CREATE TABLE e (source int, target int, label text);
INSERT INTO v SELECT i, CASE i % 2 WHEN 1 THEN 'a' ELSE 'b' END FROM generate_series(1, 9) i;
UPDATE v SET elements = '{x, y}' WHERE id < 3;
INSERT INTO e VALUES (1, 2, 'k'), (2, 1, 'k'), (3, 4, NULL), (4, 5, NULL), (5, 6, NULL),
    (6, 7, NULL), (7, 8, NULL), (8, 3, NULL), (9, 2, 'm');
SELECT create_graph('g', 'v', 'e', vertex_label => 'label', edge_label => 'label',
                    elements => 'elements');
SELECT create_graph('undirected', 'v', 'e', false, vertex_label => 'label');
SELECT create_graph('live', 'v', 'e', vertex_label => 'label', indexed => false);

CREATE FUNCTION roles(pattern text, mode text = 'simulation', bind jsonb = NULL, graph text = 'g')
RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(pattern_vertex || vertex, ' ' ORDER BY pattern_vertex, vertex)
    FROM simulation_match(graph, pattern, mode, bind)
$$;

SELECT is(roles('(p:a)->(q:b)->(p)'), 'p1 p3 p5 p7 p9 q2 q4 q6 q8', 'simulation looks forward only');
SELECT is(roles('(p:a)->(q:b)->(p)', 'dual'), 'p1 p3 p5 p7 q2 q4 q6 q8', 'dual looks back too');
SELECT is(roles('(p:a)->(q:b)->(p)', 'strong'), 'p1 q2', 'strong refuses the long cycle');
SELECT is(roles('(p:a)->(q:b)->(p)', graph => 'live'), roles('(p:a)->(q:b)->(p)'), 'unindexed');
SELECT is(roles('(p)-[:m]->(q:b)'), 'p9 q2 q4 q6 q8', 'edge label and wildcard');
SELECT is(roles('(p)-[:m]-(q:b)'), 'p9 q2', 'an edge without an arrow binds both ends');
SELECT is(roles('(p:a|b {x, y})'), 'p1 p2', 'alternative labels and elements');
SELECT is(roles('(p)-(q)', bind => '{"q": 2}', graph => 'undirected'), 'p1 p9 q2', 'undirected');
SELECT is(roles('(p)->(q)', bind => '{"q": [4, 100]}'), 'p3 q4', 'bind');
SELECT is(roles('(p)->(q)', bind => '{"q": []}'), NULL, 'an empty binding matches nothing');
SELECT is(roles('(p {x})-[:k]->(:b)', 'dual'), '#22 p1', 'an unnamed vertex has its number');
SELECT is(roles('(p:a), (q:nothing)'), NULL, 'one role without a partner empties the answer');
SELECT is(roles('(p:a)->(q:b)->(p), (r)-[:m]->(s)', 'strong'), 'p1 q2 r9 s2', 'parts of a pattern');
SELECT is(roles(NULL), NULL, 'NULL pattern');
SELECT is(roles('(p)', graph => NULL), NULL, 'NULL graph');

CREATE TABLE words (source text, target text);
INSERT INTO words VALUES ('hen', 'egg'), ('egg', 'hen'), ('egg', 'omelette');
SELECT create_graph('words', edges => 'words');
SELECT set_eq($$SELECT vertex FROM simulation_match('words', '(p)->(p)', key_type => NULL::text)$$,
              ARRAY['hen', 'egg'], 'text keys');
SELECT throws_like($$SELECT simulation_match('words', '(p)')$$, '%text%', 'a wrong key_type');

SELECT throws_ok($$SELECT roles('(p)', 'weak')$$, '22023', NULL, 'unknown mode');
SELECT throws_ok($$SELECT roles('(p)', NULL)$$, '22004', NULL, 'NULL mode');
SELECT throws_ok($$SELECT roles('(p)', bind => '{"z": 1}')$$, '22023', NULL, 'bind of no vertex');
SELECT throws_ok($$SELECT roles('(p)->')$$, '42601', NULL, 'syntax');
SELECT throws_ok($$SELECT roles('(p)->(q)', graph => 'undirected')$$, '42601', NULL, 'arrow');
SELECT throws_ok($$SELECT roles('(p)->(q), NOT (q)->(p)')$$, '0A000', NULL, 'NOT');
SELECT throws_ok($$SELECT roles('(p)-[*1..2]->(q)')$$, '0A000', NULL, 'variable length');
SELECT throws_ok($$SELECT roles('(p)', graph => 'absent')$$, '42704', NULL, 'unknown graph');

CREATE FUNCTION size(labels text[], dual boolean = false, graph text = 'g') RETURNS bigint[]
LANGUAGE sql AS $$ SELECT ARRAY[blocks, block_edges] FROM graph_summary(graph, labels, dual) $$;

SELECT is(size(NULL), '{2, 2}', 'coarse: no vertex reaches a sink');
SELECT is(size('{a}'), '{2, 2}', 'edges to other labels split nothing');
SELECT is(size('{a, b, unknown}'), '{5, 5}', 'edge labels split blocks');
SELECT is(size('{a, b}', graph => 'live'), '{2, 2}', 'cycles of any length are bisimilar');
SELECT is(size('{a, b}', true, 'live'), '{5, 5}', 'dual tells more apart');
SELECT is(size('{a, b}', graph => 'undirected'), '{2, 1}', 'an undirected edge counts once');
SELECT is(size('{NULL}', graph => 'words'), '{3, 3}', 'NULL names the vertices without a label');
SELECT results_eq($$SELECT vertex_ratio, edge_ratio FROM graph_summary('g')$$,
                  $$VALUES (2 / 9::float8, 2 / 9::float8)$$, 'ratios');
INSERT INTO v VALUES (10, 'b');
SELECT is(size(NULL), '{3, 2}', 'pending changes count');
SELECT is_empty('SELECT * FROM graph_summary(NULL)', 'NULL graph');
SELECT create_graph('empty');
SELECT results_eq($$SELECT * FROM graph_summary('empty', '{a}')$$,
                  'VALUES (0::int8, 0::int8, 1::float8, 1::float8)', 'an empty graph');
SELECT is(roles('(p)->(p)', 'strong', graph => 'empty'), NULL, 'has no matches');

SELECT lives_ok($$SELECT refresh_graph('g', ARRAY['it''s', '"', '\', NULL, 'a'])$$, 'labels stay text');
SELECT throws_ok($$SELECT refresh_graph('live', '{a}')$$, '55000', NULL, 'nothing to store it in');
CREATE ROLE simulation_stranger;
SET ROLE simulation_stranger;
SELECT throws_ok($$SELECT roles('(p)')$$, '42501', NULL, 'a query needs SELECT');
SELECT throws_ok($$SELECT size(NULL)$$, '42501', NULL, 'so does the summary');
SELECT throws_ok($$SELECT refresh_graph('g', '{b}')$$, '42501', NULL, 'labels are the owner''s');
RESET ROLE;

GRANT SELECT ON v, e TO simulation_stranger;
ALTER TABLE v ENABLE ROW LEVEL SECURITY;
CREATE POLICY hide_six ON v USING (id <> 6);
SELECT refresh_graph('g', '{a, b}');
SET ROLE simulation_stranger;
SELECT is(roles('(p:a)->(q:b)->(p)'), 'p1 p9 q2', 'a policy breaks the cycle, stored summary or not');
RESET ROLE;

SELECT * FROM finish();
ROLLBACK;
