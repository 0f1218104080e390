-- The type graph: its forms, its parts, and the functions on two values.
SELECT no_plan();

-- Text and JSON.
SELECT is('(a:C)-[:2]-(b:O), (a)-[:1]-(:N)'::graph::text,
          '(v1:C)-[:2]-(v2:O), (v1)-[:1]-(v3:N)', 'vertices keep their order');
SELECT is('(a)<-[IS x]-(b)->(b)'::graph::text, '(v1)<-[:x]-(v2)->(v2)', 'arrows and loops');
SELECT is(''::graph::text, '', 'the empty graph');
SELECT is(graph_edge_count('(a)-(b)-(a), (a)-[:x]-(b)'), 2, 'equal parallel edges count once');

CREATE TABLE awkward (g graph);
INSERT INTO awkward VALUES
    (''), ('()'), ('(:"")'), ('(:is)-[:"a ""b"" \"]->(:"名 前")'), ('(:"{")-[:"NULL"]-(:`,`), ()'),
    (format('(:%s)', repeat('x', 100000))::graph),
    (make_graph(ARRAY(SELECT generate_series(1, 300)), ARRAY[1, 300], ARRAY[299, 300]));
SELECT is_empty($$SELECT g FROM awkward WHERE graph_send(g::text::graph) <> graph_send(g)$$,
                'text round-trips');
SELECT is_empty($$SELECT g FROM awkward WHERE graph_send(g::jsonb::graph) <> graph_send(g)
                  OR graph_send(g::json::graph) <> graph_send(g)
                  OR graph_send(g::json::text::graph) <> graph_send(g)$$, 'JSON round-trips');
SELECT is(to_jsonb('(a:C)-[:1]->(b)'::graph),
          '{"directed": true, "vertices": [{"name": "v1", "label": "C"}, {"name": "v2"}],
            "edges": [{"source": "v1", "target": "v2", "label": "1"}]}', 'the JSON form');

SELECT throws_ok(format('SELECT %L::graph', text), '42601', NULL, text)
FROM unnest(ARRAY['(a', '(a:C|N)', '(a {x})', '(a)-[*]-(b)', '(a), (b), NOT (a)-(b)',
                  '(a)->(b)-(c)', '(a:C), (a:N)', '{"vertices": 1}', '{']) AS text;
SELECT throws_ok($$SELECT (repeat('(),', 65535) || '()')::graph$$, '54000', NULL, 'too many vertices');

-- The binary form.  The server reads it back from a file, as a client's COPY would send it.
SELECT is(graph_send('(:C)-[:1]->(:N)'), '\x010102010201024301024e0102310100010001'::bytea,
          'the stored format is fixed');
COPY awkward TO PROGRAM 'cat > graph_type.bin' (FORMAT binary);
CREATE TABLE received (g graph);
COPY received FROM 'graph_type.bin' (FORMAT binary);
SELECT bag_eq('SELECT graph_send(g) FROM received', 'SELECT graph_send(g) FROM awkward',
              'binary round-trips');

CREATE FUNCTION receive(bytes bytea) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('COPY (SELECT %L::bytea) TO PROGRAM ''cat > graph_type.bin'' (FORMAT binary)', bytes);
    COPY received FROM 'graph_type.bin' (FORMAT binary);
END $$;
SELECT throws_ok(format('SELECT receive(%L)', bytes), code, NULL, fault)
FROM (VALUES ('\x', '22P03', 'no bytes'),
             ('\x020000000000', '22P03', 'another version'),
             ('\x010102010201024301024e01023101000100', '22P03', 'cut short'),
             ('\x010102010201024301024e0102310100010002', '22P03', 'an end out of range'),
             ('\x010102010201024e0102430102310100010001', '22P03', 'labels out of order'),
             ('\x010102010201024301024e0102310100000001', '22P03', 'labels miscounted'),
             ('\x01000100010002000100', '22021', 'a zero byte in a label'),
             ('\x01000100010002ff0100', '22021', 'a label that is not UTF-8')) AS cases (bytes, code, fault);
COPY (SELECT) TO PROGRAM 'cat > /dev/null; rm graph_type.bin';

-- Parts.
SELECT results_eq($$SELECT * FROM graph_vertices('(:C)-(), (:N)')$$,
                  $$VALUES (1, 'C'), (2, NULL), (3, 'N')$$, 'graph_vertices');
SELECT results_eq($$SELECT * FROM graph_edges('(a)<-[:y]-(b)-[:x]->(c)->(a)')$$,
                  $$VALUES (3, 1, NULL), (2, 3, 'x'), (2, 1, 'y')$$, 'graph_edges');
SELECT is(make_graph(ARRAY['p', 'q'], ARRAY['q'], ARRAY['p'], '{C,NULL}', '{1}', true)::text,
          '(v1:C)<-[:1]-(v2)', 'make_graph');
SELECT is(make_graph(ARRAY[7], NULL, NULL)::text, '(v1)', 'array_agg of no edges is NULL');
SELECT throws_ok($$SELECT make_graph(ARRAY[1, 1], NULL, NULL)$$, '22023', 'vertex 1 is listed twice');
SELECT throws_ok($$SELECT make_graph(ARRAY[1], ARRAY[1], ARRAY[2])$$, '22023', NULL, 'unknown end');
SELECT throws_ok($$SELECT make_graph(ARRAY[1], ARRAY[1], NULL)$$, '2202E', NULL, 'no targets');
SELECT throws_ok($$SELECT make_graph(ARRAY[1], NULL, NULL, '{a,b}')$$, '2202E', NULL, 'too many labels');
SELECT throws_ok($$SELECT make_graph(ARRAY[NULL::int], NULL, NULL)$$, '22004', NULL, 'NULL vertex');

-- Containment and equality.
SELECT is(a::graph @> b::graph AND b::graph <@ a::graph, expected, format('%s @> %s', a, b))
FROM (VALUES ('(:C)-[:1]-(:N)', '()-()', true), ('()-()', '(:C)', false), ('', '', true),
             ('()', '(), ()', false), ('()->()', '()-()', true), ('()-()', '()->()', false),
             ('(a)-(b)-(c)-(a)', '()-()-()', true), ('(a)-(a)', '()-()', false),
             ('(a)-[:x]-(b)', '(a)-[:x]-(b)-(a)', true)) AS cases (a, b, expected);
SELECT bag_eq($$SELECT * FROM graph_matches('(:O)-(:C)-(:O)', '(:C)-(:O)')$$,
              $$VALUES ('{2,1}'::int[]), ('{2,3}')$$, 'graph_matches');
SELECT is((SELECT count(*) FROM graph_matches('()', '')), 1::bigint, 'the empty graph fits once');

CREATE TABLE shapes (g graph);
INSERT INTO shapes VALUES
    ('(a:C)-(b:N)-(c:O)'), ('(:O)-(:N)-(:C)'), ('(:N)-(:O)-(:C)'), ('(:C)-()-(:O)'),
    ('(a)-()-()-()-()-()-(a)'), ('(a)-()-()-(a), (b)-()-()-(b)');
SELECT is((SELECT count(*) FROM (SELECT DISTINCT g FROM shapes) AS d), 5::bigint, 'DISTINCT');
SET enable_nestloop = off;
SELECT is((SELECT count(*) FROM shapes a JOIN shapes b USING (g)), 8::bigint, 'a hash join');
RESET enable_nestloop;
SELECT is(_graphmatch.graph_hash('(:C)-[:1]->(:N)'), 302940410, 'the hash is fixed');

-- Distances.
SELECT results_eq(
    $$SELECT containment_distance(a::graph, b::graph), containment_distance(a::graph, b::graph, false),
             containment_distance(a::graph, b::graph, max_distance => 1)
      FROM (VALUES ('(:C)-[:1]-(:N)', '(:C)-[:2]-(:O)'), ('(:C), (:N)', '(:C)-(:N)'),
                   ('(:C)', '(), ()')) AS cases (a, b)$$,
    $$VALUES (2, NULL::int, NULL::int), (1, 1, 1), (NULL, NULL, NULL)$$, 'containment_distance');
SELECT results_eq(
    $$SELECT graph_edit_distance(a::graph, b::graph), graph_edit_distance(a::graph, b::graph, 1)
      FROM (VALUES ('(:C)-(:N)', '(:N)-(:C)'), ('(:C)', '()'), ('(:C)->(:N)', '(:C)<-(:N)'),
                   ('', '()-()'), (NULL, '')) AS cases (a, b)$$,
    $$VALUES (0, 0), (1, 1), (2, NULL), (3, NULL), (NULL, NULL)$$, 'graph_edit_distance');
SELECT throws_ok($$SELECT graph_edit_distance('', '', -1)$$, '22023', NULL, 'a negative bound');
SELECT is('(:C), (:C), (:N)'::graph <-> '(:N), (:O)', sqrt(5::float8), 'the kernel distance');

-- The largest graphs stay cheap; hard ones can be cancelled, and keep to the memory cap.
CREATE FUNCTION path(size integer, step integer) RETURNS graph LANGUAGE sql AS $$
    SELECT make_graph(array_agg(n ORDER BY n::bigint * step % size),
                      array_agg(n) FILTER (WHERE n > 0), array_agg(n - 1) FILTER (WHERE n > 0))
    FROM generate_series(0, size - 1) AS n
$$;
SELECT ok(path(65535, 1) = path(65535, 7) AND path(65535, 7) @> path(2000, 1), 'the largest graphs');
SELECT throws_ok('SELECT graph_edit_distance(path(5000, 1), path(5001, 1))', '54000', NULL,
                 'edit distance has a limit on size');
SET graphmatch.search_memory = '64kB';
SELECT throws_ok('SELECT graph_edit_distance(path(500, 1), path(501, 1))', '53200', NULL, 'memory cap');
RESET graphmatch.search_memory;

CREATE FUNCTION dense(size integer, parts integer, salt text) RETURNS graph LANGUAGE sql AS $$
    SELECT make_graph(ARRAY(SELECT generate_series(1, size)), array_agg(a), array_agg(b))
    FROM generate_series(1, size) AS a, generate_series(1, a - 1) AS b
    WHERE a % parts <> b % parts AND (salt IS NULL OR md5(salt || a || ' ' || b) < '8')
$$;
CREATE TABLE hard AS
SELECT dense(60, 12, NULL) AS narrow, dense(1100, 12, 'a') AS huge, dense(13, 13, NULL) AS clique,
       dense(40, 40, 'a') AS a, dense(40, 40, 'b') AS b;
\ir include/cancels_in_time.psql
SET statement_timeout = '150ms';
SELECT ok(cancels_in_time('SELECT narrow @> clique FROM hard'), 'the bitset search is cancelled');
SELECT ok(cancels_in_time('SELECT huge @> clique FROM hard'), 'the list search is cancelled');
SELECT ok(cancels_in_time('SELECT containment_distance(a, b) FROM hard'), 'containment distance is cancelled');
SELECT ok(cancels_in_time('SELECT graph_edit_distance(a, b) FROM hard'), 'edit distance is cancelled');
RESET statement_timeout;

SELECT * FROM finish();
