-- match_table: its rows against joins, its columns' names and types, and the places where it can stand.
BEGIN;
SELECT no_plan();
\ir include/bank.psql

SELECT bag_eq('SELECT * FROM ' || hops_call(), 'TABLE hops', 'a row for each choice of rows');
SELECT bag_eq($$SELECT * FROM match_table('bank', '(a)-[x]->(b)-->(c)') AS m(x bigint, c integer)$$,
              'SELECT DISTINCT x, c FROM hops', 'an unnamed edge only has to exist');
SELECT bag_eq($$SELECT * FROM match_table('bank', '(a)-[x]->(b)-[y]->(c)') AS m(a integer)$$,
              'SELECT a FROM hops', 'a named edge adds rows though no column shows it');
SELECT bag_eq($$SELECT * FROM match_table('bank', '(a)-[x]->(b), (a)-[y]->(b)', 'homomorphism') AS m(x bigint, y bigint)$$,
              'SELECT x.id, y.id AS other FROM transfer x JOIN transfer y USING (payer, payee)', 'two edges may be one row');
SELECT bag_eq($$SELECT * FROM match_table('bank', '(a)-[x]-(b)') AS m(a integer, x bigint, "label(x)" text)$$,
              $$SELECT unnest(ARRAY[payer, payee]), id, way FROM transfer WHERE payer <> payee$$, 'an edge either way');
SELECT bag_eq($$SELECT * FROM match_table('bank', '(a)-[x]->(b)-[w*1..2]->(c), NOT (b)-[n]->(a)') AS m(x bigint, c integer)$$,
              $$SELECT x.id, vertices[3] FROM subgraph_match('bank', '(a)->(b)-[*1..2]->(c), NOT (b)->(a)')
                JOIN transfer x ON ARRAY[payer, payee]::bigint[] = vertices[1:2]$$, 'named walks and NOT edges add no rows');
SELECT is((SELECT count(*) FROM match_table('bank', '(a)-[x]->(b)', max_matches => 7) AS m(a integer)), 7::bigint, 'max_matches counts rows');

-- Weights.
CREATE VIEW weighed AS
    SELECT x.id AS x, inclusion[2], score
    FROM smid_match('bank', '(a {t0, u1})->(b {t1, u2})', 0.2, '{"t0": 0.3, "u2": 0.6}')
    JOIN transfer x ON ARRAY[payer, payee]::bigint[] = vertices;
PREPARE best AS
    SELECT * FROM match_table('bank', '(a {t0, u1})-[x]->(b {t1, u2})', threshold => 0.2, weights => '{"t0": 0.3, "u2": 0.6}', top_k => $1)
    AS m(x bigint, "inclusion(b)" float8, "score()" float8);
SELECT bag_eq('EXECUTE best(NULL)', 'TABLE weighed', 'inclusion and score');
CREATE TABLE best AS EXECUTE best(25);
SELECT results_eq('SELECT "score()" FROM best', 'SELECT score FROM weighed ORDER BY score DESC LIMIT 25', 'top_k gives the best first');
SELECT bag_has('TABLE weighed', 'TABLE best', 'with their own edge rows');

-- Types.
CREATE DOMAIN positive AS integer CHECK (VALUE > 0);
CREATE DOMAIN known AS text NOT NULL;
CREATE FUNCTION edges_as(list text) RETURNS text LANGUAGE sql AS $$
    SELECT format('SELECT * FROM match_table(''bank'', ''(a)-[x]->(b)'', ''homomorphism'') AS m(%s)', list)
$$;
SELECT bag_eq(edges_as(format('%I %s', name, type)),
              format('SELECT %s::%s AS value FROM transfer x JOIN account a ON a.id = payer', value, type), name || ' as ' || type)
FROM (VALUES ('a', 'a.id', '{smallint, bigint, numeric, float8, positive}'::text[]), ('x', 'x.id', '{smallint}'),
             ('x.id', 'x.id', '{bigint}'), ('x.amount', 'amount', '{numeric, "numeric(12,2)", "numeric(5,1)", float8}'),
             ('a.country', 'country', '{text, varchar, varchar(2), char(6), name}'), ('A.Risk', 'risk', '{bigint}'),
             ('label(a)', 'kind', '{varchar}'), ('table(a)', 'a.tableoid', '{regclass, oid}')) AS c(name, value, types), unnest(types) type;
SELECT throws_ok(edges_as(list), code, NULL, list) FROM (VALUES
    ('a text', '42804'), ('a uuid', '42804'), ('"x.amount" integer', '42804'), ('"x.paid" date', '42804'), ('"score()" real', '42804'),
    ('"a.country" varchar(1)', '22001'), ('"x.amount" numeric(3,2)', '22003'), ('"x.parts" positive', '23514'), ('"a.country" known', '23502'),
    ('z integer', '42703'), ('"a.secret" text', '42703'), ('"x.payer" integer', '42703'), ('"table(x)" regclass', '42703'),
    ('"length(x)" integer', '42703'), ('"label(" text', '42703'), ('"label()" text', '42703'), ('"." text', '42703'), ('"a." text', '42703')
) AS c(list, code);
SELECT throws_ok(format('SELECT * FROM match_table(''bank'', %L) AS m(%s)', pattern, list), code, NULL, pattern || ' ' || list) FROM (VALUES
    ('(a)->(b), NOT (b)-[n]->(a)', 'n bigint', '42P10'), ('(a)-[e]->(b)-[e]->(c)', 'e bigint', '42702'), ('(a)-[a]->(b)', 'a bigint', '42702')
) AS c(pattern, list, code);
SELECT bag_eq($$SELECT * FROM match_table('bank', '(a)-[e]->(b)-[e]->(c)') AS m(c integer)$$, 'SELECT c FROM hops', 'a repeated name that is not used');
SELECT bag_eq($$SELECT * FROM match_table('bank', '("a.b")') AS m("a.b" integer, "a.b.risk" integer, "label(a.b)" text)$$,
              'SELECT id, risk, kind FROM account', 'a name with a dot');
SELECT lives_ok($$SELECT a FROM match_table('bank', '(a)') AS m(a integer, "a.country" known)$$, 'a column that is not read is not computed');

CREATE FUNCTION hinted_list(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    EXECUTE query;
    RETURN NULL;
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN substring(hint FROM 'AS m\((.*)\)\.$');
END $$;
SELECT isnt_empty(format('SELECT * FROM match_table(''bank'', %L) AS m(%s)', pattern,
                         hinted_list(format('SELECT * FROM match_table(''bank'', %L) AS m(%s)', pattern, list))), 'the hint works for ' || pattern)
FROM unnest(ARRAY['(a)-[x]->(b)', '()->()', '("A b")-[e]->(c)-[e]->(d)-[d]->()-[w*]->(c)']) pattern, unnest(ARRAY['nothing integer', '"score()" text']) list;

-- Wherever a function can stand.
SELECT bag_eq($$SELECT p, q FROM ROWS FROM (match_table('bank', '(a)') AS ("a.risk" integer, a integer)) AS m(p, q)$$,
              'SELECT risk, id FROM account', 'columns that are renamed keep their meaning');
SELECT bag_eq($$SELECT a, "a.country" FROM ROWS FROM (generate_series(1, 2), match_table('bank', '(a)') AS (a integer, "a.country" text))$$,
              'SELECT id, country FROM account', 'beside another function');
SELECT bag_eq($$SELECT ordinality FROM ROWS FROM (match_table('bank', '(a)') AS (a integer)) WITH ORDINALITY$$,
              'SELECT generate_series(1, count(*)) FROM account', 'with ordinality');
SELECT bag_eq($$SELECT to_jsonb(m) FROM match_table('bank', '(a)') AS m(a integer, "a.risk" integer)$$,
              $$SELECT jsonb_build_object('a', id, 'a.risk', risk) FROM account$$, 'the whole row');
SELECT bag_eq($$SELECT id, x FROM account, match_table('bank', '(a)-[x WHERE x.parts < $risk]->(b)', 'homomorphism',
                                                       bind => jsonb_build_object('a', id, '$risk', risk)) AS m(x bigint)$$,
              'SELECT payer, x.id FROM account a JOIN transfer x ON payer = a.id AND parts < risk', 'lateral');
SELECT bag_eq('SELECT m.* FROM account JOIN ' || hops_call() || ' ON a = id WHERE "x.amount" > 500 FOR UPDATE OF account',
              'SELECT * FROM hops WHERE "x.amount" > 500', 'beside a row lock');
SELECT bag_eq($$SELECT * FROM (SELECT a, "a.risk" FROM match_table('bank', '(a)') AS m(a integer, "a.risk" integer) UNION ALL SELECT 0, 9) u WHERE "a.risk" > 7$$,
              'SELECT id, risk FROM account WHERE risk > 7 UNION ALL SELECT 0, 9', 'an arm of a union');
DECLARE scrolled SCROLL CURSOR FOR SELECT * FROM match_table('bank', '(a)', bind => '{"a": 3}') AS m("label(a)" text);
MOVE ALL IN scrolled;
SELECT results_eq('FETCH BACKWARD 1 FROM scrolled', $$VALUES ('person')$$, 'a scroll cursor');
CLOSE scrolled;
SELECT is_empty($$SELECT * FROM match_table(NULL, '(a)') AS m(a integer) WHERE a > 1$$, 'a NULL graph');
SELECT is_empty($$SELECT m.* FROM account, match_table('bank', NULL) AS m(a integer) FOR UPDATE OF account$$, 'a NULL pattern');
SELECT throws_ok($$SELECT * FROM match_table('bank', '(a)', threshold => NULL) AS m(a integer)$$, '22004');
SELECT throws_ok($$SELECT match_table('bank', '(a)')$$, '0A000', 'match_table must be called in FROM, with a column list');

-- Privileges.
CREATE ROLE regress_table_reader;
GRANT SELECT (id, kind, tags, risk) ON account TO regress_table_reader;
GRANT SELECT (payer, payee, way, parts) ON transfer TO regress_table_reader;
SET ROLE regress_table_reader;
SELECT isnt_empty(edges_as('a integer, "a.risk" integer, "x.parts" integer, "label(x)" text'), 'columns that the role may read');
SELECT throws_ok(format('SELECT count(*) FROM (%s) m', edges_as(list)), '42501', NULL, list)
FROM unnest(ARRAY['x bigint', '"x.id" bigint', '"x.amount" numeric', '"b.country" text']) list;
SELECT throws_ok('EXPLAIN ' || edges_as('"x.amount" numeric') || ' WHERE "x.amount" > 5', '42501', NULL, 'nor does a plan tell of them');
SELECT is(hinted_list(edges_as('z integer')), 'a integer, b integer, "a.risk" smallint, "b.risk" smallint, "x.parts" integer', 'a hint has only those');
RESET ROLE;

-- Several vertex tables, with keys of different types.
CREATE TABLE person (id integer PRIMARY KEY, name text);
CREATE TYPE size AS ENUM ('small', 'large');
CREATE TABLE robot (id smallint PRIMARY KEY, maker integer REFERENCES person, size size);
CREATE TABLE project (ref uuid PRIMARY KEY, name text, owner integer REFERENCES person);
CREATE TABLE tag (code varchar(9) PRIMARY KEY, owner integer REFERENCES person);
INSERT INTO person VALUES (1, 'Ada'), (10, 'Bo');
INSERT INTO robot VALUES (1, 1, 'small'), (9, 10, 'large');
INSERT INTO project VALUES (md5('p')::uuid, 'Loom', 1);
INSERT INTO tag VALUES ('1', 10), ('1  ', 10);
SELECT create_graph('work'), add_vertex_table('work', 'person', properties => '{name}'), add_vertex_table('work', 'robot', properties => '{size}'),
       add_vertex_table('work', 'project', properties => '{name}'), add_vertex_table('work', 'tag'),
       add_edge_table('work', 'robot', source => 'maker', target => 'id'),
       add_edge_table('work', 'project', source => 'owner', target => 'ref'), add_edge_table('work', 'tag', source => 'owner', target => 'code');
SELECT bag_eq($$SELECT * FROM match_table('work', '(a)-[:project]->(p)') AS m(a integer, p uuid, "p.name" text)$$,
              'SELECT owner, ref, name FROM project', 'each key has its own type');
SELECT bag_eq($$SELECT * FROM match_table('work', '(a)-[e]->(b)') AS m(b text, "table(b)" regclass, "label(e)" text, "b.id" bigint, "b.ref" uuid, "b.name" text)$$,
              $$SELECT id::text AS b, tableoid::regclass AS t, 'robot' AS e, id, NULL::uuid, NULL AS name FROM robot
                UNION ALL SELECT ref::text, tableoid, 'project', NULL, ref, name FROM project
                UNION ALL SELECT code, tableoid, 'tag', NULL, NULL, NULL FROM tag$$, 'a vertex of several tables');
SELECT bag_eq(format($$SELECT r FROM match_table('work', '(r:robot)') AS m(r integer, "r.size" %s) WHERE "r.size" < 'small'$$, type),
              format($$SELECT id FROM robot WHERE size::%s < 'small'$$, type), 'an enum compares as its declared type, ' || type)
FROM unnest('{size, text}'::text[]) type;
SELECT is(hinted_list($$SELECT * FROM match_table('work', '(a)-[:robot]->(b)') AS m(z text)$$),
          'a integer, b smallint, "a.name" text, "b.size" size', 'a hint has the properties that each vertex can have');
SELECT throws_ok($$SELECT * FROM match_table('work', '(a)->(b)') AS m(b integer)$$, '42804', 'column "b" is of type text, not integer');
SELECT throws_ok($$SELECT * FROM match_table('work', '(a)-[e]->(b)') AS m(e integer)$$, '42703', NULL, 'edges without ids');
SELECT throws_ok($$SELECT * FROM match_table('work', '(t:tag)') AS m(t varchar(1))$$, '22001', NULL, 'a key is never cut');
SELECT bag_eq(format($$SELECT a, b FROM match_table('work', '(a)-[:robot]->(b)') AS m(a integer, b integer) WHERE %s$$, test),
              format('SELECT * FROM (SELECT maker, id FROM robot) m(a, b) WHERE %s', test), test)
FROM unnest(ARRAY['a = b', 'a <> b', 'a > b', 'b = 9', 'a IN (1, 3)', 'a > 2']) test;
SELECT bag_eq(format($$SELECT "table(b)" FROM match_table('work', '(a)->(b)') AS m(a text, b text, "b.id" integer, "table(b)" regclass) WHERE %s$$, test),
              format('SELECT unnest(%L::regclass[])', tables), test)
FROM (VALUES ('b = ''1''', '{robot, tag}'), ('"b.id" = 1', '{robot}'), ('a = b', '{robot}'), ('"b.id" IS NULL', '{project, tag, tag}')) AS c(test, tables);

SELECT * FROM finish();
ROLLBACK;
