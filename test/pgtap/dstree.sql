-- The dstree index against a sequential scan, in one session.
SELECT no_plan();
SELECT setseed(0.25);

-- Skewed, so that some elements are frequent and most are rare.
CREATE FUNCTION random_set(vocabulary integer, most integer) RETURNS integer[] LANGUAGE sql AS $$
    SELECT ARRAY(SELECT CASE WHEN random() > 0.01 THEN (vocabulary * random() ^ 3)::integer END
                 FROM generate_series(1, (random() * most)::integer))
$$;

CREATE FUNCTION typed(numbers integer[], type text) RETURNS text[] LANGUAGE sql STRICT AS $$
    SELECT ARRAY(SELECT CASE type WHEN 'uuid' THEN md5(n::text)::uuid::text ELSE n::text END
                 FROM unnest(numbers) AS n)
$$;

\ir include/explained.psql
CREATE FUNCTION plan_of(query text) RETURNS jsonb RETURN explained(query, 'ANALYZE, BUFFERS');

-- The conditions on which the index and a scan of table `sets` disagree.
CREATE FUNCTION disagreements(type text) RETURNS SETOF text LANGUAGE plpgsql
SET enable_seqscan = off SET jit = off AS $$
DECLARE
    condition text;
    indexed integer[];
    scanned integer[];
    wanted text[];
BEGIN
    FOR round IN 1..24 LOOP
        wanted := typed(random_set(400, 2 + round % 4 * 2), type);
        condition := format(
            (ARRAY['s @> %1$s', 's && %1$s', 's @%% element_query(%1$s, %2$s, %3$L)',
                   's @%% element_query(%1$s, %2$s) AND s && %1$s'])[1 + round % 4],
            format('%L::%s[]', wanted, type), round(random()::numeric, 1),
            (SELECT jsonb_object_agg(e, round(random()::numeric, 1))
             FROM unnest(array_remove(wanted, NULL)) AS e));
        IF plan_of('SELECT FROM sets WHERE ' || condition) ->> 'Node Type' <> 'Bitmap Heap Scan' THEN
            RETURN NEXT 'no index scan for ' || condition;
        END IF;
        EXECUTE 'SELECT array_agg(id ORDER BY id) FROM sets WHERE ' || condition INTO indexed;
        EXECUTE format('SELECT array_agg(id ORDER BY id) FILTER (WHERE %s) FROM sets', condition)
            INTO scanned;
        IF indexed IS DISTINCT FROM scanned THEN
            RETURN NEXT condition;
        END IF;
    END LOOP;
    RETURN QUERY SELECT problem FROM dstree_check('sets_index');
END $$;

CREATE SEQUENCE ids;
CREATE FUNCTION add_sets(type text, count integer, vocabulary integer) RETURNS text LANGUAGE sql AS $$
    SELECT format($q$INSERT INTO sets SELECT nextval('ids'),
                     CASE WHEN n %% 50 > 0 THEN typed(random_set(%s, 8), %L)::%s[] END
                     FROM generate_series(1, %s) AS n$q$, vocabulary, type, type, count)
$$;

-- Elements above 100 first appear after the build.
SELECT unnest(ARRAY[
    format('CREATE %s TABLE sets (id integer, s %s[])', persistence, type),
    add_sets(type, built, 100),
    format('CREATE INDEX %s sets_index ON sets USING dstree (s) WITH (%s)', how, options),
    format(agree, type, options || ': built'),
    add_sets(type, 1500, 400),
    'DELETE FROM sets WHERE random() < 0.6 OR id % 1000 < 300',
    'VACUUM sets',
    add_sets(type, 500, 400),
    format(agree, type, options || ': written and vacuumed'),
    'DROP TABLE sets'])
FROM (VALUES
    ('text', '', '', 3000, 'fillfactor = 100'),
    ('varchar', '', 'CONCURRENTLY', 1000, 'leaf_capacity = 20, capacity_decay = 3'),
    ('integer', 'UNLOGGED', '', 0, 'leaf_capacity = 3, signature_bits = 16'),
    ('bigint', 'TEMPORARY', '', 1000, 'signature_bits = 1024, folded_share = 0'),
    ('smallint', '', '', 1, 'signature_bits = 20, folded_share = 1, capacity_decay = 1'),
    ('uuid', '', '', 1000, 'leaf_capacity = 50, capacity_decay = 10, fillfactor = 10')
) AS cases (type, persistence, how, built, options),
    (VALUES ('SELECT is(ARRAY(SELECT disagreements(%L)), ''{}'', %L)')) AS test (agree)
\gexec

-- Pages are reused, also when VACUUM has emptied the whole tree.
CREATE TABLE sets (id integer, s integer[]) WITH (autovacuum_enabled = off);
CREATE INDEX sets_index ON sets USING dstree (s) WITH (leaf_capacity = 12);
SELECT add_sets('integer', 3000, 400) \gexec
SELECT pg_relation_size('sets_index') AS first_size \gset
DELETE FROM sets;
VACUUM sets;
SELECT is(ARRAY(SELECT disagreements('integer')), '{}', 'an emptied tree');
SELECT add_sets('integer', 2500, 400) \gexec
SELECT is(pg_relation_size('sets_index'), :first_size::bigint, 'freed pages are reused');
SELECT is(ARRAY(SELECT disagreements('integer')), '{}', 'a refilled tree');

-- The second TRUNCATE of a transaction rebuilds in place, here with another width.
BEGIN;
TRUNCATE sets;
ALTER INDEX sets_index SET (signature_bits = 32);
INSERT INTO sets VALUES (1, '{1}');
TRUNCATE sets;
SELECT add_sets('integer', 100, 400) \gexec
COMMIT;
SELECT is(ARRAY(SELECT disagreements('integer')), '{}', 'after TRUNCATE');
DROP TABLE sets;

-- A build in several batches, and the planner's view of it.
CREATE TABLE sets AS
    SELECT id, ARRAY[id % 97, 100 + id % 89, 200 + id % 7] AS s FROM generate_series(1, 60000) AS id;
SET maintenance_work_mem = '1MB';
CREATE INDEX sets_index ON sets USING dstree (s);
RESET maintenance_work_mem;
ANALYZE sets;
SELECT is_empty($$SELECT * FROM dstree_check('sets_index')$$, 'built in batches');
SELECT is(plan ->> 'Node Type', 'Bitmap Heap Scan', 'a selective query uses the index')
FROM plan_of('SELECT FROM sets WHERE s @% element_query(ARRAY[1, 101, 201], 0.6)') AS plan;
SELECT ok(abs(ln((plan ->> 'Plan Rows')::float8 / (plan ->> 'Actual Rows')::float8)) < 0.5,
          'the row estimate is near at threshold ' || threshold)
FROM unnest('{0,0.3,0.6}'::float8[]) AS threshold,
    plan_of(format('SELECT FROM sets WHERE s @%% element_query(ARRAY[1, 101, 201], %s)', threshold)) AS plan;
SELECT cmp_ok((plan #>> '{Plans,0,Shared Hit Blocks}')::bigint * 8192 * 4, '<',
              pg_relation_size('sets_index'), 'a search skips most pages')
FROM plan_of('SELECT FROM sets WHERE s @> ARRAY[1, 101]') AS plan;
SELECT is(plan_of('SELECT FROM sets WHERE s @% element_query(ARRAY[1], 0)') ->> 'Node Type',
          'Seq Scan', 'an unselective query does not');
SELECT results_eq(
    $$SELECT (SELECT count(*) FROM sets WHERE s @> wanted)
      FROM (VALUES ('{1,101}'::integer[]), (NULL), ('{2,102,202}')) AS t (wanted)$$,
    'VALUES (7::bigint), (0), (1)', 'rescans');

CREATE INDEX partial ON sets USING dstree ((s[1:2] || id)) WHERE id % 10 = 0;
SELECT is_empty($$SELECT * FROM dstree_check('partial')$$, 'a partial index on an expression');

-- An index expression looks at the progress of its own build.
CREATE SEQUENCE phases_seen MINVALUE 0 START 0;
CREATE FUNCTION watched(s integer[]) RETURNS integer[] IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_stat_clear_snapshot();
    PERFORM setval('public.phases_seen', nextval('public.phases_seen') - 1 | CASE phase
                WHEN 'building index: ranking elements' THEN 2
                WHEN 'building index: scanning table' THEN 4 END)
    FROM pg_stat_progress_create_index WHERE pid = pg_backend_pid();
    RETURN s;
END $$;
SELECT FROM nextval('phases_seen');
CREATE INDEX ON sets USING dstree (watched(s)) WHERE id = 1;
SELECT is(last_value, 6::bigint, 'a build reports its phases') FROM phases_seen;

SELECT throws_ok(format('CREATE INDEX ON sets USING dstree (s) WITH (%s)', option), '22023', NULL, option)
FROM unnest(ARRAY['signature_bits = 1025', 'folded_share = 1.1', 'leaf_capacity = -1',
                  'capacity_decay = 0.5', 'unknown = 1']) AS option;
SELECT throws_ok('CREATE INDEX ON sets USING dstree ((s::numeric[]))', '0A000',
                 'dstree cannot index type numeric[]');
SELECT ok(amvalidate(c.oid), opcname || ' is valid')
FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod WHERE amname = 'dstree';
CREATE OPERATOR CLASS wrong_ops FOR TYPE integer USING dstree AS OPERATOR 1 =;
SELECT ok(NOT amvalidate(oid), 'a class for another type is not') FROM pg_opclass WHERE opcname = 'wrong_ops';

CREATE INDEX plain ON sets (id);
SELECT throws_ok($$SELECT dstree_check('plain')$$, '42809', '"plain" is not a dstree index');
SELECT throws_ok($$SELECT dstree_check('sets')$$, '42809', '"sets" is not an index');
SELECT throws_ok($$SET LOCAL ROLE pg_monitor; SELECT dstree_check('sets_index')$$, '42501');

SELECT finish();
