-- Every form of the pattern syntax, and every error with its place and hint.
CREATE TABLE vertex (id int PRIMARY KEY, label text, tags text[]);
CREATE TABLE edge (source int, target int, label text);
INSERT INTO vertex VALUES
    (1, 'Person', '{sql, "machine learning"}'), (2, 'Person', '{sql}'), (3, 'Firm', '{}'),
    (4, 'say "hi"', NULL), (5, 'город', '{NULL, is}'), (6, NULL, '{}');
INSERT INTO edge VALUES (1, 2, 'knows'), (2, 3, 'works_at'), (3, 4, NULL), (4, 5, 'knows'), (6, 6, 'knows');
SELECT create_graph('g', 'vertex', 'edge', vertex_label => 'label', edge_label => 'label', elements => 'tags');
SELECT create_graph('u', 'vertex', 'edge', directed => false);

SELECT pattern, (SELECT array_agg(vertices::text ORDER BY vertices) FROM subgraph_match('g', pattern)) AS matches
FROM unnest(ARRAY[
    '()', '(a:Person)', '( a is Person )', '(IS Firm)', '(is)-[is]->(is)', '(is IS Firm)', '(:person)',
    '(a:Person|Firm)', '(a:Firm|:Nothing)', '(a:Person|Firm), (a:Firm)', '(:город)', '(:"say ""hi""")',
    '(:`say "hi"`)', '(:' || quote_label('say "hi"') || ')', '({sql})', '(a {sql, "machine learning", sql})',
    '({is})', '({sql, c} >= 0.5)', '(a {sql, c}>=.5), (a {sql} >= 1e0)', '(a:Firm {})', '(:Firm)->()', '(:Firm)-->()', '(:Firm)<-()', '(:Firm)<--()', '(:Firm)-()',
    '(:Firm)--()', '()-[:knows]->()', '()<-[IS works_at]-()', '(:Firm)-[e:knows|works_at]-()', '(:Firm)-[]->()',
    '(a)->(a)', '(a:Firm), (b:Person)', '(a:Person), (b:Person), not (a)-[:knows]->(b)',
    '(:Firm)-[*]->()', '(:Firm)-[*2]->()', '(:Firm)<-[*1..2]-()', '(:Firm)-[*..1]-()', '(:Firm)-[*2..]->()',
    '(:Firm)->{2}()', '(:Firm)-[IS works_at|knows]-{1,2}()', '(:Firm)->+()',
    '{"vertices": [{"name": "a", "label": "Person", "elements": ["sql"]}, {"name": "b"}], "edges": [{"source": "a", "target": "b", "label": "knows"}]}',
    ' {"vertices": [{"name": 1, "label": ["Firm"]}, {"name": 2}], "edges": [{"source": 1, "target": 2, "directed": false, "min_hops": 2, "max_hops": 2}]}'
]) AS pattern;

SELECT word, quote_label(word) FROM unnest(ARRAY['plain_1', 'two words', 'a"b', '', 'IS', 'город']) AS word;

SELECT subgraph_count('g', '(a)-[:knows->(b)');
SELECT subgraph_count('g', E'(город)-(b),\n(b)-(c');

CREATE FUNCTION refusal(graph text, pattern text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    RETURN subgraph_count(graph, pattern);
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN concat_ws(E'\n    ', left(pattern, 70), SQLSTATE || ' ' || SQLERRM, nullif(hint, ''));
END $$;

\pset format unaligned
\pset tuples_only
SELECT refusal('u', '(a)->(b)');
SELECT refusal('u', '{"vertices": [{"name": "a"}], "edges": [{"source": "a", "target": "a", "directed": true}]}');
SELECT refusal('g', pattern) FROM unnest(ARRAY[
    '', 'a-b', 'MATCH', '(a) RETURN a', '(a),', '(a)(b)', '(a:)', '(a:A:B)', '(a:two words)', '(a:"open)',
    '(a:“Person”)', '(a {age: 30})', '(a)-[:knows {since: 1}]->(b)', '(a {x y})', '(a)<->(b)', '(a)<(b)',
    '(a)-[:x]>(b)', '(a:A), (a:B)', 'NOT (a)-(b)', '(a), NOT ((a)-(b)', '(a), NOT ((a)-(b), NOT (b))',
    '(a {sql} > 0.5)', '(a {} >= 0.5)', '(a {sql} >= half)', '(a {sql} >= 50%)', '(a {sql} >= 1.5)',
    '(a)-[*3..1]->(b)', '(a)->{}(b)', '(a)-[*1000001]->(b)', '()' || repeat('-()', 1024),
    '{"vertices": [}', '{}', '{"nodes": []}', '{"vertices": {}}', '{"vertices": ["a"]}',
    '{"vertices": [{"name": "a"}, {"name": "a"}]}', '{"vertices": [{"lable": "A"}]}', '{"vertices": [{"label": []}]}',
    '{"vertices": [{"elements": [null]}]}', '{"vertices": [{"name": "a"}], "edges": [{"source": "a", "target": "b"}]}',
    '{"vertices": [{"name": "a"}], "edges": [{"source": "a", "target": "a", "min_hops": -1}]}',
    '{"vertices": [{}' || repeat(', {}', 1024) || ']}'
]) AS pattern;

-- The largest pattern is accepted.
SELECT subgraph_count('g', '(:Firm)' || repeat('-(:Person|Firm)', 1023), 'homomorphism', max_matches => 5);
