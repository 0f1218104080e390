-- Conditions: the ways to write them, names, parameters, and errors with their places.
BEGIN;
SELECT no_plan();

CREATE EXTENSION citext;
CREATE EXTENSION hstore;
CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');
CREATE TABLE person (
    id integer PRIMARY KEY, kind text, skills text[], name text, age integer, born date, active boolean, "createdAt" integer,
    "order" integer, mood mood, email citext, data jsonb, extra hstore, stay int4range, posix text COLLATE "POSIX",
    plain text COLLATE "C", secret text);
CREATE TABLE knows (id integer PRIMARY KEY, source integer, target integer, kind text, since integer);
INSERT INTO person VALUES
    (1, 'Person', '{sql,c}', 'Ada', 36, '1815-12-10', true, 1, 3, 'glad', 'Ada@x.org', '{"a": 1, "b": [1, 2]}', 'k=>1', '[1,5)', 'a', 'a'),
    (2, 'Person', '{sql}', 'O''Neil) }, \', -4, NULL, false, 2, 2, 'sad', 'bob@x.org', '{"a": true}', 'j=>1', '[7,9)', 'b', 'b'),
    (3, 'Robot', '{}', 'Cy', NULL, NULL, NULL, 3, 1, 'fine', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO knows VALUES (10, 1, 2, 'knows', 2020), (11, 1, 2, 'knows', 2010), (12, 2, 3, 'knows', 2021), (13, 3, 1, 'likes', 1999);
SELECT create_graph('g', 'person', 'knows', vertex_label => 'kind', edge_label => 'kind', elements => 'skills',
                    vertex_properties => '{name, age, born, active, createdAt, order, mood, email, data, extra, stay, skills, posix, plain}',
                    edge_properties => '{since}', edge_id => 'id');
SELECT create_graph('bare', 'person', 'knows');

CREATE FUNCTION found(pattern text, bind jsonb = NULL, graph text = 'g') RETURNS text LANGUAGE sql
    RETURN (SELECT coalesce(string_agg(array_to_string(vertices, ''), ' ' ORDER BY vertices), '')
            FROM subgraph_match(graph, pattern, 'homomorphism', bind => bind));

SELECT is(found(pattern), matches, pattern) FROM (VALUES
    ('(a:Person WHERE a.age > 30)', '1'),
    ('MATCH (a IS Person where a.age<-1)', '2'),
    ('match(a WHERE a.age IS NULL)', '3'),
    ('(a)-[k:knows WHERE k.since < 2015]->(b)', '12'),
    ('(a)-[WHERE a.age > 0]->(WHERE true)', '12'),
    ($$({name: 'Ada', age: 36})-->(b)$$, '12'),
    ($$(:Person {name: "Ada"})$$, '1'),
    ($$(a {name: 'O''Neil) }, \'})$$, '2'),
    ($$(a {name: "O'Neil) }, \"})$$, '2'),
    ($$(a {name: E'O\'Neil) }, \\'})$$, '2'),
    ($$(a WHERE a.name = $q$O'Neil) }, \$q$ /* ) /* ' */ */)$$, '2'),
    (E'(a WHERE a.age > 0 -- or )\n)', '1'),
    ('(a {age: -4, active: false})', '2'),
    ($$(a {born: date '1815-12-10', `active`: TRUE})$$, '1'),
    ('(a {age: null})', ''),
    ('(a {sql, c})', '1'),
    ('(a {sql, age: -4} WHERE NOT a.active)', '2'),
    ($$(a {skills: ['sql']})$$, '2'),
    ('(a)-[:knows {since: 2021}]->(b)', '23'),
    ('(a), (b {order: a.createdAt})', '13 22 31'),
    ('(a {age: 36})->(b), (a WHERE a.active)', '12'),
    ('(a) WHERE a.age != 36', '2'),
    ('(a) WHERE a.age IN [36, 1]', '1'),
    ('(a) WHERE a.age NOT IN (36, NULL)', ''),
    ($$(a) WHERE 'c' IN a.skills$$, '1'),
    ($$(a) WHERE a.name LIKE 'A_a' OR a.name ILIKE 'c!y' ESCAPE '!'$$, '1 3'),
    ($$(a) WHERE lower(a.name) = 'ada' AND upper(a.name) = 'ADA' AND length(a.name) = 3$$, '1'),
    ('(a) WHERE abs(coalesce(a.age, 4)) = least(4, greatest(a.id, 9))', '2 3'),
    ('(a) WHERE a.age <> 36 AND 40 / (a.age - 36) < 0', '2'),
    ($$(a) WHERE a.skills @> '{c}' AND a.skills && ARRAY['c'] AND 'c' = ANY (a.skills)$$, '1'),
    ($$(a) WHERE a.data @> '{"a": 1}' AND a.data ? 'b' AND a.data->'b'->>1 = '2' AND a.data @? '$.b'$$, '1'),
    -- Operators of the property's own type.
    ($$(a) WHERE a.mood > 'sad'$$, '1 3'),
    ($$(a {mood: mood 'sad'})$$, '2'),
    ($$(a {email: 'ADA@X.ORG'})$$, '1'),
    ($$(a) WHERE a.email IN ('BOB@x.org', 'c') AND a.email LIKE 'B%' AND a.email BETWEEN 'BA' AND 'BZ'$$, '2'),
    ($$(a) WHERE a.email = text 'ADA@X.ORG'$$, ''),
    ($$(a) WHERE a.extra ? 'k' AND a.stay @> 3$$, '1'),
    ('(a) WHERE a.posix = a.plain COLLATE "C"', '1 2'),
    -- Names.
    ('(Alice) WHERE Alice.age > 3 AND ALICE.AGE > 3', '1'),
    ('(a)->(A) WHERE a.age > A.age', '12'),
    ('(a) WHERE a.createdAt = 2 AND a."createdAt" = 2 AND a.createdat = 2', '2'),
    ('(user)-[order]->(end) WHERE user.order > end.order AND order.since = 2021 AND user <> end', '23'),
    ('(from)->(to) WHERE from IS DISTINCT FROM to AND to = 1', '31'),
    ($$(date) WHERE date.born = date '1815-12-10' AND date.born = '1815-12-10'::date AND date = 1$$, '1'),
    ('(`my node`)->("x""y") WHERE `my node`.`age` > "x""y".age', '12'),
    ('(é) WHERE é.age > 0', '1'),
    ('(a)-[k]->(b) WHERE k = 12 AND k.id = 12 AND a.id = 2 AND b = 3', '23'),
    ('(a)-[x]->(b)<-[y]-(a) WHERE x <> y', '12'),
    ('(a)-[x]->(b)<-[y]-(a) WHERE x = y AND x.since <> y.since', ''),
    ('(a)->(b), (c {id: 3}) WHERE c IN (a, b)', '233 313'),
    -- Walks and absent edges.
    ('(a {id: 1})-[w*1..3 WHERE w.since > 2015]->(b)', '12 13'),
    ('(a {id: 1})-[*0..3 WHERE false]->(b)', '11'),
    ('(a)-[w*2]->(b) WHERE w.since < 2015 AND a.id > 0', '32'),
    ('(a)->(b), NOT (a)-[e WHERE e.since < 2015]->(b)', '23'),
    ('(a)->(b), NOT (a)-[{since: null}]->(b)', '12 23 31'),
    -- What was a pattern before conditions means the same.
    ('(where)', '1 2 3'),
    ('(where:Robot)-[where]->(match IS Person {c})', '31'),
    ('(where IS Robot)-[where*1]->(is where)', ''),
    ('(where {c} WHERE where.age > 0)', '1'),
    ('(a)-[a]->(b {age: -4})-[a]->(c)', '123'),
    ($${"vertices": [{"name": "a", "where": "a.age > 0"}, {"name": "b"}], "where": "k.since > b.age",
        "edges": [{"source": "a", "target": "b", "name": "k", "where": "k.since = 2010"}]}$$, '12')
) AS cases (pattern, matches);

SELECT is(found('(a)-[x]->(b)<-[y]-(a) WHERE x <> y AND a.id = 1', graph => 'bare'), '12', 'keys and identity need no properties');

SET LOCAL standard_conforming_strings = off;
SELECT is(found($$(a {name: 'O''Neil) }, \'})$$), '2', 'a backslash is plain under any setting');
RESET standard_conforming_strings;

SELECT is(found('(a) WHERE ' || condition, jsonb_build_object('$p', value::jsonb)), matches, condition || ' with ' || value) FROM (VALUES
    ('a.age = $p', '36', '1'), ('a.age = $p', '"36"', '1'), ('a.age < $p', '-3.5', '2'), ('a.age = $p', 'null', ''),
    ('a.age * $p > 0', '2147483648', '1'), ('a.active = $p', 'false', '2'), ('$p', 'true', '1 2 3'),
    ('a.name = $p', $$"Ada' OR true --"$$, ''), ('a.born < $p', '"1900-01-01"', '1'), ('a.mood = $p', '"fine"', '3'),
    ($$a.born + $p::interval > date '1816-01-01'$$, '"1 month"', '1'),
    ('a.age IN $p', '[36, 0.5]', '1'), ('a IN ($p)', '[2, 3]', '2 3'), ('a.age IN $p', '[]', ''), ('a.age NOT IN $p', '[]', '1 2 3'),
    ('a.age NOT IN $p', '[1, null]', ''), ('$p IS NULL OR a.age IN $p', 'null', '1 2 3'), ('$p IS NULL OR a.age IN $p', '[-4]', '2'),
    ('a.age IN $p', '[36, 1e30, 3000000000]', '1'), ('a.name NOT IN $p', '["Cy", "Ada"]', '2'), ($$a.data->'a' IN $p$$, '[true, "1"]', '2'),
    ('a.email IN $p', '["ADA@X.ORG", "x"]', '1'), ('a.mood = ANY ($p)', '["sad", null]', '2'),
    ('a.skills @> $p', '["c", "sql"]', '1'), ('a.skills = $p', '[]', '3'), ('a.data ?| $p', '["b"]', '1'),
    ('a.data @> $p', '{"a": true}', '2'), ($$a.data->'b' = $p$$, '[1, 2]', '1'), ($$a.data->'a' = $p$$, '1', '1'),
    ($$a.data->'b'->$p = '2'$$, '1', '1')
) AS cases (condition, value, matches);

SELECT is(found('(a)->(b {age: $age})', '{"a": [1, 3], "$age": 36, "$unused": 1}'), '31', 'parameters beside bound vertices');
SELECT is(found('("$x")', '{"$x": 2}'), '2', 'a vertex whose name starts with $ can still be bound');
SELECT is(found('(a) WHERE a IN $ids', jsonb_build_object('$ids', ARRAY(SELECT generate_series(3, 100000)))), '3', 'a long list');

-- The SQLSTATE, the text from the place on that the error points at, and the hint.
CREATE FUNCTION refusal(pattern text, bind jsonb = NULL, graph text = 'g') RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
    context text;
BEGIN
    RETURN found(pattern, bind, graph);
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT, context = PG_EXCEPTION_CONTEXT;
    RETURN format('%s at %s: %s', SQLSTATE, substr(pattern, substring(SQLERRM || context FROM 'at character (\d+)')::integer, 20), hint);
END $$;

SELECT alike(refusal(pattern, '{"$list": [1], "$word": "x"}'), format('%s at %s%%: %%%s%%', state, place, hint), pattern) FROM (VALUES
    ($$(é {name: 'é'}) WHERE é.secret = 'x'$$, '42703', 'é.secret', 'set_properties'),
    ('(a {age: 1, secret: 1})', '42703', 'secret', 'set_properties'),
    ('(a) WHERE a."AGE" = 1', '42703', 'a."AGE"', ''),
    ('(a) WHERE b.age > 1', '42P01', 'b.age', '"a"'),
    ('(a WHERE age > 1)', '42703', 'age', 'a.age'),
    ('(a) WHERE a.name = "Ada"', '42703', '"Ada"', '''Ada'''),
    ('(a {name: Ada})', '42703', 'Ada', '''Ada'''),
    ('(a)-[x]->(b)-[x]->(c) WHERE x.since > 1', '42702', 'x.since', 'Give each edge'),
    ('(a)-[a]->(b) WHERE b.age > a.age', '42702', 'a.age', 'Give each edge'),
    ('(a) WHERE a.age > $least', '42P02', '$least', 'bind =>'),
    ('(a) WHERE a.age > $word', '22P02', '$word', ''),
    ('(a) WHERE a.age = $list', '42804', '$list', 'IN $list'),
    ('(a) WHERE a.age IN $word', '42804', '$word', 'compare with ='),
    ('(a) WHERE a.name > 3', '42883', '> 3', ''),
    ($$(a {age: 'old'})$$, '22P02', '''old''', ''),
    ('(a) WHERE a.age + 1', '42804', 'a.age', ''),
    ('(a) WHERE a.active AND a.age > 1 / 0', '22012', 'a.age', ''),
    ('(a WHERE )', '42601', ')', ''),
    ('(a {age: })', '42601', '}', ''),
    ('(a WHERE a.age > )', '42601', ')', 'as in SQL'),
    ('(a WHERE (a.age > 1])', '42601', ']', ''),
    ($$(a {name: 'O\'Neil'})$$, '42601', '''})', 'Double a quote'),
    ('(a {age = 36})', '42601', '=', '{age: 36}'),
    ('(a {age > 36})', '42601', '>', 'WHERE'),
    ('(a)-[:knows {1,3}]->(b)', '42601', ',', '->{1,3}'),
    ('(a) WHERE a.age > 1 RETURN a, a.name', '42601', 'RETURN', 'match_table'),
    ('(a) WHERE a.age > 1 ORDER BY a.age', '42601', 'ORDER', 'in the SQL'),
    ('(a) WHERE a.age > 1; DROP TABLE person', '42601', ';', 'semicolon'),
    ('(a) WHERE a.age > 1) FROM person AS a WHERE (true', '42601', ') FROM', ''),
    ('(a) WHERE a.age > 1, (a)->(b)', '42601', ',', 'after the last path'),
    ('(a) WHERE a.age > 1 MATCH (a)->(b)', '42601', 'MATCH', 'MATCH once'),
    ('(a) WHERE a.age > 1, a.active', '0A000', '', 'AND'),
    ('(a), (b) WHERE NOT (a)-->(b)', '42601', '(a)-->', 'NOT (b)->(a) WHERE'),
    ('(a), (b) WHERE a.active AND (a)<-[:knows]-(b)', '42601', '(a)<-', 'before WHERE'),
    ($$(a) WHERE a.name STARTS WITH 'A'$$, '42601', 'STARTS', 'LIKE'),
    ($$(a) WHERE a.name =~ 'A.*'$$, '0A000', '=~', 'LIKE'),
    ('(a) WHERE a.age == 1', '0A000', '==', 'Write ='),
    ('(a) WHERE a:Person', '42601', ':', '(a:Person)'),
    ('(a) WHERE a.age > ?', '42601', '?', '$name'),
    ('(a {age: :age})', '42601', ':age', '$name'),
    ('(a) WHERE id(a) = 1', '0A000', 'id(', 'stands for its key'),
    ($$(a) WHERE toLower(a.name) = 'x'$$, '0A000', 'toLower', 'lower()'),
    ($$(a) WHERE a.born > date('2000-01-01')$$, '0A000', 'date(', 'typed literal'),
    ('(a) WHERE a.born > current_date', '0A000', 'current', '''today'''),
    ('(a) WHERE exists(a.age)', '42601', 'a.age', 'IS NOT NULL'),
    ('(a) WHERE a.age > 1 && a.age < 5', '42601', '< 5', 'AND, OR'),
    ('(a) WHERE a.born > a.born - duration({days: 3})', '42601', '{', 'typed literal'),
    ('(a)-[w*]->(b) WHERE all(e IN w WHERE e.since > 1)', '42601', 'all', 'each edge'),
    ('(a:Person a.age > 1)', '42601', 'a.age', 'follows WHERE'),
    ('(a.age > 1)', '42601', '.age', 'follows WHERE'),
    ('(a:example.org)->(b)', '42601', '.org', 'double quotes'),
    ('(a) ((b)-[e]->(c) WHERE e.since > 1){1,3} (d)', '42601', '((', 'One edge can'),
    ($$(a) WHERE (a.data->>'a')::int = 1$$, '0A000', '::', 'as jsonb'),
    ($$(a) WHERE a.name || 'x' = 'y'$$, '0A000', '||', ''),
    ('(a) WHERE CASE WHEN a.active THEN true END', '0A000', 'CASE', 'SQL around'),
    ('(a)-[w*]->(b) WHERE w.since > a.age', '0A000', 'w.since', 'constants'),
    ('(a)-[*1..2 WHERE a.active]->(b)', '0A000', 'a.active', 'constants'),
    ('(a)-[x]->(b), NOT (b)-[y*2]->(a) WHERE x = y', '0A000', 'x = y', 'constants')
) AS cases (pattern, state, place, hint);

SELECT alike(refusal('(a)-[k]->(b) WHERE k > 1', graph => 'bare'), '42703 at k > 1%edge_id%', 'an edge without an id');
SELECT throws_ok($$SELECT found('(a) WHERE a.posix < a.plain')$$, '42P22', NULL, 'collations that disagree');
SELECT throws_ok($$SELECT found('(a) WHERE a.age * 2147483647 > 0')$$, '22003', NULL, 'overflow');
SELECT throws_ok(format('SELECT found(%L)', format('{"vertices": [{"name": "a", "where": %s}]}', value)), '42601', NULL, 'JSON: ' || value)
FROM unnest(ARRAY['1', '""', '"true) OR (true"', '"a.age >"']) AS value;
SELECT throws_ok(format('SELECT %L::graph', value), '42601', NULL, 'graph value ' || value)
FROM unnest(ARRAY['(a {x: 1})', '(a WHERE true)', '(a)-[{x: 1}]-(b)', '(a) WHERE true', '{"where": "true"}',
                  '{"vertices": [{"where": "true"}]}']) AS value;

SELECT alike(refusal('(a) WHERE ' || condition, jsonb_build_object('$p', repeat('x', 1000000))), '54000%', 'too ' || what) FROM (VALUES
    (repeat('(', 101) || 'true' || repeat(')', 101), 'many brackets'),
    (repeat('NOT ', 20000) || 'true', 'many prefixes'),
    ('a.age' || repeat(' + 1', 30000) || ' > 0', 'long a sum'),
    ('true' || repeat(' ', 300000), 'much text'),
    ('a.active' || repeat(' AND a.active', 4096), 'many parts'),
    (repeat('(', 40) || 'a.active' || repeat(' BETWEEN false AND true)', 40), 'many copies'),
    ('a.name IN ($p' || repeat(', $p', 100) || ')', 'much of parameters')
) AS cases (condition, what);
SELECT is(found('(a) WHERE ' || repeat('(', 100) || 'a.active' || repeat(')', 100)), '1', 'nesting at the limit');

-- Keys of several tables.
CREATE TABLE firm (code integer PRIMARY KEY);
INSERT INTO firm VALUES (1);
SELECT add_vertex_table('bare', 'firm', vertex_id => 'code', label => 'Firm');
SELECT is(found(pattern, graph => 'bare'), matches, pattern) FROM (VALUES
    ('(a) WHERE a = 1', '1 1'), ('(a) WHERE a.id = 1', '1'), ('(a:Firm) WHERE a.id IS NULL AND a.code = 1', '1'),
    ('(a:Firm), (b) WHERE a = b', '11'), ('(a:Firm), (b) WHERE a <= b AND a >= b', '11 11')
) AS cases (pattern, matches);

CREATE TABLE paper (doi text PRIMARY KEY);
INSERT INTO paper VALUES ('1'), ('x');
SELECT create_graph('mixed', 'person');
SELECT add_vertex_table('mixed', 'paper', vertex_id => 'doi');
SELECT is(ARRAY(SELECT vertices[1] FROM subgraph_match('mixed', pattern, key_type => NULL::text) ORDER BY 1), keys::text[], pattern) FROM (VALUES
    ('({id: 1})', '{1}'), ('(a) WHERE a.id + 1 > 2', '{2,3}'), ($$({doi: 'x'})$$, '{x}'), ($$(a) WHERE a IN ('1', 'x', NULL)$$, '{1,1,x}'),
    ('(a) WHERE a.id IN (2, 9) AND 2 = a.id', '{2}')
) AS cases (pattern, keys);

\ir include/explained.psql
INSERT INTO paper SELECT 'p' || n FROM generate_series(1, 1000) AS n;
SELECT alike(explained($$SELECT * FROM subgraph_match('mixed', '(a {doi: "p7"})', key_type => NULL::text)$$, 'ANALYZE') ->> 'Candidates Reached',
             '%"a=1"%', 'a key is looked up');
SELECT is(found('(a {id: 1})', '{"a": [2, 3]}'), '', 'and must also be among the bound ones');

SELECT is(ARRAY(SELECT s::text FROM simulation_match('g', '(a)-[k]->(b) WHERE a.age > $least AND k.since > 2015', bind => '{"$least": 0}') AS s
                WHERE s::text LIKE '(a%'), '{"(a,1)"}', 'simulation takes conditions on one vertex or edge');
SELECT throws_ok($$SELECT simulation_match('g', '(a WHERE a.age > b.age)->(b)')$$, '0A000', NULL, 'and no others');

SELECT alike(pattern_to_dot($$(a {name: "x\"} WHERE a.age > 3 )-[k:knows WHERE k.since = 1]->(b) WHERE a <> b$$),
             $$%"a\\nname: \\"x\\\\\\"\\nWHERE a.age > 3"%"k: knows\\nWHERE k.since = 1"%label="WHERE a <> b"%$$,
             'a picture shows conditions as text');

SELECT * FROM finish();
ROLLBACK;
