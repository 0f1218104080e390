-- Seeded random conditions give the same pairs, or the same error, in their simple forms, through the
-- server's evaluator, and as SQL on the table.
BEGIN;
SELECT no_plan();
SELECT setseed(0.17);

CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
CREATE FUNCTION pick(choices text[]) RETURNS text LANGUAGE sql VOLATILE
    RETURN choices[1 + floor(random() * cardinality(choices))::integer];

-- The graph "tame" has only the ordinary values, "large" also those near the ends of each type, and
-- "wild" also infinities and NaN.
CREATE TABLE columns (name text, type text, family text, ordinary text[], large text[], wild text[]);
INSERT INTO columns VALUES
    ('i2', 'smallint', 'exact', '{-3,-1,0,1,2,3,5,10}', '{-32768,32767}', '{}'),
    ('i4', 'integer', 'exact', '{-10,-2,0,1,2,4,5,8,100}', '{-2147483648,2147483647,16777217}', '{}'),
    ('i8', 'bigint', 'exact', '{-5,0,1,2,3,4,10,1000}', '{-9223372036854775808,9223372036854775807,9007199254740993}', '{}'),
    ('n2', 'numeric(12,2)', 'exact', '{-2.5,0,0.01,0.8,1,1.25,2,2.5,4,5}', '{9999999999.99,-9999999999.99}', '{NaN}'),
    ('n4', 'numeric(18,4)', 'exact', '{-1,0,0.0001,0.1,1,2,2.4999,2.5}', '{99999999999999.9999}', '{NaN}'),
    ('nn', 'numeric', 'exact', '{0,1,1.0,1.00,2.5}', '{1e30}', '{NaN,Infinity}'),
    ('f4', 'real', 'float', '{-1,-0,0,0.1,0.5,1,2.5,3}', '{3e38,1e-45,16777216}', '{NaN,Infinity}'),
    ('f8', 'float8', 'float', '{-2.5,-0,0,0.1,0.2,0.3,0.30000000000000004,1,1.1,2.5}', '{1.7e308,-1.7e308,5e-324}', '{NaN,Infinity,-Infinity}'),
    ('g8', 'float8', 'float', '{0.1,0.2,0.3,0.8,1,2,2.1,3.1}', '{1e16,10000000000000002}', '{NaN,Infinity}'),
    ('d', 'date', 'time', '{2024-01-31,2024-02-29,2024-03-01,2024-03-30,2024-03-31,2024-04-01}', '{4714-11-24 BC,5874897-12-31}', '{infinity,-infinity}'),
    ('ts', 'timestamp', 'time', '{2024-01-31,2024-02-29,2024-03-30 02:30,2024-03-31,2024-03-31 02:30,2024-03-31 03:00,2024-03-31 03:30,2024-04-01}',
     '{4714-11-24 BC,294276-12-31}', '{infinity,-infinity}'),
    ('tz', 'timestamptz', 'time', '{2024-02-29 12:00Z,2024-03-30 12:00Z,2024-03-31 01:15Z,2024-03-31 11:00Z,2024-03-31 11:30Z,2024-03-31 12:00Z,2024-10-26 12:00Z,2024-10-27 12:30Z,2024-10-27 13:00Z}',
     '{1900-01-01Z,294276-12-20Z}', '{infinity,-infinity}'),
    ('t', 'text', 'text', '{"",a,A,ab,é}', '{}', '{}'),
    ('v', 'varchar(5)', 'text', '{a,"a ",b}', '{}', '{}'),
    ('c', 'char(3)', 'text', '{a,ab}', '{}', '{}'),
    ('m', 'mood', 'mood', '{sad,fine,glad}', '{}', '{}'),
    ('flag', 'boolean', 'flag', '{t,f}', '{}', '{}'),
    ('clock', 'time', 'clock', '{00:00,12:00,24:00}', '{}', '{}');

DO $$
DECLARE
    graph text;
BEGIN
    FOREACH graph IN ARRAY '{tame,large,wild}'::text[] LOOP
        EXECUTE format('CREATE TABLE %I AS SELECT id, %s FROM generate_series(1, 16) AS id', graph,
                       (SELECT string_agg(format('(%L::text[])[1 + (id * 17 + %s) %% %s]::%s AS %I', vals,
                                                 (random() * 16)::integer, cardinality(vals) + 1, type, name), ', ')
                        FROM columns, LATERAL (SELECT ordinary || CASE graph WHEN 'large' THEN large WHEN 'wild' THEN wild END) AS v (vals)));
        EXECUTE format('ALTER TABLE %I ADD PRIMARY KEY (id)', graph);
        PERFORM create_graph(graph, graph::regclass, vertex_properties => ARRAY(SELECT name::name FROM columns));
    END LOOP;
END $$;

CREATE FUNCTION property(variable text, kind text) RETURNS text LANGUAGE sql VOLATILE
    RETURN variable || '.' || pick(ARRAY(SELECT name FROM columns WHERE family = kind UNION ALL SELECT 'id' WHERE kind = 'exact'));

CREATE FUNCTION constant(kind text) RETURNS text LANGUAGE sql VOLATILE
    RETURN CASE WHEN random() < 0.04 THEN 'NULL' ELSE
        (SELECT format('%L::%s', pick(ordinary || ordinary || large || wild), type) FROM columns
         WHERE family = kind OR (kind IN ('exact', 'float') AND family IN ('exact', 'float')) ORDER BY random() LIMIT 1) END;

CREATE FUNCTION comparison() RETURNS text LANGUAGE sql VOLATILE RETURN pick('{<,<=,=,<>,>=,>}');

CREATE FUNCTION on_one(property text, kind text, depth integer) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN CASE floor(random() * CASE WHEN depth > 0 THEN 12 ELSE 8 END)
        WHEN 0 THEN format('%s %s %s', constant(kind), comparison(), property)
        WHEN 1 THEN format('%s %s (%s, %s, %s)', property, pick('{IN,NOT IN}'), constant(kind), constant(kind), constant(kind))
        WHEN 2 THEN format('%s %s %s AND %s', property, pick('{BETWEEN,NOT BETWEEN,BETWEEN SYMMETRIC}'), constant(kind), constant(kind))
        WHEN 3 THEN format('%s %s %s', property, pick('{IS DISTINCT FROM,IS NOT DISTINCT FROM}'), constant(kind))
        WHEN 4 THEN property || pick(CASE kind WHEN 'flag' THEN '{""," IS TRUE"," IS NOT FALSE"," IS UNKNOWN"," IS NOT TRUE"}'::text[]
                                               ELSE '{" IS NULL"," IS NOT NULL"}' END)
        WHEN 5 THEN format('%s %s %s (ARRAY[%s, NULL])', property, comparison(), pick('{ANY,ALL}'), constant(kind))
        WHEN 8 THEN format('NOT (%s)', on_one(property, kind, depth - 1))
        WHEN 9 THEN format('(%s OR %s)', on_one(property, kind, depth - 1), on_one(property, kind, depth - 1))
        WHEN 10 THEN format('(%s OR %s)', on_one(property, kind, depth - 1), on_one(property, kind, depth - 1))
        WHEN 11 THEN format('(%s AND %s)', on_one(property, kind, depth - 1), on_one(property, kind, depth - 1))
        ELSE format('%s %s %s', property, comparison(), constant(kind)) END;
END $$;

CREATE FUNCTION step(kind text) RETURNS text LANGUAGE sql VOLATILE
    RETURN CASE kind WHEN 'time' THEN pick(ARRAY['1', format('interval %L', pick('{1 day,1 day,24 hours,30 minutes,1 month,-1 month,1 month 1 day,0}'))
                                                    , 'interval ''1 day'''])
                     ELSE pick('{1,2,0,-1,0.1,0.8,1.25,0.005,2147483647,1e-300,2::smallint}') END;

CREATE FUNCTION side(variable text, kind text) RETURNS text LANGUAGE sql VOLATILE
    RETURN format(CASE kind WHEN 'time' THEN pick('{%1$s,%1$s + %2$s,%1$s - %2$s,%2$s + %1$s}')
                            ELSE pick('{%1$s,%1$s,%1$s + %2$s,%1$s - %2$s,%2$s * %1$s,%1$s * %2$s + %3$s,(%1$s + %2$s) * %3$s,- %1$s,%2$s - %1$s}') END,
                  property(variable, kind), step(kind), step(kind));

CREATE FUNCTION random_condition(style text, kind text) RETURNS text LANGUAGE sql VOLATILE
    RETURN CASE style
        WHEN 'one' THEN on_one(property('a', kind), kind, 2)
        WHEN 'plain' THEN format('%s %s %s', property('a', kind), comparison(), property(pick('{a,b,b}'), kind))
        WHEN 'shifted' THEN format('%s %s %s', side('a', kind), comparison(), constant(kind))
        WHEN 'sides' THEN format(pick('{%1$s %2$s %3$s,%3$s %2$s %1$s,%4$s %2$s %3$s}'), property('a', kind), comparison(), side('b', kind), side('a', kind))
        WHEN 'same' THEN format('a.%1$s %2$s b.%1$s %3$s %4$s', substr(property('', kind), 2), comparison(), pick('{+,-}'), step(kind))
        ELSE format(CASE WHEN kind = 'time' OR random() < 0.5 THEN '%s - %s %s %s' ELSE 'abs(%s - %s) %s %s' END,
                    property('a', kind), property('b', kind), comparison(), step(kind)) END;

CREATE FUNCTION outcome(query text, simple boolean) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    pairs text;
BEGIN
    PERFORM set_config('graphmatch.simple_conditions', simple::text, true);
    EXECUTE format('SELECT coalesce(string_agg(pair::text, '''' ORDER BY pair), '''') FROM (%s) AS q (pair)', query) INTO pairs;
    RETURN pairs;
EXCEPTION WHEN data_exception OR undefined_function OR ambiguous_function OR datatype_mismatch OR cannot_coerce THEN
    RETURN 'error ' || SQLSTATE;
END $$;

CREATE TABLE cases AS
SELECT style, kind, pick('{tame,tame,large,wild}') AS graph, random_condition(style, kind) AS condition,
       pick('{UTC,Europe/Amsterdam,Europe/Amsterdam,Australia/Lord_Howe}') AS zone
FROM (SELECT style, kind, 90 FROM unnest('{one,plain,shifted,sides,same,difference}'::text[]) AS style, unnest('{exact,float,time}'::text[]) AS kind
      UNION ALL
      SELECT style, kind, 25 FROM unnest('{one,plain}'::text[]) AS style, unnest('{text,mood,flag,clock}'::text[]) AS kind) AS groups (style, kind, size),
     generate_series(1, size);

CREATE FUNCTION outcomes(c cases, OUT joined text, OUT simple text, OUT general text) LANGUAGE plpgsql AS $$
DECLARE
    search text := format('SELECT vertices FROM subgraph_match(%L, %L, ''homomorphism'')', c.graph, '(a), (b) WHERE ' || c.condition);
BEGIN
    PERFORM set_config('TimeZone', c.zone, true);
    joined := outcome(format('SELECT ARRAY[a.id, b.id] FROM %1$I AS a, %1$I AS b WHERE %2$s', c.graph, c.condition), true);
    simple := outcome(search, true);
    general := outcome(search, false);
END $$;

CREATE TABLE results AS SELECT * FROM cases, outcomes(cases);

-- A search need not reach the row on which the join fails, since it tests the parts in another order.
SELECT is_empty(format($$SELECT graph, zone, condition, joined, simple, general FROM results
                         WHERE (style, kind) = (%L, %L) AND (simple <> joined OR general <> joined)
                           AND NOT (joined LIKE 'error 22%%' AND (style = 'one' OR (general = joined AND kind = 'float')))$$, style, kind),
                format('%s conditions on %s values', style, kind))
FROM results GROUP BY style, kind ORDER BY style, kind;

SELECT cmp_ok(count(*) FILTER (WHERE joined LIKE '{%'), '>', count(*) / 2, 'most cases have matches') FROM results;
SELECT cmp_ok(count(*) FILTER (WHERE joined LIKE 'error 22%'), '>', 30::bigint, 'and some overflow') FROM results;

SELECT * FROM finish();
ROLLBACK;
