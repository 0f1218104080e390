-- Running what graph_sql returns gives the same definition and the same views.
SET client_min_messages = warning;
SELECT no_plan();

CREATE VIEW pattern_views AS SELECT oid FROM pg_class WHERE relkind = 'v' AND relname LIKE 'v\_%';
CREATE FUNCTION state(graph text) RETURNS TABLE (part text) LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY
    SELECT concat(oid::regclass, regexp_replace(pg_get_viewdef(oid), '"revision": \d+', ''))
    FROM pg_class WHERE relname = 'graph:' || graph OR oid IN (TABLE pattern_views);
END $$;

-- From an empty search path too, and onto views that are there already.
CREATE FUNCTION comes_back(graph text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    before text[] := ARRAY(SELECT state(graph));
    script text := graph_sql(graph);
    qualified text;
    view regclass;
BEGIN
    FOR view IN TABLE public.pattern_views LOOP
        EXECUTE format('CREATE OR REPLACE VIEW %s AS %s', view, pg_get_viewdef(view));
    END LOOP;
    RETURN NEXT is(graph_sql(graph), script, 'views are still known after a restore');
    PERFORM drop_graph(graph);
    EXECUTE script;
    RETURN NEXT set_eq(format('SELECT state(%L)', graph), before, script);
    RETURN NEXT is(graph_sql(graph), script, 'and gives the same text');

    SET LOCAL search_path = '';
    qualified := public.graph_sql(graph);
    PERFORM public.drop_graph(graph);
    FOR view IN TABLE public.pattern_views LOOP
        EXECUTE format('DROP VIEW %s', view);
    END LOOP;
    EXECUTE qualified;
    RESET search_path;
    RETURN NEXT set_eq(format('SELECT state(%L)', graph), before, 'with every name qualified');

    PERFORM drop_graph(graph);
    FOR view IN TABLE public.pattern_views LOOP
        EXECUTE format('DROP VIEW %s', view);
    END LOOP;
END $$;

CREATE TABLE v (id int PRIMARY KEY, part int, kind text, skills text[], age int, UNIQUE (part, id));
CREATE TABLE e (id int UNIQUE, part int, source int, target int, kind text, since date);

SELECT create_graph('g', 'v', 'e', edge_properties => '{since}'), create_pattern_view('v_pairs', 'g', '(a)->(b)');
SELECT is(graph_sql('g'), $$SELECT create_graph('g', vertices => 'v', vertex_id => 'id', edges => 'e', source => 'source', target => 'target', edge_properties => ARRAY['since']);
SELECT create_pattern_view('v_pairs', graph => 'g', pattern => '(a)->(b)', replace => true);
$$);
SELECT comes_back('g');

CREATE TABLE w (id uuid PRIMARY KEY);
CREATE TABLE x (id varchar PRIMARY KEY);
SELECT create_graph('g'), add_vertex_table('g', 'v'), add_vertex_table('g', 'w'), add_vertex_table('g', 'x'),
       create_pattern_view('v_mixed', 'g', '(:v), (:w), (:x), ()');
SELECT matches(graph_sql('g'), 'create_pattern_view', 'keys of every type');
SELECT comes_back('g');

-- Every way in which create_graph and the additions can be combined.
SELECT concat('SELECT ', calls), $$SELECT comes_back('g')$$ FROM unnest(ARRAY[
    $$create_graph('g')$$,
    $$create_graph('g', 'v', directed => false, indexed => false)$$,
    $$create_graph('g', 'v', 'e', vertex_label => 'kind', edge_label => 'kind', elements => 'skills',
                   vertex_properties => '{age, kind}', edge_id => 'id'), refresh_graph('g', ARRAY['a''', NULL])$$,
    $$create_graph('g', edges => 'e', source => 'target', target => 'source'), add_edge_table('g', 'e'), add_vertex_table('g', 'v')$$,
    $$create_graph('g', 'v'), add_vertex_table('g', 'e'),
      add_edge_table('g', 'e', 'id', 'e', 'target', 'v', edge_label => 'kind')$$,
    $$create_graph('g'), add_vertex_table('g', 'v', vertex_label => 'kind', row_filter => 'age > 3'), add_edge_table('g', 'e', edge_label => 'kind')$$,
    $$create_graph('g', 'v', 'e'), add_vertex_table('g', 'e'), remove_vertex_table('g', 'v', cascade => true)$$,
    $$create_graph_collection('g', 'v', 'e', graph_id => 'part')$$,
    $$create_graph_collection('g', 'v', 'e', true, 'part', vertex_label => 'kind', edge_label => 'kind', indexed => false)$$
]) AS calls \gexec

-- Names stay text.
CREATE SCHEMA "it's ""odd""";
CREATE TYPE "it's ""odd""".mood AS ENUM ('lo''w');
CREATE TABLE "it's ""odd"""."); DROP TABLE v; --" ("te'nant" int, "{a,b}" int, "\" "it's ""odd""".mood, "x AS y" int, "NULL" jsonb,
                                                  PRIMARY KEY ("te'nant", "{a,b}"));
CREATE TABLE "select" ("te'nant" int, "$$" int, """" int, "wo rd" text);
\set graph '''g''''); --\\'''
\set odd '''"it''''s ""odd"""."); DROP TABLE v; --"'''
SELECT create_graph(:graph),
       add_vertex_table(:graph, :odd, label => E'a\\''\nb', elements => 'NULL', properties => ARRAY['\', 'x AS y'],
                        row_filter => $$"\" = 'lo''w' OR "x AS y" IS NULL$$),
       add_edge_table(:graph, '"select"', source_key => ARRAY['te''nant', '$$'], target_key => ARRAY['te''nant', '"'],
                      row_filter => $$"wo rd" LIKE '\_%'$$),
       add_element_table(:graph, '"select"', :odd, ARRAY['te''nant', '"'], 'wo rd', '"$$" > 0');
SELECT create_pattern_view('"it''s ""odd"""."v_''; --"', :graph, '("a''")->("b""")', 'homomorphism', true),
       create_pattern_view('v_weighted', :graph, '(a {x, "\"})', threshold => 0.1, weights => '{"\\": 0.3}'),
       create_pattern_view('v_columns', :graph, $$(a WHERE a."\" = 'lo''w')-[k]->(b)$$,
                           columns => ARRAY['a', 'a."x AS y" AS "as AS ""as"""', 'b.\', 'label(k) AS label', 'a AS again', 'b.{a,b}']),
       create_pattern_view('v_renamed', :graph, '(a)->()');
ALTER VIEW v_renamed RENAME vertex_2 TO "b'";
ALTER VIEW v_columns RENAME again TO "A";
SELECT is(regexp_count(graph_sql(:graph), 'create_pattern_view'), 3, 'a view that the function cannot make is written out');
SELECT comes_back(:graph);

SELECT throws_ok($$SELECT graph_sql('nothing')$$, '42704');
CREATE TABLE held (id int PRIMARY KEY, label text, held text[], source int, target int);
SELECT graphmatch_register_part('part', 'held', 'held', true);
SELECT throws_ok($$SELECT graph_sql('part')$$, '0A000');

SELECT * FROM finish();
