-- A value has one spelling as a label or an element, in every function and under any settings.
BEGIN;
SELECT no_plan();

CREATE TYPE mood AS ENUM ('calm');
CREATE TYPE stamped AS (at timestamptz, flag boolean, share float8);
CREATE DOMAIN flag AS boolean;
CREATE DOMAIN code AS char(4);
CREATE DOMAIN short_code AS code;
CREATE DOMAIN share AS float8;
CREATE DOMAIN days AS date[];

-- The operators on arrays take only the types whose output function is immutable.
CREATE TABLE cases (id serial, type text, literal text, word text, has_operators boolean);
INSERT INTO cases (type, literal, word, has_operators) VALUES
    ('text', 'a ', 'a ', true), ('varchar(4)', 'a ', 'a ', true), ('name', 'a', 'a', true),
    ('char(3)', 'ab', 'ab', true), ('char(3)', '', '', true), ('short_code', 'a b', 'a b', true),
    ('"char"', 'x', 'x', true), ('boolean', 't', 'true', true), ('flag', 'f', 'false', true),
    ('smallint', '-32768', '-32768', true), ('integer', '07', '7', true),
    ('bigint', '-9223372036854775808', '-9223372036854775808', true), ('numeric', '1.50', '1.50', true),
    ('uuid', 'A0EEBC999C0B4EF8BB6D6BB9BD380A11', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', true),
    ('real', '1.2345678', '1.2345678', true), ('float8', '0.30000000000000004', '0.30000000000000004', true),
    ('share', '0.123456789', '0.123456789', true), ('point', '(0.123456789,1)', '(0.123456789,1)', true),
    ('box', '(1.23456789,1),(0,0)', '(1.23456789,1),(0,0)', true), ('bytea', 'ab', '\x6162', true),
    ('inet', '10.0.0.1', '10.0.0.1', true), ('time', '1:02 pm', '13:02:00', true),
    ('jsonb', '{"a":1}', '{"a": 1}', true), ('graph', '(:A)', '(:A)'::graph::text, true),
    ('date', '2020-01-31', '2020-01-31', false),
    ('timestamptz', '2020-01-31 12:00+02', '2020-01-31 10:00:00+00', false),
    ('interval', 'P1DT2H', '1 day 02:00:00', false), ('money', '1234.5', '$1,234.50', false),
    ('daterange', '[2020-01-31,)', '[2020-01-31,)', false), ('days', '{2020-01-31}', '{2020-01-31}', false),
    ('mood', 'calm', 'calm', false), ('regclass', 'cases', 'public.cases', false),
    ('regclass', 'pg_class', 'pg_class', false), ('regtype', 'mood', 'public.mood', false),
    ('regnamespace', 'public', 'public', false),
    ('stamped', '(2020-01-31 12:00+02,t,0.123456789)', '("2020-01-31 10:00:00+00",t,0.123456789)', false);

CREATE PROCEDURE use_odd_settings() LANGUAGE sql AS $$
    SET DateStyle = 'German, DMY'; SET IntervalStyle = iso_8601; SET TimeZone = 'Asia/Kathmandu';
    SET extra_float_digits = -12; SET bytea_output = escape; SET quote_all_identifiers = on;
    SET search_path = pg_temp, public, pg_catalog; SET xmlbinary = hex; SET array_nulls = off;
    SET standard_conforming_strings = off; SET escape_string_warning = off; SET graphmatch.simd = portable;
$$;

-- The first row is in the image and the second in the log, each written under the odd settings.
DO $$
DECLARE
    c cases;
BEGIN
    FOR c IN TABLE cases LOOP
        EXECUTE format('CREATE TABLE t%s AS SELECT 1 AS id, v AS label, ARRAY[v] AS held FROM (SELECT %L::%s) AS s (v)',
                       c.id, c.literal, c.type);
        EXECUTE format('ALTER TABLE t%s ADD PRIMARY KEY (id)', c.id);
    END LOOP;
    CALL use_odd_settings();
    FOR c IN TABLE cases LOOP
        PERFORM create_graph('g' || c.id, 't' || c.id, vertex_label => 'label', elements => 'held');
        EXECUTE format('INSERT INTO t%1$s SELECT 2, label, held FROM t%1$s', c.id);
    END LOOP;
END $$;
RESET ALL;

CREATE FUNCTION spellings(c cases) RETURNS SETOF text LANGUAGE plpgsql AS $function$
DECLARE
    condition text;
    holds boolean;
    on_arrays text[] := ARRAY[
        $$held @% element_query(ARRAY[$1])$$,
        $$ARRAY[$1] @% element_query(held)$$,
        $$element_query(held)::text = element_query(ARRAY[$1])::text$$,
        $$inclusion_degree(held, held) = 1$$,
        $$inclusion_degree(held[0:0], held, jsonb_build_object($1, 0)) = 1$$];
BEGIN
    FOREACH condition IN ARRAY ARRAY[
        $$label_text(label) = $1$$,
        $$subgraph_count($2, format('(:%s)', quote_label($1))) = 2$$,
        $$(SELECT count(*) FROM smid_match($2, format('({%s})', quote_label($1)))) = 2$$,
        $$(SELECT count(*) FROM smid_match($2, format('({%s, other})', quote_label($1)), 0.1,
                                           weights => jsonb_build_object($1, 0))) = 0$$,
        $$graph_edge_count(make_graph(held, held, held)) = 1$$] || CASE WHEN c.has_operators THEN on_arrays END
    LOOP
        EXECUTE format('SELECT bool_and(%s) FROM t%s', condition, c.id) INTO holds USING c.word, 'g' || c.id;
        IF holds IS NOT TRUE THEN
            RETURN NEXT c.type || ': ' || condition;
        END IF;
    END LOOP;
END $function$;

SELECT is_empty('SELECT spellings(cases) FROM cases', 'every function spells alike');
SELECT throws_ok(format('SELECT element_query(held) FROM t%s', id), '0A000', NULL, 'element_query refuses ' || type)
FROM cases WHERE NOT has_operators;
CALL use_odd_settings();
CREATE TEMPORARY TABLE odd_spellings AS SELECT spellings(cases) FROM cases;
SELECT is(current_setting('extra_float_digits'), '-12', 'spelling leaves the settings as they were');
RESET ALL;
SELECT is_empty('TABLE odd_spellings', 'and under other settings');

-- A call of each immutable function.
CREATE TABLE inputs AS
SELECT '(:A)-[:"é 1.5"]->(:b)->(:"select")'::graph AS g, '(:A)->()'::graph AS h,
       ARRAY[0.123456789, 0.123456788]::float8[] AS floats, ARRAY['ab'::bytea] AS bytes,
       ARRAY[timestamptz '2020-01-31 12:00+02', '2020-01-31 12:00:01+02'] AS times,
       jsonb '{"vertices": [{"name": "a", "label": 0.123456789}]}' AS document;
CREATE TABLE calls (name name, call text);
INSERT INTO calls VALUES
    ('quote_label', $$quote_label('plain') || quote_label('é "')$$), ('key_as', $$key_as('12', NULL::integer)$$),
    ('element_query', 'element_query(floats, 0.123456789)::text || element_query(bytes)::text'),
    ('element_query_in', $$'{"threshold": 0.123456789, "elements": {"a": 0.987654321}}'::element_query$$),
    ('element_query_out', 'element_query_out(element_query(floats, 0.123456789))::text'),
    ('inclusion_degree', 'inclusion_degree(floats[1:1], floats)'),
    ('includes_elements', 'floats[1:1] @% element_query(floats)'),
    ('make_graph', 'make_graph(floats, floats, floats)::text || make_graph(times, times, times)::text'),
    ('graph_in', 'g::text::graph'), ('graph_out', 'g::text'),
    ('graph_from_jsonb', 'document::graph'), ('graph_from_json', 'document::json::graph'),
    ('graph_to_json', 'g::json'), ('graph_to_jsonb', 'g::jsonb'),
    ('graph_vertex_count', 'graph_vertex_count(g)'), ('graph_edge_count', 'graph_edge_count(g)'),
    ('graph_is_directed', 'graph_is_directed(g)'), ('graph_vertices', 'ARRAY(SELECT graph_vertices(g))'),
    ('graph_edges', 'ARRAY(SELECT graph_edges(g))'), ('graph_matches', 'ARRAY(SELECT graph_matches(g, h))'),
    ('graph_contains', 'graph_contains(g, h)'), ('graph_within', 'graph_within(h, g)'),
    ('graph_isomorphic', 'graph_isomorphic(g, g)'), ('graph_eq', 'g = h'), ('graph_ne', 'g <> h'),
    ('graph_hash', '_graphmatch.graph_hash(g)'), ('graph_hash_extended', '_graphmatch.graph_hash_extended(g, 1)'),
    ('ghash_distance', 'ghash_distance(g, h)'), ('containment_distance', 'containment_distance(h, g)'),
    ('graph_edit_distance', 'graph_edit_distance(g, h)'), ('graph_to_dot', 'graph_to_dot(g)'),
    ('pattern_to_dot', $$pattern_to_dot('(a:A {x})-[*1..2]->(b)')$$);
SELECT set_eq('SELECT name FROM calls', $$
    SELECT proname FROM pg_proc p JOIN pg_depend d ON (d.classid, d.objid) = (p.tableoid, p.oid)
    JOIN pg_extension e ON e.oid = d.refobjid WHERE extname = 'graphmatch' AND provolatile = 'i'$$,
    'the list has every immutable function');

CREATE FUNCTION results() RETURNS TABLE (name name, result text) LANGUAGE plpgsql AS $$
DECLARE
    call text;
BEGIN
    FOR name, call IN TABLE calls LOOP
        EXECUTE format('SELECT label_text(%s) FROM inputs', call) INTO result;
        RETURN NEXT;
    END LOOP;
END $$;
CALL use_odd_settings();
CREATE TEMPORARY TABLE odd_results AS SELECT * FROM results();
RESET ALL;
SELECT set_eq('TABLE odd_results', 'SELECT * FROM results()', 'none depends on settings');

SELECT finish();
ROLLBACK;
