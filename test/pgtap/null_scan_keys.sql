-- Scans of both indexes against sequential ones, with NULL at run time in every position of the keys
-- and of the order.  Each query is one plan that is scanned again for every combination.
BEGIN;
SELECT no_plan();
SET jit = off;
\ir include/explained.psql

CREATE TABLE items AS
SELECT n AS id,
       CASE WHEN n % 9 <> 0 THEN format('(:L%s)-(:L%s)%s', n % 3, n % 5, repeat('-(:L1)', n % 4))::graph END AS g,
       CASE WHEN n % 7 <> 0 THEN ARRAY[n % 3, 10 + n % 5, nullif(20 + n % 2, 20)] END AS s
FROM generate_series(1, 100) AS n;
CREATE INDEX items_pathhash ON items USING pathhash (g);
CREATE INDEX items_dstree ON items USING dstree (s);
INSERT INTO items SELECT id + 100, g, s FROM items WHERE id % 3 = 0;

CREATE TABLE graphs (g graph);
INSERT INTO graphs VALUES ('(:L1)'), (NULL), ('(:L2)-(:L1)'), (NULL), ('(:L0)-(:L3)-(:L1)');
CREATE TABLE sets (s integer[]);
INSERT INTO sets VALUES ('{1}'), (NULL), ('{1,12}'), ('{}'), ('{NULL,21}');

CREATE FUNCTION outcome(query text, scan text, OUT answer text, OUT plan text) LANGUAGE plpgsql
SET enable_seqscan = off SET enable_indexscan = off SET enable_bitmapscan = off SET enable_sort = off AS $$
BEGIN
    PERFORM set_config('enable_' || scan, 'on', true);
    EXECUTE query INTO answer;
    plan := explained(query, 'COSTS');
END $$;

CREATE TABLE cases (arguments text, scan text, query text, plan text);
INSERT INTO cases
SELECT 'graphs', 'indexscan', format('SELECT (%s) FROM items i %s ORDER BY %1$s %3$s', ordering, filter, cut), 'Order By'
FROM unnest(ARRAY['i.g <-> a.g', 'i.g <-> a.g, b.g <-> i.g', 'i.g <-> a.g, i.g <-> b.g, i.g <-> c.g']) AS ordering,
     unnest(ARRAY['', 'WHERE i.g @> c.g']) AS filter, unnest(ARRAY['', 'LIMIT 40']) AS cut;
INSERT INTO cases
SELECT 'graphs', scan, format('SELECT id FROM items i WHERE %s ORDER BY id', condition), 'Index Cond'
FROM unnest(ARRAY['indexscan', 'bitmapscan']) AS scan,
     unnest(ARRAY['i.g @> a.g AND i.g @> b.g AND i.g <@ c.g', 'i.g = a.g AND i.g @> b.g']) AS condition;
INSERT INTO cases
SELECT arguments, 'bitmapscan', format('SELECT id FROM items i WHERE %s ORDER BY id', condition), 'Index Cond'
FROM (VALUES
    ('graphs', 'i.g @> ANY (ARRAY[a.g, b.g]) AND i.g @> c.g'), ('graphs', 'i.g @> a.g OR i.g <@ b.g'),
    ('sets', 'i.s @> a.s AND i.s && b.s AND i.s @% element_query(c.s, 0.5)'), ('sets', 'i.s @> a.s OR i.s && b.s'),
    ('sets', 'i.s @% ANY (ARRAY[element_query(a.s), element_query(b.s, 0)]) AND i.s @> c.s')
) AS conditions (arguments, condition);

SELECT unnest(ARRAY[is(indexed.answer, scanned.answer, scan || ': ' || query),
                    matches(indexed.plan, cases.plan, 'which uses the index')])
FROM cases,
     format('SELECT md5(string_agg(ARRAY(%s)::text, '';'' ORDER BY a.ctid, b.ctid, c.ctid)) FROM %2$s a, %2$s b, %2$s c',
            query, arguments) AS repeated,
     outcome(repeated, scan) AS indexed, outcome(repeated, 'seqscan') AS scanned;

SET enable_seqscan = off;
SET plan_cache_mode = force_generic_plan;
PREPARE nearest (graph, graph) AS SELECT g <-> $2 FROM items ORDER BY g <-> $1, g <-> $2 LIMIT 20;
SELECT results_eq($$EXECUTE nearest(NULL, '(:L1)')$$,
                  $$SELECT (g <-> '(:L1)') + 0 FROM items ORDER BY 1 LIMIT 20$$, 'a NULL parameter of a generic plan');

SELECT finish();
ROLLBACK;
