-- element_query, @% and inclusion_degree, without an index.
BEGIN;
SELECT no_plan();

SELECT is(inclusion_degree(held, wanted, weights), expected, what)
FROM (VALUES
    ('{a,b}'::text[], '{a,c}'::text[], NULL::jsonb, 0.5::float8, 'weights default to 1'),
    ('{a}', '{a,b}', '{"a": 0.25, "other": 1}', 0.2, 'a weight counts'),
    ('{a,a}', '{a,a,b}', NULL, 0.5, 'repeats count once'),
    ('{a,NULL}', '{a,NULL}', NULL, 1, 'NULL elements are ignored'),
    ('{}', '{}', NULL, 1, 'no elements give 1'),
    ('{}', '{a}', '{"a": 0}', 1, 'no weight gives 1'),
    ('{}', '{a}', 'null', 0, 'JSON null is no weights'),
    ('{A}', '{a}', NULL, 0, 'case matters'),
    ('{""}', '{"",a}', '{"": 0.25}', 0.2, 'the empty string is an element'),
    ('{{a,b},{c,d}}', '{d,e}', NULL, 0.5, 'dimensions are ignored'),
    (NULL, '{a}', NULL, NULL, 'NULL held'),
    ('{a}', NULL, NULL, NULL, 'NULL wanted')
) AS cases (held, wanted, weights, expected, what);

SELECT is(inclusion_degree(ARRAY[1, -2], ARRAY[-2, 3], '{"-2": 0.25}'), 0.2::float8,
          'integers are weighted by their text');
SELECT ok(ARRAY[u] @% element_query(ARRAY[u::text]), 'a uuid matches its text')
FROM (SELECT 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'::uuid) AS t (u);
SELECT ok(ARRAY[1]::bigint[] @% element_query(ARRAY[1]), 'integer types mix');
SELECT ok(ARRAY[1.5] @% element_query(ARRAY['1.5']), 'other types go by their output function');
SELECT throws_ok($$SELECT element_query(ARRAY[now()])$$, '0A000', NULL,
                 'a text form that depends on settings is refused');
SELECT is(inclusion_degree(ARRAY(SELECT generate_series(1, 50)), ARRAY(SELECT generate_series(1, 200))),
          0.25::float8, 'a long query');
SELECT throws_ok($$SELECT element_query(ARRAY(SELECT generate_series(1, 70000)))$$, '54000');

SELECT ok('{a,b}'::text[] @% element_query('{a,b,c}'::text[], 0.3, '{"a": 0.1, "b": 0.2, "c": 0.7}'),
          'a share on the threshold matches');
SELECT ok(NOT '{a}'::text[] @% element_query('{a,b}'::text[], 0.50000001), 'one just under does not');
SELECT ok(inclusion_degree('{a}'::text[], '{a,b,c}', weights) BETWEEN 0.25 - 1e-15 AND 0.25 + 1e-15
          AND '{a}'::text[] @% element_query('{a,b,c}'::text[], 0.25, weights)
          AND NOT '{a}'::text[] @% element_query('{a,b,c}'::text[], 0.26, weights), 'only ratios count: ' || unit)
FROM unnest('{3,8e307,5e-324}'::float8[]) AS unit, jsonb_build_object('a', unit, 'b', unit, 'c', 2 * unit) AS weights;
SELECT ok('{}'::text[] @% element_query('{a}'::text[], 0), 'threshold 0 matches everything');
SELECT is(element_query('{a}'::text[], NULL)::text, NULL, 'a NULL threshold gives NULL');

SELECT throws_ok(format('SELECT element_query(ARRAY[1], %L)', threshold), '22023',
                 'threshold must be between 0 and 1, not ' || threshold)
FROM unnest('{-0.1,1.1,NaN,Infinity}'::text[]) AS threshold;

SELECT throws_ok(format(call, weights), '22023', message)
FROM (VALUES
    ('{"sql": -1}', 'weight of element "sql" must be a finite number from 0 up, not -1'),
    ('{"sql": 1e999}', 'weight of element "sql" must be a finite number from 0 up, not Infinity'),
    ('{"a": 1, "sql": "1"}', 'weight of element "sql" must be a number, not a JSON string'),
    ('{"sql": null}', 'weight of element "sql" must be a number, not a JSON null'),
    ('{"sql": [1]}', 'weight of element "sql" must be a number, not a JSON array'),
    ('[1]', 'weights must be a JSON object'),
    ('1', 'weights must be a JSON object')
) AS cases (weights, message),
    unnest(ARRAY['SELECT element_query(ARRAY[1], 1, %L)',
                 'SELECT inclusion_degree(ARRAY[1], ARRAY[1], %L)']) AS call;

SELECT unnest(ARRAY[
    is(query::text, '{"threshold": 0.1, "elements": {"a\"": 1e-20, "b": 1}}', 'text output'),
    is(element_query_send(query::text::element_query), element_query_send(query), 'round trip')])
FROM element_query(ARRAY['b', 'a"'], 0.1, '{"a\"": 1e-20}') AS query;
SELECT throws_ok(format('SELECT %L::element_query', input), '22P02', NULL, 'refuses ' || input)
FROM unnest(ARRAY['', '[]', '{"threshold": 1}', '{"threshold": 1, "elements": ["a"]}',
                  '{"threshold": "1", "elements": {}}',
                  '{"threshold": 1, "elements": {}, "more": 1}']) AS input;

SELECT finish();
ROLLBACK;
