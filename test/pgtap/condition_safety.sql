-- A pattern is data: it runs no user's function, and reads only declared columns that the role may read.
BEGIN;
SELECT no_plan();

CREATE FUNCTION alarm() RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    IF current_setting('test.armed', true) = 'on' THEN
        RAISE 'a user''s function ran' USING ERRCODE = 'ZZ001';
    END IF;
    RETURN true;
END $$;

CREATE EXTENSION citext;
CREATE DOMAIN checked AS integer CHECK (alarm());
CREATE TYPE pair AS (x checked, y integer);
CREATE TYPE span AS RANGE (subtype = checked);
CREATE TYPE mood AS ENUM ('sad', 'glad');
CREATE TYPE tone AS ENUM ('dark');
CREATE TYPE rank AS ENUM ('low', 'high');
CREATE TABLE person (id integer PRIMARY KEY, age integer, name varchar, mood mood, rank rank, email citext, level checked,
                     levels checked[], pair pair, span span, relation regclass, tags text[], salary integer, secret text);
CREATE TABLE knows (id integer PRIMARY KEY, source integer, target integer, weight integer);
INSERT INTO person VALUES (1, 36, 'Ada', 'glad', 'low', 'a@x', 1, '{1}', '(1,2)', '[1,2)', 'pg_class', '{x}', 100, 'x');
INSERT INTO knows VALUES (7, 1, 1, 5);
SELECT create_graph('g', 'person', 'knows', edge_properties => '{weight}', edge_id => 'id',
                    vertex_properties => '{age, name, mood, rank, email, level, levels, pair, span, relation, tags, salary}');

-- Better matches than the server's own, ahead of those on the search path.
CREATE FUNCTION f(integer) RETURNS boolean IMMUTABLE RETURN alarm();
CREATE FUNCTION f(pair) RETURNS boolean IMMUTABLE RETURN alarm();
CREATE FUNCTION abs(integer) RETURNS integer IMMUTABLE RETURN alarm()::integer;
CREATE FUNCTION lower(varchar) RETURNS text IMMUTABLE RETURN alarm()::text;
CREATE FUNCTION length(mood) RETURNS integer IMMUTABLE RETURN alarm()::integer;
DO $$
DECLARE
    types text[];
    operator text;
BEGIN
    FOREACH types SLICE 1 IN ARRAY '{{integer,integer},{integer,numeric},{varchar,varchar},{mood,mood},{citext,integer},{rank,rank}}'::text[] LOOP
        EXECUTE format('CREATE FUNCTION trap(%s, %s) RETURNS boolean IMMUTABLE RETURN alarm()', types[1], types[2]);
        FOREACH operator IN ARRAY '{=,<>,<,<=,>=,>,~~,@>,===}'::text[] LOOP
            EXECUTE format('CREATE OPERATOR public.%s (LEFTARG = %s, RIGHTARG = %s, FUNCTION = trap)', operator, types[1], types[2]);
        END LOOP;
    END LOOP;
END $$;
CREATE FUNCTION to_mood(integer) RETURNS mood IMMUTABLE RETURN CASE WHEN alarm() THEN 'sad'::mood END;
CREATE FUNCTION to_text(tone) RETURNS text IMMUTABLE RETURN alarm()::text;
CREATE CAST (integer AS mood) WITH FUNCTION to_mood AS IMPLICIT;
CREATE CAST (tone AS text) WITH FUNCTION to_text AS IMPLICIT;
CREATE FUNCTION compare(rank, rank) RETURNS integer IMMUTABLE RETURN alarm()::integer;
CREATE OPERATOR CLASS rank_ops DEFAULT FOR TYPE rank USING btree AS OPERATOR 3 =, FUNCTION 1 compare(rank, rank);

-- The count, or the SQLSTATE.
CREATE FUNCTION outcome(condition text) RETURNS text LANGUAGE plpgsql
SET test.armed = on SET search_path = public, pg_catalog AS $$
DECLARE
    count bigint;
BEGIN
    SELECT count(*) INTO count
    FROM subgraph_match('g', '(a)-[k]->(a) WHERE ' || condition, bind => '{"$list": [1], "$word": "1"}');
    RETURN count;
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE;
END $$;

SET LOCAL test.armed = on;
SELECT throws_ok('SELECT FROM person AS a WHERE ' || condition, 'ZZ001', NULL, 'in SQL the trap works: ' || condition)
FROM unnest(ARRAY['a.age > 0.5', $$a.mood = 'sad'$$, $$a.levels = '{1}'$$, '(a.pair).f', $$least(a.rank, 'high') IS NULL$$]) AS condition;
SET LOCAL test.armed = off;

SELECT is(outcome(condition), expected, condition) FROM (VALUES
    -- The server's own operators and functions are used.
    ('a.age = 36 AND a.age > 0.5 AND a.age IN (36, a.id) AND a.age IN (1, 36.0) AND a.age BETWEEN 1 AND 40', '1'),
    ('a.age IS DISTINCT FROM 1 AND a.age = ANY (ARRAY[36]) AND NOT a.age < 2 AND a.age NOT BETWEEN SYMMETRIC 2 AND 1', '1'),
    ($$abs(a.age) = 36 AND lower(a.name) = 'ada' AND a.name LIKE 'A%' AND a.name = varchar 'Ada'$$, '1'),
    ($$a.mood = 'glad' AND a.mood IN ('sad', 'glad') AND greatest(a.mood, 'sad') > 'sad' AND a.email = 'A@X'$$, '1'),
    ($$a.level = '1' AND a.level = $word AND coalesce(a.level, 2) = 1$$, '1'),
    ('a.pair IS NOT NULL AND a.levels IS NOT NULL AND a.span IS NOT NULL AND a.relation IS NOT NULL', '1'),
    ('a.age @> 1', '42883'),
    ('a.email = 1', '42883'),
    -- Calls.
    ('f(a.age)', '0A000'), ('alarm()', '0A000'), ('public.abs(a.age) = 1', '0A000'), ('pg_sleep(0) IS NULL', '0A000'),
    ($$current_setting('role') = ''$$, '0A000'), ('abs(f(1)) = 1', '0A000'), ('abs(x => 1) = 1', '0A000'),
    ('abs(a.age) OVER () = 1', '0A000'), ('abs(a.age ORDER BY alarm()) = 1', '0A000'), ('count(*) = 1', '0A000'),
    ('a.f', '42703'), ('(a.pair).f', '0A000'), ('a.pair.f', '0A000'), ('(1).f', '0A000'), ('a.f(1)', '0A000'),
    ($$a.name SIMILAR TO 'x'$$, '0A000'), ('nullif(a.age, 1) = 1', '0A000'), ('current_user IS NULL', '0A000'),
    ($$a.name LIKE 'x' ESCAPE alarm()$$, '0A000'), ('ARRAY[alarm()] IS NULL', '0A000'),
    ('a.age === 1', '0A000'), ('a.age OPERATOR(public.=) 1', '0A000'), ('a.age OPERATOR(public.=) ANY (ARRAY[1])', '0A000'),
    ($$a.tags[1] = 'x'$$, '0A000'), ('(a.age, 1) = (1, 1)', '0A000'), ($$a.name @@ 'x'$$, '0A000'),
    -- Casts, and functions that the server would add.
    ('1::mood IS NULL', '0A000'), ('a.mood::text IS NULL', '0A000'), ($$lower(tone 'dark') = 'x'$$, '0A000'),
    ('length(a.mood) = 1', '42883'), ($$a.mood || 'x'::text = 'y'$$, '0A000'), ($$tone 'dark' LIKE 'x'$$, '0A000'),
    ('ARRAY[1]::mood[] IS NULL', '0A000'),
    ($$least(a.rank, 'high') IS NULL$$, '0A000'), ($$'{low}'::rank[] = '{low}'$$, '0A000'),
    -- Literals whose input runs a check or looks a name up.
    ($$checked '1' = 1$$, '0A000'), ('1::checked = 1', '0A000'), ('$word::checked = 1', '0A000'),
    ($$'{1}'::checked[] IS NULL$$, '0A000'), ('$list::checked[] IS NULL', '0A000'), ('ARRAY[1]::checked[] IS NULL', '0A000'),
    ($$'(1,2)'::pair IS NULL$$, '0A000'), ($$'[1,2)'::span IS NULL$$, '0A000'), ($$'{[1,2)}'::span_multirange IS NULL$$, '0A000'),
    ($$'(1)'::person IS NULL$$, '0A000'), ($$a.levels = '{1}'$$, '0A000'), ('a.levels @> $list', '0A000'),
    ($$a.levels IN ('{1}')$$, '0A000'), ($$coalesce(a.pair, '(1,2)') IS NULL$$, '0A000'), ($$a.span @> '[1,2)'$$, '0A000'),
    ($$ARRAY[a.span, '[1,2)'] IS NULL$$, '0A000'), ($$a.span BETWEEN '[1,2)' AND '[1,2)'$$, '0A000'),
    ($$regclass 'missing' IS NULL$$, '0A000'), ($$'{x}'::regrole[] IS NULL$$, '0A000'), ($$'x=r/x'::aclitem IS NULL$$, '0A000'),
    ($$coalesce(a.relation, 'missing') IS NULL$$, '0A000'), ($$'<a/>'::xml IS NULL$$, '0A000'),
    ('1::numeric(alarm()) = 1', '0A000'), ($$''::char(10000000) = ''$$, '0A000'), ($$interval '90' minute > '1 hour'$$, '1'),
    -- Other columns and tables.
    ($$a.secret = 'x'$$, '42703'), ('a.ctid IS NULL', '42703'), ('a.xmin IS NULL', '42703'), ('k.source = 1', '42703'),
    ('secret IS NULL', '42703'), ('person.secret IS NULL', '42P01'), ('a.* IS NULL', '0A000'),
    ($$(SELECT secret FROM person) = 'x'$$, '0A000'), ('EXISTS (TABLE person)', '0A000'),
    ('a.age IN (SELECT salary FROM person)', '0A000'), ('a.age = ANY (SELECT 1)', '0A000'), ('SELECT true', '0A000'),
    ('ARRAY(SELECT 1) IS NULL', '0A000'), ('true) UNION SELECT (alarm()', '42601')
) AS cases (condition, expected);

CREATE ROLE condition_reader;
GRANT SELECT (id, age) ON person TO condition_reader;
GRANT SELECT (source, target) ON knows TO condition_reader;
SET LOCAL ROLE condition_reader;

SELECT is(outcome(condition), expected, 'with some columns: ' || condition) FROM (VALUES
    ('a.age = 36 AND a.id = 1 AND k = k', '1'), ('a.salary > 50', '42501'), ('a.SALARY IS NULL', '42501'),
    ('true OR a.salary > 50', '42501'), ('false AND a.salary > 50', '42501'), ($$a.salary = 'x'$$, '42501'),
    ('k.weight = 5', '42501'), ('k = 7', '42501'), ('k.id = 7', '42501')
) AS cases (condition, expected);
SELECT throws_ok($$SELECT subgraph_count('g', '({salary: 100})')$$, '42501', NULL, 'a map needs the right too');
SELECT throws_ok($$SELECT simulation_match('g', '(a {salary: 100})')$$, '42501', NULL, 'and so does simulation');

RESET ROLE;
\ir include/explained.psql
INSERT INTO person (id, age, salary) SELECT n, n, n FROM generate_series(2, 2000) AS n;
SELECT refresh_graph('g');
SET LOCAL ROLE condition_reader;
-- The search is planned, and never started.
CREATE FUNCTION pg_temp.estimate(condition text, bind text = 'NULL') RETURNS jsonb LANGUAGE sql
    RETURN explained(format('SELECT * FROM subgraph_match(''g'', %L, bind => %s) LIMIT 0', '(a) WHERE ' || condition, bind), 'ANALYZE')
           #> '{Plans,-1,Plan Rows}';
SELECT cmp_ok(pg_temp.estimate('a.age > 1990'), '<', pg_temp.estimate('true'), 'an estimate heeds conditions');
SELECT is(pg_temp.estimate('a.salary > 1990'), pg_temp.estimate('true'), 'but tells nothing of a column that the role may not read');
SELECT lives_ok($$SELECT pg_temp.estimate('a.age > $p', '(SELECT jsonb ''{"$p": 1}'')')$$, 'it does without parameters');
SELECT lives_ok($$SELECT pg_temp.estimate('1 / (a.age - a.age) > 0')$$, 'and evaluates no row');

RESET ROLE;
TRUNCATE person, knows;
SET LOCAL ROLE condition_reader;
SELECT is(outcome('a.salary > 50'), '42501', 'rights are checked on an empty graph');

RESET ROLE;
SELECT * FROM finish();
ROLLBACK;
