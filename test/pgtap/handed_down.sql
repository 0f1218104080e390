-- Counts, groups and existence are handed to the search, and the answer is that over its rows.
-- GM_TEST_ROUNDS lengthens the seeded part.
BEGIN;
SELECT no_plan();
\ir include/bank.psql
\ir include/explained.psql
\set rounds 1
\getenv rounds GM_TEST_ROUNDS

-- Two vertex tables that share some keys, and the same edges between keys of text.
CREATE TABLE cat AS SELECT id FROM generate_series(-3, 20) id;
CREATE TABLE dog AS SELECT id * 1000000000::bigint ^ (id / 25) AS id FROM generate_series(10, 30) id;
ALTER TABLE cat ADD PRIMARY KEY (id);
ALTER TABLE dog ALTER id TYPE bigint, ADD PRIMARY KEY (id);
CREATE TABLE chases AS SELECT dog.id AS source, cat.id AS target FROM dog, cat WHERE random() < 0.1;
CREATE TABLE teases AS SELECT cat.id AS source, dog.id AS target FROM dog, cat WHERE random() < 0.1;
SELECT create_graph('pets');
SELECT add_vertex_table('pets', 'cat'), add_vertex_table('pets', 'dog');
SELECT add_edge_table('pets', 'chases', source_table => 'dog', target_table => 'cat'),
       add_edge_table('pets', 'teases', source_table => 'cat', target_table => 'dog');
CREATE TABLE named AS SELECT payer::text AS source, payee::text AS target FROM transfer;
SELECT create_graph('named', NULL, 'named');
SELECT create_pattern_view('hop', 'bank', '(a)->(b)->(c)'), create_pattern_view('hunt', 'pets', '(a)->(b)->(c)'),
       create_pattern_view('paid', 'bank', '(a)-[x]->(b)-(c)', columns => '{a, b, c, x}');

-- Each gives the integers a, b and c.  The first word says whether the search can group them.
CREATE TABLE source (groups boolean, query text);
INSERT INTO source
SELECT groups, format('SELECT vertices[1] AS a, vertices[2] AS b, vertices[3] AS c FROM %s', call) FROM (VALUES
    (true, $$subgraph_match('bank', '(a)->(b)->(c)-(d)')$$),
    (true, $$subgraph_match('bank', '(a:firm)-(b)-(c)-(a), (b)->(d)', 'homomorphism', key_type => NULL::integer)$$),
    (true, $$subgraph_match('bank', '(a)->(b)<-(c)', 'induced', bind => '{"b": [1, 2, 3, 33]}')$$),
    (true, $$subgraph_match('bank', '(a)-[x]->(b)-[y]->(c), NOT (a)->(c) WHERE x.paid < y.paid')$$),
    (true, $$subgraph_match('bank', (SELECT '(a:person)-[*1..2]->(b)->(c:firm)'))$$),
    (true, $$subgraph_match('bank', '(a:nobody)->(b)->(c)')$$),
    (true, $$subgraph_match('pets', '(a)->(b)-(c)')$$),
    (true, $$smid_match('bank', '(a {t0, u1})->(b)->(c)', 0.5)$$),
    (true, $$(SELECT * FROM labelled_match('pets', '(a)-(b)-(c)')) whole$$),
    (NULL, $$subgraph_match('bank', '(a)->(b)')$$),
    (true, $$subgraph_match('bank', '(a)-(b)-(c), (b)-(d)', distinct_subgraphs => true)$$),
    (true, $$subgraph_match('bank', '(a)-(b)-(c)-(a)', 'homomorphism', true, '{"a": [1, 2, 3]}')$$),
    (false, $$subgraph_match('bank', '(a)->(b)->(c)', max_matches => 100000)$$),
    (false, $$smid_match('bank', '(a {t0, u1})->(b)->(c)', 0.5, top_k => 100000)$$),
    (false, $$subgraph_match('bank', '(a)->(b)->(c)') WITH ORDINALITY$$)) AS calls(groups, call);
INSERT INTO source VALUES
    (true, 'SELECT a, b, c FROM hop'), (true, 'SELECT a, b, c FROM hunt'), (true, 'SELECT a, b, c FROM paid'),
    (true, $$SELECT vertices[1]::integer AS a, vertices[2]::integer AS b, key_as(vertices[3], 0) AS c
             FROM subgraph_match('named', '(a)->(b)->(c)', key_type => NULL::text)$$),
    (true, 'SELECT a, "b.risk" AS b, length("label(b)") + c AS c FROM ' || hops_call()),
    (true, 'SELECT a, b, c FROM ' || hops_call() || ' WHERE "x.amount" > 300 AND "x.paid" < "y.paid"'),
    (NULL, 'SELECT a, b, c FROM ' || hops_call() || ' WHERE 6 / coalesce(nullif("x.parts", 0), 1) > 2'),
    (NULL, 'SELECT "x.parts" AS a, b, x AS c FROM ' || hops_call());

-- What each asks of the search in m, if that can group.
CREATE TABLE question (asks text, query text);
INSERT INTO question SELECT 'counts', unnest(ARRAY[
    'SELECT count(*) FROM m',
    'SELECT count(1), count(*) + 1 AS more FROM m',
    'SELECT a, count(*) FROM m GROUP BY 1',
    'SELECT a, count(c) FROM m GROUP BY 1',
    'SELECT b, count(*) / 2 FROM m GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 5',
    'SELECT array_agg(b) FROM (SELECT b, count(*) FROM m GROUP BY 1 HAVING count(*) % 2 = 0 AND b <> 3 ORDER BY 1) g WHERE count > 0',
    'SELECT array_agg(c + count) FROM (SELECT c, count(*) FROM m GROUP BY 1 ORDER BY 1 DESC) g',
    'SELECT a, c, count(*) FROM m GROUP BY 1, 2',
    'SELECT a % 3, count(*) FROM m GROUP BY 1',
    'SELECT unnest(ARRAY[a, b]), count(*) FROM m GROUP BY 1',
    'SELECT a, unnest(ARRAY[count(*), 1]) FROM m GROUP BY 1',
    'SELECT a, count(*) FROM m GROUP BY 1 HAVING count(*) > (SELECT risk FROM account WHERE id = 2 + count(m.b) % 2)',
    'SELECT a::text, count(*), min(b), count(DISTINCT b) FROM m GROUP BY 1',
    'SELECT count(c), count(*) FILTER (WHERE a > 5) AS late, count(nullif(a, 2)) FILTER (WHERE c < 9) AS other FROM m',
    'SELECT a, b, count(*), grouping(a) FROM m GROUP BY ROLLUP (a, b)',
    'SELECT a, rank() OVER (ORDER BY count(*)), sum(count(*)) OVER () FROM m GROUP BY 1',
    'SELECT (SELECT count(m.a) + risk FROM account WHERE id = 1) FROM m',
    'SELECT b, count(*) FROM m WHERE a = 2 GROUP BY 1',
    'SELECT count(*) FROM m WHERE a = ANY (ARRAY(SELECT generate_series(1, 12))) AND a IN (3, 11, 12, 13, NULL) AND b <> 1',
    'SELECT a, count(*) FROM m WHERE (SELECT count(*) FROM account) < 0 GROUP BY 1',
    'SELECT kind, count(*) FROM m JOIN account ON id = b GROUP BY 1',
    'SELECT id, count(*), count(c) AS matched FROM account LEFT JOIN m ON a = id AND c > 4 GROUP BY 1',
    'SELECT count(*) FROM account FULL JOIN m ON b = id + 15',
    'SELECT count(*) FROM account LEFT JOIN m ON b = id WHERE c IS NULL',
    'SELECT m.a, count(*) FROM m JOIN m AS n ON n.a = m.b WHERE n.b < 3 AND m.a < 4 GROUP BY 1',
    'SELECT id, (SELECT count(*) FROM m WHERE b = id) FROM account WHERE id < 6',
    'SELECT id, g.* FROM account, LATERAL (SELECT a, count(*) FROM m WHERE b = id GROUP BY 1) g WHERE id < 6',
    'SELECT sum(f.n * coalesce(l.n, 1)) FROM (SELECT a, count(*) AS n FROM m GROUP BY 1) f
     LEFT JOIN (SELECT c AS a, count(*) AS n FROM m GROUP BY 1) l USING (a)']);
INSERT INTO question SELECT 'existence', unnest(ARRAY[
    'SELECT DISTINCT c FROM m',
    'SELECT DISTINCT 1 FROM m',
    'SELECT DISTINCT u FROM (SELECT a FROM m UNION ALL SELECT b FROM m) u WHERE a IN (2, 3, 4)',
    'SELECT id FROM account WHERE id IN (SELECT c FROM m UNION ALL SELECT b FROM m)',
    'SELECT DISTINCT unnest(ARRAY[a, c]) FROM m',
    'SELECT DISTINCT a, c FROM m ORDER BY 2, 1 LIMIT 20',
    'SELECT DISTINCT ON (a) a, b FROM m ORDER BY a, b DESC',
    'SELECT DISTINCT ON (a) a FROM m',
    'SELECT b FROM m GROUP BY 1 HAVING b > 2',
    'SELECT count(*) FROM (SELECT DISTINCT b FROM m) d',
    'SELECT count(DISTINCT a), sum(DISTINCT c) FROM m',
    'SELECT a, min(b), max(b), bool_and(b > 2), bit_or(b) FROM m GROUP BY 1',
    'SELECT a FROM m UNION SELECT b FROM m',
    'SELECT id FROM account EXCEPT SELECT c FROM m',
    'SELECT id FROM account WHERE id IN (SELECT b FROM m)',
    'SELECT id FROM account WHERE id NOT IN (SELECT b FROM m WHERE a > 5)',
    'SELECT id FROM account WHERE id > ALL (SELECT a FROM m)',
    'SELECT id FROM account WHERE EXISTS (SELECT FROM m WHERE a = id AND c > risk)',
    'SELECT id FROM account WHERE NOT EXISTS (SELECT FROM m WHERE c = id)',
    'SELECT id FROM account WHERE risk = 1 OR EXISTS (SELECT FROM m WHERE b = id)',
    'SELECT EXISTS (SELECT * FROM m)']);
INSERT INTO question SELECT NULL, unnest(ARRAY[
    'SELECT a FROM m',
    'SELECT count(*) FROM m WHERE false',
    'SELECT a, count(*) FROM (SELECT a FROM m UNION ALL SELECT b FROM m) u GROUP BY 1',
    'SELECT sum(a * 7 + b * c) FROM m WHERE a = ANY (ARRAY(SELECT generate_series(2, 30)))',
    'SELECT count(*), sum(a) FROM m',
    'SELECT a, avg(b) FROM m GROUP BY 1',
    'SELECT count(*) FROM m WHERE random() < 2',
    'SELECT count(*) FROM m WHERE (SELECT a + 0 * random()) > 3',
    'SELECT count(*) FROM (SELECT a FROM m LIMIT 7) few',
    'SELECT DISTINCT a, count(*) OVER (PARTITION BY a) FROM m',
    'SELECT a FROM m UNION ALL SELECT b FROM m',
    'SELECT a FROM m EXCEPT ALL SELECT b FROM m',
    'SELECT cardinality(ARRAY(SELECT a FROM m))',
    'SELECT id FROM account WHERE id IN (SELECT a FROM m ORDER BY 1 LIMIT 300)',
    'SELECT id FROM account WHERE EXISTS (SELECT FROM m WHERE a = id OFFSET 20)']);

CREATE FUNCTION asked(query text) RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(DISTINCT goal #>> '{}', ', ') FROM jsonb_path_query(explained(query, 'VERBOSE'), 'strict $.**."Asked For"') goal
$$;
CREATE FUNCTION over_search(source text, query text) RETURNS text LANGUAGE sql AS $$
    SELECT format('WITH m AS NOT MATERIALIZED (%s) %s', source, query)
$$;
CREATE FUNCTION rows_of(query text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    found_rows text[];
BEGIN
    EXECUTE format('SELECT array_agg(q::text ORDER BY q::text) FROM (%s) q', query) INTO found_rows;
    RETURN found_rows;
END $$;
CREATE FUNCTION agrees(source text, query text) RETURNS text LANGUAGE sql AS $$
    SELECT is(rows_of(over_search(source, query)), rows_of(format('WITH m AS MATERIALIZED (%s OFFSET 0) %s', source, query)),
              concat_ws(' | ', source, query, current_setting('graphmatch.match_method')))
$$;

SELECT is(asked(over_search(s.query, q.query)), asks, q.query) FROM question q, (SELECT query FROM source LIMIT 1) s;
SELECT is(asked(over_search(query, 'SELECT a, count(*) FROM m GROUP BY 1')) IS NOT NULL, groups, query)
FROM source WHERE groups IS NOT NULL AND query !~ '\(SELECT ''';

SELECT is(jsonb_path_query_first(explained(over_search(s.query, q), 'COSTS OFF'), 'strict $.**."For Each"'), '["a"]', 'a counted key makes no groups: ' || q)
FROM source s, unnest(ARRAY['SELECT a, count(c) FROM m GROUP BY 1', 'SELECT id, count(c) FROM account LEFT JOIN m ON a = id GROUP BY 1']) q
WHERE s.query ~ 'FROM (hop|paid)$';

-- Every question of every source, in time, by random methods and kinds of join.
CREATE FUNCTION agrees_at_random(source text, query text) RETURNS text LANGUAGE plpgsql
    SET graphmatch.match_method = auto SET enable_hashjoin = on SET enable_mergejoin = on SET enable_hashagg = on AS $$
DECLARE
    setting text;
BEGIN
    PERFORM set_config(name, method, true)
    FROM pg_settings, unnest(enumvals) method WHERE name = 'graphmatch.match_method' ORDER BY random() LIMIT 1;
    FOREACH setting IN ARRAY '{enable_hashjoin, enable_mergejoin, enable_hashagg}'::text[] LOOP
        PERFORM set_config(setting, (random() < 0.6)::text, true);
    END LOOP;
    RETURN agrees(source, query);
END $$;
SELECT agrees_at_random(s.query, q.query)
FROM generate_series(1, :rounds) round, question q, LATERAL (SELECT query FROM source WHERE round > 0 AND q IS DISTINCT FROM NULL ORDER BY random() LIMIT 4) s;

-- In parallel, by slices.
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL graphmatch.match_method = candidate_space;
SELECT unnest(ARRAY[ok(explained(over_search(source, query), 'COSTS OFF') @? '$.** ? (@."Parallel Aware" == true && exists(@."Asked For"))', 'parallel: ' || query),
                    agrees(source, query)])
FROM (SELECT $$SELECT vertices[1] AS a, vertices[4] AS b FROM subgraph_match('bank', '(a)-()-()-(b)')$$) s(source),
     unnest(ARRAY['SELECT count(*) FROM m', 'SELECT a, count(*) FROM m GROUP BY 1', 'SELECT a, b, count(*) FROM m GROUP BY 1, 2', 'SELECT DISTINCT a, b FROM m']) query;
RESET graphmatch.match_method;
SET LOCAL max_parallel_workers_per_gather = 0;

-- Counts that could never be listed, up to the end of bigint.  Each of two hubs has 2^62 stars.
CREATE TABLE spoke AS SELECT hub AS source, 10 * hub + i AS target FROM generate_series(1, 2) hub, generate_series(1, 4) i;
SELECT create_graph('hubs', NULL, 'spoke');
CREATE FUNCTION stars(leaves integer, query text) RETURNS text LANGUAGE sql AS $$
    SELECT format(query, format('subgraph_match(''hubs'', %L, ''homomorphism'')', '(h)' || repeat(', (h)->()', leaves)))
$$;
SELECT results_eq(stars(31, 'SELECT vertices[1], count(*) FROM %s GROUP BY 1 ORDER BY 1'),
                  'VALUES (1::bigint, 1::bigint << 62), (2, 1::bigint << 62)', 'groups within bigint');
SELECT throws_ok(stars(leaves, query), '22003', NULL, query)
FROM (VALUES (31, 'SELECT count(*) FROM %s'), (32, 'SELECT vertices[1], count(*) FROM %s GROUP BY 1'),
             (31, 'SELECT vertices[1] / 9, count(*) FROM %s GROUP BY 1'), (31, 'SELECT vertices[1] > 0, count(*) FROM %s GROUP BY 1'),
             (16, 'SELECT count(*) FROM %s x, %1$s y')) AS q(leaves, query);
SELECT results_eq(stars(40, query), 'VALUES (2::bigint)', 'existence past bigint: ' || query)
FROM unnest(ARRAY['SELECT count(DISTINCT vertices[1]) FROM %s',
                  'SELECT count(*) FROM generate_series(1, 30) id WHERE id IN (SELECT vertices[1] FROM %s)',
                  'SELECT count(*) FROM generate_series(1, 30) id WHERE EXISTS (SELECT FROM %s WHERE vertices[1] = id)']) query;

-- A filter reaches the search once, also in a statement that writes or locks.
CREATE TABLE chain AS SELECT id AS source, id + 1 AS target, 0 AS writes FROM generate_series(1, 300) id;
SELECT create_graph('chain', NULL, 'chain'), create_pattern_view('downstream', 'chain', '(first)-[*]->(later)');
CREATE FUNCTION is_bound_once(statement text, matches integer) RETURNS text LANGUAGE sql AS $$
    SELECT ok(scan ? 'Bindings' AND NOT scan ?| '{Filter, Rows Removed by Recheck}' AND (scan ->> 'Actual Rows')::numeric <= matches, statement)
    FROM jsonb_path_query_first(explained(statement, 'ANALYZE'), 'strict $.** ? (@."Custom Plan Provider" == "graphmatch")') scan
$$;
SELECT is_bound_once(format(statement, clause), 4)
FROM unnest(ARRAY['SELECT FROM downstream WHERE %s',
                  'SELECT FROM chain WHERE target IN (SELECT later FROM downstream WHERE %s) FOR UPDATE',
                  'UPDATE chain SET writes = writes + 1 FROM downstream WHERE target = later AND %s',
                  'DELETE FROM chain WHERE EXISTS (SELECT FROM downstream WHERE later = target + 300 AND %s)',
                  'MERGE INTO chain USING (SELECT * FROM downstream WHERE %s) d ON target = later WHEN MATCHED THEN UPDATE SET writes = writes + 1']) statement,
     unnest(ARRAY['first = 297', 'first = ANY (ARRAY(SELECT generate_series(301, 2000) UNION SELECT 297))']) clause;
SELECT results_eq('SELECT target, writes FROM chain WHERE writes > 0 ORDER BY 1', 'SELECT generate_series(298, 301), 4', 'and those rows are written');

-- A key that is compared as a narrower type equals no wider value.
CREATE TABLE wide AS SELECT '100000' AS source, '7' AS target;
SELECT create_graph('wide', NULL, 'wide');
SELECT is((SELECT count(*) FROM subgraph_match('wide', '(a)-(b)', key_type => NULL::text) WHERE key_as(vertices[1], 0::smallint) IN (7, 100000)),
          1::bigint, 'a filter on a narrow type');

-- The groups of one integer need no aggregate, and come in order, also when they do not fit in memory.
CREATE TABLE scattered AS SELECT hashint8extended(i % 9000, 1) AS source, i % 3 AS target FROM generate_series(1, 12000) i WHERE i % 7 > 0;
SELECT create_graph('scattered', NULL, 'scattered');
\set per_source 'SELECT vertices[1], count(*) FROM subgraph_match(''scattered'', ''(a)->(b)'') GROUP BY 1 ORDER BY 1'
PREPARE per_source AS :per_source;
PREPARE from_table AS SELECT source, count(DISTINCT target) FROM scattered GROUP BY 1 ORDER BY 1;
SELECT is(explained('EXECUTE per_source', 'COSTS OFF') ->> 'Custom Plan Provider', 'graphmatch groups', 'no aggregate and no sort');
SELECT results_eq('per_source', 'from_table', 'in one pass');
SET LOCAL work_mem = '64kB';
SET LOCAL graphmatch.search_memory = '900kB';
SELECT cmp_ok((explained('EXECUTE per_source', 'ANALYZE') #>> '{Plans, 0, Actual Loops}')::integer, '>', 1, 'several passes');
SELECT results_eq('per_source', 'from_table', 'in several passes');
RESET work_mem;
RESET graphmatch.search_memory;
SELECT cmp_ok((explained($$SELECT DISTINCT vertices[1]::text FROM subgraph_match('scattered', '(a)->(b)')$$, 'COSTS') ->> 'Plan Rows')::integer,
              '>', 2000, 'the planner knows how many groups there are');
SELECT cmp_ok((explained(format('SELECT * FROM (%s) x JOIN (%1$s) y USING (vertices)', :'per_source'), 'COSTS') ->> 'Plan Rows')::integer,
              '<', 20000, 'and that each comes once');

SELECT * FROM finish();
ROLLBACK;
