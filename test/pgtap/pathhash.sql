-- The pathhash index against a sequential scan, in one session.
SELECT no_plan();
SELECT setseed(0.5);
SET jit = off;
\ir include/random_graph.psql

\ir include/explained.psql
CREATE FUNCTION plan_of(query text) RETURNS text RETURN explained(query, 'COSTS')::text;

CREATE FUNCTION answer(query text, scan text) RETURNS text LANGUAGE plpgsql
SET enable_seqscan = off SET enable_indexscan = off SET enable_bitmapscan = off AS $$
DECLARE
    result text;
BEGIN
    PERFORM set_config('enable_' || scan, 'on', true);
    EXECUTE format('SELECT ARRAY(%s)::text', query) INTO result;
    RETURN result;
END $$;

-- The queries on which a kind of index scan and a sequential scan disagree.
CREATE FUNCTION disagreements() RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    query text;
    stored graph[] := ARRAY(SELECT g FROM graphs WHERE graph_vertex_count(g) < 20 ORDER BY random() LIMIT 21);
BEGIN
    FOR round IN 1..21 LOOP
        query := format((ARRAY[
            'SELECT id FROM graphs WHERE g @> %1$L ORDER BY id',
            'SELECT id FROM graphs WHERE %3$L @> g ORDER BY id',
            'SELECT id FROM graphs WHERE g = %2$L ORDER BY id',
            'SELECT id FROM graphs WHERE g @> %1$L AND g <@ %3$L ORDER BY id',
            'SELECT g <-> %2$L FROM graphs ORDER BY 1 LIMIT 50',
            'SELECT g <-> %2$L FROM graphs WHERE g @> %1$L AND id %% 3 = 0 ORDER BY 1 LIMIT 20',
            'SELECT id FROM graphs WHERE g @> %2$L ORDER BY id'])[1 + round % 7],
            random_graph(3, round), stored[round], random_graph(14, round));
        IF answer(query, 'seqscan') <> answer(query, 'indexscan') OR
           answer(query, 'seqscan') <> answer(query, 'bitmapscan') THEN
            RETURN NEXT query;
        END IF;
    END LOOP;
    RETURN QUERY SELECT problem FROM pathhash_check('graphs_index');
END $$;

CREATE TABLE graphs (id serial, g graph) WITH (autovacuum_enabled = off);
CREATE INDEX graphs_index ON graphs USING pathhash (g);
SELECT is_empty($$SELECT FROM graphs WHERE g @> '' $$, 'an empty index');

INSERT INTO graphs (g) SELECT random_graph(9, n) FROM generate_series(1, 5000) AS n;
INSERT INTO graphs (g) VALUES (NULL), (''), (NULL);

-- Too dense for long paths, longer than a page, and longer than a batch.
INSERT INTO graphs (g)
SELECT make_graph(ARRAY(SELECT generate_series(1, 40)), array_agg(a), array_agg(b))
FROM generate_series(1, 40) AS a, generate_series(1, a) AS b;
INSERT INTO graphs (g)
SELECT make_graph(array_agg(n), array_agg(n), array_agg(1 + n % size), array_agg(n::text))
FROM unnest(ARRAY[1100, 6000]) AS size, generate_series(1, size) AS n GROUP BY size;
SELECT is_empty('SELECT disagreements()', 'after inserts');

DELETE FROM graphs WHERE id % 10 = 0;
VACUUM graphs;
INSERT INTO graphs (g) SELECT random_graph(9, n) FROM generate_series(1, 500) AS n;
SELECT is_empty('SELECT disagreements()', 'after a vacuum and new rows in the old places');

DELETE FROM graphs WHERE id % 10 > 4 AND id < 5000;
VACUUM graphs;
SELECT is_empty('SELECT disagreements()', 'after a vacuum that rewrites segments');
SELECT is(reltuples::bigint, (SELECT count(*) FROM graphs), 'VACUUM counts the rows')
FROM pg_class WHERE relname = 'graphs_index';

SET maintenance_work_mem = '1MB';
REINDEX INDEX CONCURRENTLY graphs_index;
RESET maintenance_work_mem;
SELECT is_empty('SELECT disagreements()', 'after a build in little memory');

-- Ordered scans return every row, NULLs last, over several rounds.
SELECT is(answer(query, 'indexscan'), answer(query, 'seqscan'), query)
FROM unnest(ARRAY[
    $$SELECT g <-> '(:A)-(:B)' FROM graphs ORDER BY 1$$,
    $$SELECT (g <-> '(:A)', g <-> '(:B)') FROM graphs ORDER BY g <-> '(:A)', g <-> '(:B)' LIMIT 99$$,
    $$SELECT g <-> (SELECT NULL::graph) FROM graphs ORDER BY 1$$,
    $$SELECT id FROM graphs WHERE g @> (SELECT NULL::graph)$$,
    $$SELECT (SELECT count(*) FROM graphs b WHERE b.g @> a.g) FROM graphs a WHERE id < 20 ORDER BY id$$
    ]) AS query;

ANALYZE graphs;
SELECT matches(plan_of('SELECT id FROM graphs ' || clause), 'graphs_index', clause)
FROM unnest(ARRAY[
    $$WHERE graph_contains(g, '(:C)-[:1]-(:C)-[:1]-(:C)')$$, $$WHERE graph_within('(:Z)', g)$$,
    $$WHERE graph_isomorphic(g, '(:C)-(:C)')$$, $$ORDER BY ghash_distance(g, '(:C)') LIMIT 3$$,
    $$ORDER BY '(:C)' <-> g LIMIT 3$$]) AS clause;
SELECT ok((plan_of($$SELECT FROM graphs WHERE g @> '(:A)'$$)::jsonb -> 'Plan Rows')::float8
          / count(*) BETWEEN 0.6 AND 1.6, 'rows are estimated from a sample')
FROM graphs WHERE g @> '(:A)';

CREATE TABLE churned (g graph) WITH (autovacuum_enabled = off);
CREATE INDEX churned_index ON churned USING pathhash (g);
CREATE TABLE sizes (bytes bigint);
SELECT $$INSERT INTO churned SELECT g FROM graphs WHERE id < 5000$$, 'DELETE FROM churned',
       'VACUUM churned', $$INSERT INTO sizes SELECT pg_relation_size('churned_index')$$
FROM generate_series(1, 6) \gexec
SELECT ok(max(bytes) < 2 * min(bytes), 'freed pages are reused') FROM sizes;

CREATE TABLE kinds (g graph, keep boolean, EXCLUDE USING pathhash (g WITH =));
CREATE INDEX ON kinds USING pathhash (g) WHERE keep;
INSERT INTO kinds VALUES ('(:C)-(:N)', true), ('(:C)', false), (NULL, true);
SELECT throws_ok($$INSERT INTO kinds VALUES ('(:N)-(:C)')$$, '23P01', NULL, 'an exclusion constraint');
SELECT is(answer('SELECT count(*) FROM kinds WHERE keep', scan), '{2}', 'a partial index without keys')
FROM unnest('{indexscan,bitmapscan}'::text[]) AS scan;

SELECT ok(bool_and(amvalidate(c.oid)), 'the operator classes are valid')
FROM pg_opclass c WHERE opcintype = 'graph'::regtype;
SELECT throws_ok('CREATE INDEX ON kinds USING pathhash (g) WITH (depth = 3)', '22023', NULL, 'parameters');

SELECT * FROM finish();
