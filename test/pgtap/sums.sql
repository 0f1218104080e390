-- Sums over a decomposition in the server: beside joins, with workers, past bigint, and cut short.
BEGIN;
SELECT no_plan();
\ir include/cancels_in_time.psql
\ir include/explained.psql

CREATE TABLE node AS SELECT id, id % 7 AS risk FROM generate_series(1, 300) id;
ALTER TABLE node ADD PRIMARY KEY (id);
CREATE TABLE edge AS
    SELECT id, 1 + abs(hashint4(id)) % 300 AS source, 1 + abs(hashint4(-id)) % 300 % (1 + id % 300) AS target
    FROM generate_series(1, 3000) id;
CREATE UNIQUE INDEX ON edge (id);
SELECT create_graph('g', 'node', 'edge', vertex_properties => '{risk}', edge_id => 'id');
DELETE FROM edge WHERE id % 31 = 0;
INSERT INTO node VALUES (301, 3);
INSERT INTO edge SELECT 4000 + i, 301, i FROM generate_series(1, 40) i;
CREATE TABLE arc AS SELECT source, target FROM edge UNION SELECT target, source FROM edge;
DELETE FROM arc WHERE source = target;
ANALYZE node, edge, arc;

CREATE FUNCTION method_of(query text) RETURNS text LANGUAGE sql AS $$
    SELECT jsonb_path_query_first(explained(query, 'ANALYZE'), '$.**.Method') #>> '{}'
$$;
CREATE TABLE question (name text, ours text, joins text);
INSERT INTO question VALUES
    ('squares',
     $$SELECT count(*) FROM subgraph_match('g', '(a)-(b)-(c)-(d)-(a)')$$,
     $$SELECT sum(n * (n - 1))::bigint FROM (SELECT count(*) AS n FROM arc x JOIN arc y ON y.source = x.target
       WHERE x.source <> y.target GROUP BY x.source, y.target) w$$),
    ('diamonds at a vertex',
     $$SELECT vertices[1], count(*) FROM subgraph_match('g', '(a)-(b)-(c)-(d)-(a)-(c)') GROUP BY 1$$,
     $$SELECT a::bigint, sum(n * (n - 1))::bigint FROM (SELECT x.source AS a, count(*) AS n FROM arc x
       JOIN arc y ON y.source = x.target JOIN arc z ON z.source = x.source AND z.target = y.target
       GROUP BY x.source, x.target HAVING count(*) > 1) t GROUP BY 1$$),
    ('strangers, by pair',
     $$SELECT vertices[1] AS a, vertices[3] AS c, count(*)
       FROM subgraph_match('g', '(a WHERE a.risk = 3)-(b)-(c), NOT (a)-(c)') GROUP BY 1, 2$$,
     $$SELECT x.source::bigint, y.target::bigint, count(*) FROM node JOIN arc x ON x.source = id
       JOIN arc y ON y.source = x.target WHERE risk = 3 AND id <> y.target
       AND NOT EXISTS (SELECT FROM arc z WHERE z.source = id AND z.target = y.target) GROUP BY 1, 2$$),
    ('edge rows, with a condition on both ends',
     $$SELECT b, count(*) FROM match_table('g', '(a)-[x]->(b)-[y]->(c) WHERE a.risk < b.risk', 'homomorphism')
       AS m(b integer) GROUP BY 1$$,
     $$SELECT b.id, count(*) FROM edge x JOIN edge y ON y.source = x.target JOIN node a ON a.id = x.source
       JOIN node b ON b.id = x.target WHERE a.risk < b.risk GROUP BY 1$$);

SET graphmatch.match_method = sums;
SET max_parallel_workers_per_gather = 0;
SELECT is(method_of(ours), 'sums over a decomposition', name || ' are summed') FROM question;
SELECT bag_eq(ours, joins, name) FROM question;

SET max_parallel_workers_per_gather = 2;
SET graphmatch.parallel_search_nodes = 0;
SELECT bag_eq(ours, joins, name || ', with workers') FROM question;
SELECT is(subgraph_count('g', '(a)-(b)-(c)-(d)-(a)', distinct_subgraphs => true) * 8,
          (SELECT count(*) FROM subgraph_match('g', '(a)-(b)-(c)-(d)-(a)')), 'a count by itself');
RESET graphmatch.parallel_search_nodes;

SET graphmatch.search_memory = '128kB';
SELECT isnt(method_of(ours), 'sums over a decomposition', 'without the memory, another way is taken')
FROM question WHERE name = 'diamonds at a vertex';
SELECT bag_eq(ours, joins, 'to the same answer') FROM question WHERE name = 'diamonds at a vertex';
RESET graphmatch.search_memory;

-- The stars of k leaves in a star of n number n choose k, which passes bigint between these two.
CREATE TABLE spoke AS SELECT 0 AS source, i AS target FROM generate_series(1, 361) i;
SELECT create_graph('star', edges => 'spoke');
CREATE FUNCTION stars() RETURNS bigint LANGUAGE sql AS $$
    SELECT subgraph_count('star', '(a)->()' || repeat(', (a)->()', 9), distinct_subgraphs => true)
$$;
SELECT is(stars()::numeric, div(factorial(361), factorial(351) * factorial(10)), 'a count just within bigint');
INSERT INTO spoke VALUES (0, 362);
SELECT throws_ok('SELECT stars()', '22003', NULL, 'and one just past it');

CREATE TABLE dense AS SELECT i AS source, j AS target FROM generate_series(1, 200) i, generate_series(1, i - 1) j;
SELECT create_graph('dense', edges => 'dense', directed => false);
SELECT string_agg(format('(v%s)-(v%s)', i, j), ',') AS clique FROM generate_series(1, 9) i, generate_series(1, i - 1) j \gset
SET statement_timeout = '300ms';
SELECT cancels_in_time(format('SELECT subgraph_count(%L, %L)', 'dense', :'clique')) AS cancelled \gset
RESET statement_timeout;
SELECT ok(:'cancelled', 'a long sum is cancelled, with its workers');
SELECT is(subgraph_count('dense', '(a)-(b)-(c)-(a)'), 200 * 199 * 198::bigint, 'and the next one runs');

SELECT * FROM finish();
ROLLBACK;
