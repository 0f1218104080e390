-- The matching functions against joins, and their arguments' edge cases.
SELECT no_plan();
SELECT setseed(0.25);

CREATE TABLE vertex AS
    SELECT id, 'l' || (random() * 2)::int AS label,
           ARRAY(SELECT 'e' || e FROM generate_series(1, 4) e WHERE random() < 0.5 + id * 0) AS tags
    FROM generate_series(1, 40) id;
ALTER TABLE vertex ADD PRIMARY KEY (id);
CREATE TABLE edge AS
    SELECT (1 + random() * 42)::int AS source, (1 + random() * 42)::int AS target, 'k' || (random())::int AS label
    FROM generate_series(1, 300);
SELECT create_graph('g', 'vertex', 'edge', vertex_label => 'label', edge_label => 'label', elements => 'tags');
DELETE FROM edge WHERE source = 3;
UPDATE vertex SET label = 'l0' WHERE id % 9 = 0;
INSERT INTO vertex VALUES (41, 'l0', '{e1}');

CREATE VIEW arc AS SELECT e.* FROM edge e JOIN vertex s ON s.id = source JOIN vertex t ON t.id = target;
CREATE VIEW walk AS
    SELECT DISTINCT ARRAY[x.source, x.target, y.target]::bigint[] AS v
    FROM arc x JOIN arc y ON y.source = x.target JOIN vertex ON id = x.source
    WHERE x.label = 'k0' AND vertex.label = 'l0';
CREATE VIEW path AS SELECT * FROM walk WHERE v[1] <> v[2] AND v[2] <> v[3] AND v[1] <> v[3];
\set pattern '''(a:l0)-[:k0]->(b)->(c)'''
\set call 'subgraph_match(''g'', ' :pattern

SELECT cmp_ok((SELECT count(*) FROM path), '>', 100::bigint, 'the oracle has rows');
SELECT bag_eq(format('SELECT * FROM %s)', :'call'), 'TABLE path', 'monomorphism');
SELECT bag_eq(format('SELECT %s)', :'call'), 'TABLE path', 'in a select list');
SELECT bag_eq(format('SELECT * FROM %s, ''homomorphism'')', :'call'), 'TABLE walk', 'homomorphism');
SELECT bag_eq(format('SELECT * FROM %s, ''Induced'')', :'call'),
              'SELECT * FROM path WHERE NOT EXISTS (SELECT FROM arc WHERE source = ANY (v) AND target = ANY (v)
                                                    AND (source, target) NOT IN ((v[1], v[2]), (v[2], v[3])))', 'induced');
SELECT is(subgraph_count('g', :pattern), (SELECT count(*) FROM path), 'count');
SELECT is(subgraph_count('g', '(a)-(b)-(c)-(a)', distinct_subgraphs => true) * 6, subgraph_count('g', '(a)-(b)-(c)-(a)'),
          'one row for the six images of a triangle');

SELECT bag_eq(format($$SELECT * FROM %s, bind => '{"a": [9, "18", 27.0, null, 999, 1e30], "b": [1,2,3,4,5,6,7,8,9,10]}')$$, :'call'),
              'SELECT * FROM path WHERE v[1] IN (9, 18, 27) AND v[2] <= 10', 'bind');
SELECT is(subgraph_count('g', '(a)', bind => b::jsonb), expected::bigint, 'bind ' || b)
FROM (VALUES ('{"a": null}', 0), ('{"a": []}', 0), ('{"a": 42}', 0), ('{"a": 41}', 1), ('{}', 41), ('null', 41)) t (b, expected);
SELECT is((SELECT count(*) FROM subgraph_match('g', :pattern, max_matches => n)), n, 'max_matches ' || n) FROM unnest('{0,7}'::bigint[]) n;
SELECT is(subgraph_count('g', :pattern, max_matches => 7), 7::bigint, 'a count stops at max_matches');
SELECT is_empty($$SELECT * FROM subgraph_match(NULL, '(a)') UNION ALL SELECT * FROM subgraph_match('g', NULL)$$, 'NULL gives no rows');
SELECT is(subgraph_count('g', NULL), 0::bigint, 'and so a count of none');
SELECT is((SELECT pg_typeof(vertices)::text FROM subgraph_match('g', '(a)', key_type => NULL::int) LIMIT 1), 'integer[]', 'a narrower key type');

CREATE VIEW scored AS
    SELECT DISTINCT ARRAY[source, target]::bigint[] AS v,
           round((('e1' = ANY (s.tags))::int * 0.2 + ('e2' = ANY (s.tags))::int) / 1.2, 9) AS first,
           round((('e3' = ANY (t.tags))::int + ('e4' = ANY (t.tags))::int) / 2.0, 9) AS second
    FROM arc JOIN vertex s ON s.id = source JOIN vertex t ON t.id = target WHERE source <> target;
\set smid 'smid_match(''g'', ''(a {e1, e2})->(b {e3, e4})'', 0.5, ''{"e1": 0.2}'''
SELECT bag_eq(format('SELECT vertices, round(inclusion[1]::numeric, 9), round(inclusion[2]::numeric, 9) AS second FROM %s)', :'smid'),
              'SELECT * FROM scored WHERE least(first, second) >= 0.5', 'weighted inclusion');
SELECT results_eq(format('SELECT round(score::numeric, 6) FROM %s, top_k => 40)', :'smid'),
                  'SELECT round((first + second) / 2, 6) FROM scored WHERE least(first, second) >= 0.5 ORDER BY 1 DESC LIMIT 40', 'top_k, best first');
SELECT bag_eq(format('SELECT (%s)).vertices', :'smid'), format('SELECT vertices FROM %s)', :'smid'), 'smid_match in a select list');

SELECT throws_ok(call, code, NULL, call) FROM (VALUES
    ($$SELECT subgraph_count('nowhere', '(a)')$$, '42704'),
    ($$SELECT subgraph_count('g', '(a)', 'isomorphism')$$, '22023'),
    ($$SELECT subgraph_count('g', '(a)', NULL)$$, '22004'),
    ($$SELECT subgraph_count('g', '(a)', max_matches => -1)$$, '22023'),
    ($$SELECT subgraph_count('g', '(a)', bind => '[1]')$$, '22023'),
    ($$SELECT subgraph_count('g', '(a)', bind => '{"b": 1}')$$, '22023'),
    ($$SELECT subgraph_count('g', '(a)', bind => '{"a": [[1]]}')$$, '22023'),
    ($$SELECT subgraph_count('g', '(a)', bind => '{"a": "x"}')$$, '22P02'),
    ($$SELECT subgraph_count('g', '(a)', bind => '{"a": 1.5}')$$, '22P02'),
    ($$SELECT * FROM subgraph_match('g', '(a)', key_type => NULL::uuid)$$, '42804'),
    ($$SELECT * FROM smid_match('g', '(a)', top_k => -1)$$, '22023'),
    ($$SELECT * FROM smid_match('g', '(a)', 'NaN')$$, '22023'),
    ($$SELECT * FROM smid_match('g', '(a)', 1, '{"e1": -2}')$$, '22023'),
    ($$SELECT subgraph_count('g', '()' || repeat(', ()', 12))$$, '22003')) t (call, code);
SELECT is(subgraph_count('g', '()' || repeat(', ()', 11)), (factorial(41) / factorial(29))::bigint, 'a count just inside bigint');
SELECT is(subgraph_count('g', '()' || repeat(', ()', 29), distinct_subgraphs => true, max_matches => 100), 100::bigint, 'more symmetries than a count holds');

-- Lists and dictionaries that span pieces, read through a cache of one piece.
CREATE TABLE spoke AS SELECT 'hub' AS source, 'key number ' || n AS target FROM generate_series(1, 6000) n;
SELECT create_graph('star', NULL, 'spoke', directed => false);
SET graphmatch.image_cache = '8kB';
SELECT bag_eq($$SELECT vertices[2] FROM subgraph_match('star', '(h)-(x)', bind => '{"h": "hub"}', key_type => NULL::text)$$,
              'SELECT target FROM spoke', 'a hub');
RESET graphmatch.image_cache;
SELECT is(subgraph_count('star', '(h)-(), (h)-(), (h)-(), (h)-()', distinct_subgraphs => true), 6000::bigint * 5999 * 5998 * 5997 / 24, 'distinct leaves by arithmetic');
SELECT is((SELECT count(*) FROM (SELECT FROM subgraph_match('star', '(h)-(), (h)-(), (h)-(), (h)-()', key_type => NULL::text) LIMIT 5) m),
          5::bigint, 'LIMIT stops a search that could never end');

-- Each of these would run for years, the first without ever finding a row.
CREATE TABLE rung AS
    SELECT a AS source, b AS target FROM generate_series(1, 60) a, generate_series(101, 160) b WHERE random() < 0.8;
SELECT create_graph('bipartite', NULL, 'rung', directed => false);
\ir include/cancels_in_time.psql
SET statement_timeout = '100ms';
SELECT cancels_in_time($$SELECT * FROM subgraph_match('bipartite', '(a)' || repeat('-()', 20) || '-(a)')$$) AS listing \gset
SELECT cancels_in_time($$SELECT subgraph_count('bipartite', '(a)' || repeat('-()', 9) || '-(a)')$$) AS counting \gset
RESET statement_timeout;
SELECT ok(:'listing', 'a search with no rows can be cancelled');
SELECT ok(:'counting', 'so can a count');

SELECT subgraph_count('star', '(a)-(b)') AS arcs \gset
SET graphmatch.search_memory = '64kB';
SELECT is(count(vertices[1] || vertices[2]), :arcs::bigint, 'a space that does not fit gives way to an expansion')
FROM subgraph_match('star', '(a)-(b)', key_type => NULL::text);
SET graphmatch.match_method = candidate_space;
SELECT throws_ok($$SELECT subgraph_count('star', '()-()-()')$$, '53200', NULL, 'memory is capped');
RESET graphmatch.match_method;
RESET graphmatch.search_memory;

SELECT * FROM finish();
