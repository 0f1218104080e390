-- A query in Cypher or SQL/PGQ gets a hint with a pattern that means the same.
BEGIN;
SELECT no_plan();

CREATE TABLE person (id int PRIMARY KEY, job text, age int, roles text[]);
CREATE TABLE knows (id int PRIMARY KEY, source int, target int, kind text, since int);
INSERT INTO person VALUES (1, 'Dev', 30, '{Admin}'), (2, 'Dev', 40, '{}'), (3, 'Designer', 50, '{Admin}'),
                          (4, 'Dev', 20, '{}'), (5, 'Admin', 60, '{}');
INSERT INTO knows VALUES (1, 1, 2, 'knows', 2001), (2, 2, 3, 'knows', 2002), (3, 3, 4, 'likes', 1999);
SELECT create_graph('g', 'person', 'knows', vertex_label => 'job', edge_label => 'kind', elements => 'roles',
                    vertex_properties => '{age}', edge_properties => '{since}', edge_id => 'id');

CREATE FUNCTION found(pattern text) RETURNS text RETURN
    (SELECT string_agg(array_to_string(vertices, ''), ' ' ORDER BY vertices)
     FROM subgraph_match('g', pattern, 'homomorphism'));

CREATE FUNCTION hint_of(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    RETURN 'no error: ' || found(query);
EXCEPTION WHEN syntax_error THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN hint;
END $$;

CREATE FUNCTION shown(query text, opening text = 'Write the pattern as') RETURNS text RETURN
    substring(hint_of(query) FROM opening || ': ([^\n]*)');

-- The matches are those of the query in its own language.
SELECT is(ARRAY[shown(query), found(shown(query))], ARRAY[pattern, matches], query) FROM (VALUES
    ('MATCH (a:Dev)-[:knows]->(b) RETURN a, b.age;', '(a:Dev)-[:knows]->(b)', '12 23'),
    ('MATCH (a) WHERE a.age BETWEEN 30 AND 40 RETURN a ORDER BY a.age LIMIT 3', '(a) WHERE a.age BETWEEN 30 AND 40', '1 2'),
    (E'MATCH (a)-->(b) // whom\nWHERE a.age = 30 OR a.age = 50 MATCH (b)--(c) WHERE c.age > 30 -- or not\nRETURN *',
     '(a)->(b), (b)-(c) WHERE (a.age = 30 OR a.age = 50) AND c.age > 30', '123 343'),
    ('MATCH (a)-->(b) WITH a, b WHERE a.age > b.age RETURN a', '(a)->(b) WHERE a.age > b.age', '34'),
    ('MATCH (a IS Dev)-[e IS knows]->{2}(b) COLUMNS (a.age AS years)', '(a IS Dev)-[e IS knows]->{2}(b)', '13'),
    ('SELECT * FROM GRAPH_TABLE (g MATCH (a IS Designer)~[e]~(b) COLUMNS (b.age))', '(a IS Designer)-[e]-(b)', '32 34'),
    ('shortestPath((a:Dev)-[:knows*]->(b))', '(a:Dev)-[w:knows*]->(b)', '12 13 23'),
    ('MATCH p = allShortestPaths((a {age: 20})-[*..2]-(w:Dev {age: 40}))', '(a {age: 20})-[p*..2]-(w:Dev {age: 40})', '42'),
    ('MATCH path = shortestPath((a:Designer)-[*]->(b)) RETURN path', '(a:Designer)-[path*]->(b)', '34'),
    ('ANY SHORTEST (w:Designer)<-+(b)', '(w:Designer)<-[w2]-+(b)', '31 32'),
    ('MATCH p = ANY SHORTEST TRAIL (a:Designer)<-[e WHERE e.since > 2001]-{1,3}(b)', '(a:Designer)<-[e WHERE e.since > 2001]-{1,3}(b)', '32'),
    ('MATCH (a)-[r:knows* SHORTEST 2..3]->(b)', '(a)-[r:knows*2..3]->(b)', '13'),
    ('p = (a)-[:knows]->(b)-[:likes]->(c)', '(a)-[:knows]->(b)-[:likes]->(c)', '234'),
    ('MATCH p = (a)-[r*2..]->(b) WHERE all(x IN relationships(p) WHERE x.since > 2000)', '(a)-[r*2..]->(b) WHERE (r.since > 2000)', '13'),
    ('MATCH (a)-[r*2..]->(b) WHERE none(x IN r WHERE x.since = 2001)', '(a)-[r*2..]->(b) WHERE NOT (r.since = 2001)', '24'),
    ('(a) ((x)-[e]->(y) WHERE e.since > 2000){2,3} (b)', '(a)-[e]->{2,3}(b) WHERE e.since > 2000', '13'),
    ('(a:Designer) (-[:likes]->)? (b)', '(a:Designer)-[:likes]->{0,1}(b)', '33 34'),
    ('MATCH ((a)->(b) WHERE a.age > b.age)', '(a)->(b) WHERE a.age > b.age', '34'),
    ('(a:Designer)<-->(b)', '(a:Designer)-(b)', '32 34'),
    ('(a:Dev:Admin {age: 30})', '(a:Dev {Admin, age: 30})', '1'),
    ('(a:Designer&Admin WHERE a.age > 0)', '(a:Designer {Admin} WHERE a.age > 0)', '3'),
    ('(:!Dev)->(b)', '(v)->(b), NOT (v:Dev)', '34'),
    ('MATCH (a) WHERE a:Dev AND NOT (a)-->()', '(a), (a:Dev), NOT (a)->()', '4'),
    ('MATCH (a) WHERE NOT a:Dev AND a.age > 55', '(a), NOT (a:Dev) WHERE a.age > 55', '5'),
    ('MATCH (a) WHERE NOT (:Dev)-[:knows]->(a)', '(a), NOT (:Dev)-[:knows]->(a)', '1 4 5'),
    ('MATCH (`a 1`) WHERE NOT (`a 1`)-->{2}()', '(`a 1`), NOT (`a 1`)->{2}()', '3 4 5'),
    ('MATCH (a) WHERE NOT exists((a)--()) RETURN a', '(a), NOT (a)-()', '5'),
    ('MATCH (a:Dev) WHERE NOT EXISTS { MATCH (a)-->(x) WHERE x.age > 45 } AND a.age > 25',
     '(a:Dev), NOT ((a)->(x) WHERE x.age > 45) WHERE a.age > 25', '1'),
    ('(a), NOT EXISTS { (a)->(), ()->(a) }', '(a), NOT ((a)->(), ()->(a))', '1 4 5'),
    ('MATCH (a), (b) WHERE (a)-[:likes]->(b)', '(a), (b), (a)-[:likes]->(b)', '34'),
    ('(a)->(b)->(c) AND NOT (c)->()', '(a)->(b)->(c), NOT (c)->()', '234'),
    ('MATCH (a:Dev) OPTIONAL MATCH (a)-[r]->(x) WITH a, r WHERE r IS NULL RETURN a', '(a:Dev), NOT (a)-[r]->(x)', '4'),
    ('MATCH (a:Dev) OPTIONAL MATCH (a)-->(x) WHERE x.age > 45 RETURN a, x', '(a:Dev)', '1 2 4')
) AS cases (query, pattern, matches);

SELECT is(shown('MATCH (a:Dev) OPTIONAL MATCH (a)-->(x) WHERE x.age > 45', 'shared vertices, for'),
          '(a)->(x) WHERE x.age > 45', 'an optional part is a second pattern');
SELECT is(shown('(a:Designer:Admin)->(b)', 'either label, write'), '(a:Designer|Admin)->(b)', 'the other reading of two labels');
SELECT is(shown('MATCH p = shortestPath((a)-[r*]->(b)) RETURN DISTINCT a.age AS b2, count(b), nodes(p), length(p), a.age', 'are'),
          '"a.age", b, r, "length(r)"', 'the columns for RETURN');
SELECT unalike(hint_of('(a) WHERE NOT EXISTS { (a)-[]->() }'), '%jsonb%', 'the braces of a subquery are no value');

-- No pattern means the same as these.
SELECT is(shown(query), NULL, query) FROM unnest(ARRAY[
    'MATCH (a) WHERE a.age > 1 OR NOT (a)-->() RETURN a',
    'MATCH (a) WHERE NOT EXISTS { (a)-->(x) WHERE NOT (x)-->() }',
    'ANY SHORTEST (a)->+(m)->(b)',
    'SHORTEST 2 (a)->+(b)',
    '(a) ((x:Dev)->(y)){1,3} (b)',
    '(a) ((x)->(y) WHERE x.age < y.age){1,3} (b)',
    'MATCH (a)-[r]->(b) WHERE r:knows',
    'MATCH (a)-->(b) WITH a, count(b) AS n WHERE n > 1 RETURN a',
    'MATCH (a) RETURN a UNION MATCH (b) RETURN b',
    'MATCH (a) DELETE a'
]) AS query;

SELECT * FROM finish();
ROLLBACK;
