-- The columns of a named walk, its errors and its limits.  python/test_walks checks the witnesses.
BEGIN;
SELECT no_plan();

CREATE TABLE stop (id integer PRIMARY KEY, town text);
CREATE TABLE leg (id bigint PRIMARY KEY, source integer, target integer, line text, fare numeric(5,2), leaves time,
                  place point, tags text[]);
INSERT INTO stop SELECT id, 't' || id FROM generate_series(1, 5) id;
INSERT INTO leg VALUES (10, 1, 2, 'bus', 1, '08:00'), (11, 1, 2, 'tram', 2, '10:00'), (12, 2, 3, 'bus', NULL, '09:00'),
                       (13, 3, 4, 'tram', 3, '09:30'), (14, 4, 1, 'bus', 4, NULL);
SELECT create_graph('net', 'stop', 'leg', edge_label => 'line', vertex_properties => '{town}',
                    edge_properties => '{fare, leaves, place, tags}', edge_id => 'id'),
       create_graph('bare', 'stop', 'leg');
CREATE FUNCTION asked(pattern text, list text, graph text = 'net') RETURNS text LANGUAGE sql
    RETURN format('SELECT m::text FROM match_table(%L, %L, ''homomorphism'') AS m(%s)', graph, pattern, list);

SELECT bag_eq(asked(pattern, list), expected::text[], pattern || ' ' || list) FROM (VALUES
    ('({id: 1})-[w* WHERE increasing(w.leaves)]->({id: 4})', 'w integer[], "edges(w)" bigint[], "length(w)" integer',
     ARRAY['("{1,2,3,4}","{10,12,13}",3)']),
    ('({id: 1})-[w*]->({id: 4}) WHERE increasing(w.leaves)', '"w.fare" numeric[], "label(w)" text[], "table(w)" regclass[]',
     ARRAY['("{1.00,NULL,3.00}","{bus,bus,tram}","{stop,stop,stop,stop}")']),
    ('({id: 4})<-[w*]-({id: 2})', 'w smallint[], "edges(w)" numeric[], "length(w)" bigint', ARRAY['("{2,3,4}","{12,13}",2)']),
    ('({id: 4})-[w*2]-({id: 2}) WHERE decreasing(w.leaves)', 'w bigint[]', ARRAY['("{4,3,2}")']),
    ('(a {id: 5})-[w*0..]->(a)', 'w integer[], "edges(w)" bigint[], "length(w)" integer', ARRAY['({5},{},0)']),
    ('(a {id: 2})-[w*5..]->(a)', '"length(w)" integer', ARRAY['(8)']),
    ('({id: 4})-[w* WHERE increasing(w.leaves)]->()', 'w integer[]', ARRAY[]::text[]),
    ('({id: 1})-[w*1 WHERE w.fare > 1]->()', 'w integer[], "edges(w)" bigint[]', ARRAY['("{1,2}",{11})']),
    ('({id: 1})-[x]->()-[w*2]->()', 'x bigint, w integer[]', ARRAY['(10,"{2,3,4}")', '(11,"{2,3,4}")']),
    ('NOT (a)<-()<-({id: 4}), (a)-[w*3]->({id: 1})', 'w integer[]', ARRAY[]::text[]),
    ('NOT (a)<-()<-({id: 3}), (a)-[w*3]->({id: 1})', 'w integer[], "edges(w)" bigint[]', ARRAY['("{2,3,4,1}","{12,13,14}")']),
    ('(a {id: 1})-[v*]->({id: 3})-[w*]->(a)', '"length(v)" integer, w integer[]', ARRAY['(2,"{3,4,1}")'])
) AS c(pattern, list, expected);
SELECT is(subgraph_count('net', '(a {id: 2}), (b), NOT (a)-[w* WHERE increasing(w.leaves)]->(b)'), 2::bigint, 'a trend under NOT');

CREATE FUNCTION rows_by(method text, pattern text) RETURNS bigint LANGUAGE sql AS $$
    SELECT set_config('graphmatch.match_method', method, true);
    SELECT count(w) FROM match_table('net', pattern) AS m(w integer[]);
$$;
SELECT is(rows_by(method, '({id: 1})-[w*1..1]->()-[x]->()'), 1::bigint, 'a walk of one step adds no rows: ' || method)
FROM unnest(ARRAY['candidate_space', 'expansion', 'auto']) method;

SELECT throws_ok(asked(pattern, list), code, NULL, pattern || ' ' || list) FROM (VALUES
    ('(a)-[w*]->(b)', 'w integer', '42804'), ('(a)-[w*]->(b)', '"edges(w)" uuid[]', '42804'), ('(a)-[w*]->(b)', '"length(w)" date', '42804'),
    ('(a)-[w*]->(b)', '"w.town" text[]', '42703'), ('(a)-[w*]->(b)', '"inclusion(w)" float8', '42703'),
    ('(a)-[w*]->(b)', '"length(a)" integer', '42703'), ('(a)-[w*]->(b)', '"w.tags" text[]', '0A000'),
    ('(a)->(b), NOT (b)-[w*]->(a)', '"length(w)" integer', '42P10'), ('(a)-[w*]->(b)-[w*]->(c)', 'w integer[]', '42702')
) AS c(pattern, list, code);
SELECT throws_ok(asked('(a)-[w*]->(b)-[x]->(c) WHERE ' || condition, 'a integer'), code, NULL, condition) FROM (VALUES
    ('increasing(x.fare)', '0A000'), ('increasing(a.town)', '0A000'), ('increasing(w)', '0A000'), ('increasing(-w.fare)', '0A000'),
    ('increasing()', '0A000'), ('increasing(w.fare, w.leaves)', '0A000'), ('increasing(DISTINCT w.fare)', '0A000'),
    ('NOT increasing(w.fare)', '0A000'), ('increasing(w.fare) OR true', '0A000'), ('increasing(w.place)', '42883'),
    ('increasing(w.line)', '42703'), ('w.fare < x.fare', '0A000'), ('length(w) < 3', '0A000')
) AS c(condition, code);
SELECT throws_ok(asked('(a)-[w*]->(b)', '"edges(w)" bigint[]', 'bare'), '42703', NULL, 'edges without ids');
SELECT throws_ok($$SELECT * FROM simulation_match('net', '(a)-[w* WHERE increasing(w.fare)]->(b)')$$, '0A000', NULL, 'simulation');

-- A query's clauses on a walk's columns are of its witness, and choose no other.
SELECT results_eq($$SELECT b FROM match_table('net', '(a)-[w*]->(b)') AS m(a integer, b integer, "length(w)" integer, w integer[])
                    WHERE a = 1 AND "length(w)" > 1 AND NOT 4 = ANY (w)$$, ARRAY[3], 'clauses');
SELECT results_eq($$SELECT "length(w)", count(*) FROM match_table('net', '(a)-[w*]->(b)') AS m("length(w)" integer) GROUP BY 1 ORDER BY 1$$,
                  'VALUES (1, 4::bigint), (2, 4), (3, 4)', 'groups');
SELECT results_eq($$SELECT w FROM match_table('net', '({id: 2})-[w*2]->(b)', top_k => 1) AS m(w integer[])$$, $$VALUES ('{2,3,4}'::integer[])$$, 'top_k');
SELECT create_pattern_view('route', 'net', '(a)-[w*]->(b)', columns => '{a, b, w AS stops, edges(w) AS legs, length(w) AS hops, w.fare}');
SELECT results_eq('SELECT stops, legs, hops, "w.fare" FROM route WHERE a = 3 AND b = 1',
                  $$VALUES ('{3,4,1}'::integer[], '{13,14}'::bigint[], 2, '{3,4}'::numeric(5,2)[])$$, 'a view');

CREATE ROLE regress_walker;
GRANT SELECT (id) ON stop TO regress_walker;
GRANT SELECT (source, target, line) ON leg TO regress_walker;
SET ROLE regress_walker;
SELECT isnt_empty(asked('(a)-[w*]->(b)', 'w integer[], "length(w)" integer, "label(w)" text[]'), 'what needs no further right');
SELECT throws_ok(asked('(a)-[w*]->(b)', list), '42501', NULL, list) FROM unnest(ARRAY['"edges(w)" bigint[]', '"w.fare" numeric[]']) list;
SELECT throws_ok(asked('(a)-[w* WHERE increasing(w.fare)]->(b)', 'a integer'), '42501', NULL, 'a trend needs the right too');
RESET ROLE;
ALTER TABLE stop ENABLE ROW LEVEL SECURITY;
CREATE POLICY open ON stop USING (id <> 3);
SET ROLE regress_walker;
SELECT bag_eq(asked('({id: 2})-[w*]-({id: 4})', 'w integer[]'), ARRAY['("{2,1,4}")'], 'a walk passes no hidden vertex');
RESET ROLE;

CREATE TABLE office (tenant integer, id integer, boss integer, PRIMARY KEY (tenant, id),
                     FOREIGN KEY (tenant, boss) REFERENCES office);
INSERT INTO office VALUES (7, 1, NULL), (7, 2, 1), (7, 3, 2);
SELECT create_graph('org'), add_vertex_table('org', 'office'),
       add_edge_table('org', 'office', source_table => 'office', source_key => '{tenant, id}',
                      target_table => 'office', target_key => '{tenant, boss}');
SELECT results_eq($$SELECT w FROM match_table('org', '(a)-[w*2]->(b)') AS m(w text[])$$, $$VALUES (ARRAY['(7,3)', '(7,2)', '(7,1)'])$$, 'composite keys');

-- Rings whose lengths have no common divisor, so that the layers from their centre hardly repeat.
CREATE TABLE ring AS
    SELECT size * 100 + i AS source, size * 100 + (i + 1) % size AS target
    FROM unnest(ARRAY[53, 59, 61, 67, 71, 73, 79, 83]) size, generate_series(0, size - 1) i;
INSERT INTO ring SELECT 0, source FROM ring WHERE source % 100 < 20;
CREATE TABLE chain AS SELECT i AS source, i + 1 AS target FROM generate_series(1, 30000) i;
SELECT create_graph('rings', edges => 'ring'), create_graph('chain', edges => 'chain');
SELECT is_empty($$SELECT * FROM subgraph_match('chain', '(a)-[*]->(a)') LIMIT 10$$, 'no closed walk on a chain');
SELECT is((SELECT count(DISTINCT b) FROM (SELECT b FROM match_table('chain', '(a)-[*]->(b) WHERE a = 1') AS m(b integer) LIMIT 50) l
           WHERE b < 1000), 50::bigint, 'a limit is filled from near the start');

\ir include/cancels_in_time.psql
SET statement_timeout = '100ms';
SELECT cancels_in_time($$SELECT subgraph_count('rings', '(a)-[*1000000]->(b) WHERE a = 0')$$) AS long \gset
SELECT cancels_in_time($$SELECT subgraph_count('chain', '(a)-[*]->(b)')$$) AS many \gset
RESET statement_timeout;
SELECT ok(:'long', 'a long walk can be cancelled');
SELECT ok(:'many', 'so can many');
SET graphmatch.search_memory = '1MB';
SELECT lives_ok($$SELECT * FROM match_table('rings', '(a)-[w*20000]->(b) WHERE a = 0') AS m("length(w)" integer)$$, 'a length needs no memory for the way');
SELECT throws_ok($$SELECT * FROM match_table('rings', '(a)-[w*20000]->(b) WHERE a = 0') AS m(w integer[])$$, '53200', NULL, 'a witness does');

SELECT * FROM finish();
ROLLBACK;
