-- smid_match from stored signatures against joins, through writes and folds.
SELECT no_plan();
SELECT setseed(0.5);
SET graphmatch.fold_threshold = -1;
SET jit = off;

CREATE FUNCTION random_set(most integer) RETURNS text[] LANGUAGE sql AS $$
    SELECT ARRAY(SELECT DISTINCT 'e' || (25 * random() ^ 2)::integer
                 FROM generate_series(1, (random() * most)::integer))
$$;
CREATE FUNCTION random_key() RETURNS text LANGUAGE sql AS $$ SELECT 'v' || (random() * 2100)::integer $$;

-- v1 is a hub, v2 holds more elements than a signature row lists, and some edges dangle.
CREATE TABLE v (id text PRIMARY KEY, kind integer, s text[]);
CREATE TABLE e (source text, target text);
INSERT INTO v SELECT 'v' || n, n % 3, random_set(5) FROM generate_series(1, 2000) AS n;
UPDATE v SET s = ARRAY(SELECT 'e' || generate_series(5, 400)) WHERE id = 'v2';
INSERT INTO e SELECT random_key(), random_key() FROM generate_series(1, 3000);
INSERT INTO e SELECT 'v' || n, 'v1' FROM generate_series(900, 2000) AS n;
ANALYZE v, e;
SELECT FROM create_graph('g', 'v', 'e', vertex_label => 'kind', elements => 's');

-- Derived relations are closed to SQL by counting as unpopulated.
UPDATE pg_class SET relispopulated = true WHERE relname = 'signatures:g';
CREATE VIEW signature_rows AS SELECT ctid AS place, key FROM _graphmatch."signatures:g";

-- The queries on which some way of seeding disagrees with joins.
CREATE FUNCTION disagreements(rounds integer) RETURNS SETOF text LANGUAGE plpgsql
SET graphmatch.smid_seeding = cost AS $$
DECLARE
    sets text[];
    pattern text;
    threshold float8;
    weights jsonb;
    expected text[];
    seeding text;
    matches bigint := 0;
BEGIN
    FOR round IN 1..rounds LOOP
        sets := ARRAY[random_set(3)::text, random_set(4)::text, (random_set(3) || '{e9}')::text];
        pattern := format('(a %s)->(b %s)->(c %s)', VARIADIC sets);
        threshold := 0.5 + round % 6 / 10.0;
        weights := (SELECT jsonb_object_agg('e' || n, round(random()::numeric, 1))
                    FROM generate_series(0, 25) AS n);
        WITH ok AS MATERIALIZED (
            SELECT place, id FROM v, unnest(sets) WITH ORDINALITY AS wanted (s, place)
            WHERE coalesce(v.s, '{}') @% (SELECT element_query(wanted.s::text[], threshold, weights)))
        SELECT array_agg(DISTINCT ARRAY[x.source, x.target, y.target]::text) INTO expected
        FROM e x JOIN e y ON y.source = x.target
        WHERE x.source NOT IN (x.target, y.target) AND x.target <> y.target
          AND (1, x.source) IN (TABLE ok) AND (2, x.target) IN (TABLE ok) AND (3, y.target) IN (TABLE ok);
        matches := matches + coalesce(cardinality(expected), 0);
        FOREACH seeding IN ARRAY '{cost,scan,dominating,every_vertex}'::text[] LOOP
            PERFORM set_config('graphmatch.smid_seeding', seeding, true);
            IF expected IS DISTINCT FROM (
                SELECT array_agg(vertices::text ORDER BY vertices::text)
                FROM smid_match('g', pattern, threshold, weights, key_type => NULL::text)) THEN
                RETURN NEXT format('%s: %s at %s', seeding, pattern, threshold);
            END IF;
        END LOOP;
    END LOOP;
    IF matches = 0 THEN
        RETURN NEXT 'no query had a match';
    END IF;
    RETURN QUERY SELECT problem FROM check_graph('g');
END $$;

SELECT is_empty('SELECT disagreements(12)', 'as created');

CREATE PROCEDURE write_some(share float8) LANGUAGE sql AS $$
    UPDATE v SET s = random_set(6) WHERE random() < share;
    UPDATE v SET kind = 7, s = NULL WHERE random() < share / 5;
    DELETE FROM v WHERE random() < share / 5;
    DELETE FROM e WHERE random() < share;
    INSERT INTO v SELECT random_key(), 0, random_set(6) FROM generate_series(1, 300) ON CONFLICT DO NOTHING;
    INSERT INTO e SELECT random_key(), random_key() FROM generate_series(1, (3000 * share)::integer);
$$;
CALL write_some(0.05);
SELECT is_empty('SELECT disagreements(12)', 'with pending changes');
SELECT FROM refresh_graph('g');
SELECT is_empty('SELECT disagreements(12)', 'after a fold');

-- An element that the stored signatures have never seen, on a vertex next to an untouched one.
INSERT INTO v VALUES ('p', 0, '{anchor}'), ('q', 0, '{}');
INSERT INTO e VALUES ('p', 'q'), ('p', 'ghost');
SELECT FROM refresh_graph('g');
UPDATE v SET s = '{new}' WHERE id = 'q';
INSERT INTO v VALUES ('ghost', 1, '{newer}');
SET graphmatch.smid_seeding = every_vertex;
SELECT results_eq(
    $$SELECT vertices FROM smid_match('g', '(a {anchor})->({new}), (a)->({newer})', key_type => NULL::text)$$,
    $$VALUES ('{p,q,ghost}'::text[])$$, 'a neighbour of changed vertices is not missed');
RESET graphmatch.smid_seeding;

CREATE TABLE rows_before AS TABLE signature_rows;
SELECT pg_relation_filenode('_graphmatch."signature_index:g"') AS first_file \gset
SELECT FROM refresh_graph('g');
SELECT is((SELECT count(*) FROM (TABLE signature_rows EXCEPT TABLE rows_before) AS written), 3::bigint,
          'a fold writes only the rows that differ');
SELECT is(pg_relation_filenode('_graphmatch."signature_index:g"'), :first_file::oid,
          'and keeps the index');

CALL write_some(0.9);
SELECT FROM refresh_graph('g');
SELECT isnt(pg_relation_filenode('_graphmatch."signature_index:g"'), :first_file::oid,
            'a fold that replaces most rows rebuilds it');
SELECT is_empty('SELECT disagreements(6)', 'after that');
SELECT is_empty($$SELECT * FROM dstree_check('_graphmatch."signature_index:g"')$$, 'the index is sound');

-- Whether a query reads the index.
CREATE FUNCTION probes(pattern text, bind jsonb = NULL) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    index regclass := '_graphmatch."signature_index:g"';
    before bigint := pg_stat_get_xact_blocks_fetched(index);
BEGIN
    PERFORM FROM smid_match('g', pattern, bind => bind, key_type => NULL::text);
    RETURN pg_stat_get_xact_blocks_fetched(index) > before;
END $$;
SELECT ok(probes('(a {e20, e21})->(b {e22})'), 'a selective pattern is probed');
SELECT ok(NOT probes('(a {e20, e21})->(b {e22})', '{"a": "v5"}'), 'a bound one is not');
SELECT ok(NOT probes('(a)->(b)'), 'nor one without elements');

DROP VIEW signature_rows;
DROP INDEX _graphmatch."signature_index:g";
SELECT matches(problem, 'index of the signatures is missing', 'check_graph sees a lost index')
FROM (SELECT min(problem) FROM check_graph('g')) AS first (problem);
SELECT FROM refresh_graph('g');
SELECT is_empty('SELECT disagreements(6)', 'refresh_graph repairs it');

SELECT finish();
