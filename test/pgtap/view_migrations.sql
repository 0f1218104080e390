-- Columns that are retyped, renamed and dropped under a graph and its pattern views.
\ir ../support/survives.sql
SELECT no_plan();

CREATE TABLE person (id int PRIMARY KEY, name varchar(3), age int, skills text[]);
CREATE TABLE firm (id int PRIMARY KEY, name varchar(3), tags text[]);
CREATE TABLE knows (id int UNIQUE, source int, target int, since int);
INSERT INTO person VALUES (1, 'Ada', 36, '{sql}'), (2, 'Bo', 20, '{c}');
INSERT INTO firm VALUES (1, 'Ada', '{sql}');
INSERT INTO knows VALUES (7, 1, 2, 2020);
SELECT create_graph('g'), add_vertex_table('g', 'person', elements => 'skills', properties => '{name, age}'),
       add_vertex_table('g', 'firm', elements => 'tags', properties => '{name}'),
       add_edge_table('g', 'knows', source_table => 'person', target_table => 'person',
                      properties => '{since}', edge_id => 'id');
SELECT create_graph('plain', 'person', 'knows', indexed => false, vertex_properties => '{age}');

CREATE FUNCTION columns_of(view regclass) RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', ' ORDER BY attnum)
    FROM pg_attribute WHERE attrelid = view
$$;
CREATE FUNCTION rows_of(view text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE format('SELECT string_agg(v::text, '' '' ORDER BY v::text) FROM %s v', view) INTO result;
    RETURN result;
END $$;

SELECT create_pattern_view('pairs', 'g', '(a)->(b)'), create_pattern_view('unindexed', 'plain', '(a {age: 36})->(b)'),
       create_pattern_view('anyone', 'g', $$(x {name: 'Ada'})$$),
       create_pattern_view('able', 'g', '(p:person {sql, c})', threshold => 0.7, weights => '{"c": 0.25}'),
       create_pattern_view('detail', 'g', $$(a {age: 36})-[k WHERE k.since > 2000 AND k.id = 7]->(b) WHERE a . AGE > b."age" AND 'a.age' <> b.name$$,
                           columns => '{a, k, b.name, b.age AS years, b.id AS key}'),
       create_pattern_view('from_json', 'g', '{"vertices": [{"name": "a", "label": "person", "where": "a.age > 30"}], "where": "a.id < a.age"}');
SELECT create_pattern_view('walks', 'g', '(a)-[w:knows*1..2 WHERE increasing(w.since)]->(b)', columns => '{w, edges(w), w.since}');
SELECT create_pattern_view('absent', 'g', '(a:person), NOT (a {age: 20})<-[k WHERE k.since > 0]-(c WHERE c.age > a.age)'),
       create_pattern_view('absent_json', 'g', '{"vertices": [{"name": "a", "label": "person"}],
           "absent": [{"vertices": [{"name": "a"}, {"name": "c", "where": "c.age < 30"}], "edges": [{"source": "a", "target": "c"}]}]}');
CREATE VIEW by_hand AS SELECT vertices[1]::int AS a FROM subgraph_match('g', '(a)->(b)') AS m;
CREATE ROLE view_owner;
ALTER VIEW pairs OWNER TO view_owner;
ALTER VIEW pairs SET (security_barrier);
ALTER VIEW pairs RENAME b TO friend;
GRANT SELECT (a) ON pairs TO PUBLIC;
COMMENT ON VIEW pairs IS 'kept';
CREATE VIEW trappings AS
    SELECT c.oid, relowner, reloptions, attacl::text, obj_description(c.oid)
    FROM pg_class c JOIN pg_attribute ON attrelid = c.oid WHERE relname = 'pairs';
CREATE TABLE trappings_before AS TABLE trappings;
CREATE VIEW answers AS
    SELECT name, rows_of(name) FROM unnest('{pairs, unindexed, anyone, able, detail, from_json, walks, absent, absent_json}'::text[]) AS name;
CREATE TABLE answers_before AS TABLE answers;
SELECT is(count(rows_of), 9::bigint, 'every view has rows') FROM answers;
CREATE FUNCTION keeps_answers(change text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE change;
    RETURN bag_eq('TABLE answers', 'TABLE answers_before', change);
END $$;

-- Types.
SELECT keeps_answers('ALTER TABLE person ALTER id TYPE bigint; ALTER TABLE knows ALTER source TYPE bigint, ALTER target TYPE bigint');
SELECT is(columns_of('pairs'), 'a bigint, friend bigint');
SELECT is(columns_of('unindexed'), 'a bigint, b bigint');
SELECT is(columns_of('anyone'), 'x bigint, x_table regclass');
SELECT is(columns_of('able'), 'p bigint, score double precision');
SELECT is(columns_of('by_hand'), 'a integer', 'a view that the user wrote is left alone');
SELECT keeps_answers('ALTER TABLE person ALTER name TYPE varchar(9) COLLATE "C", ALTER age TYPE numeric(3); ALTER TABLE firm ALTER name TYPE varchar(9);
                      ALTER TABLE knows ALTER id TYPE bigint');
SELECT is(columns_of('detail'), 'a bigint, k bigint, b.name character varying(9), years numeric(3,0), key bigint');
SELECT is(columns_of('walks'), 'w bigint[], edges(w) bigint[], w.since integer[]');
SELECT is(pg_collation_for("b.name"), '"C"') FROM detail;
INSERT INTO person VALUES (3000000000, 'Christine', 5);
UPDATE knows SET target = 3000000000;
SELECT is(rows_of('detail'), '(1,7,Christine,5,3000000000)', 'values that need the new types');
UPDATE knows SET target = 2;
DELETE FROM person WHERE id > 2;
SELECT bag_eq('TABLE trappings', 'TABLE trappings_before', 'a view keeps its owner, options, grants and comment');

-- Names.
SELECT keeps_answers('ALTER TABLE person RENAME age TO "the ""age"" }, ''x"');
SELECT is(columns_of('detail'), 'a bigint, k bigint, b.name character varying(9), years numeric(3,0), key bigint');
SELECT keeps_answers('ALTER TABLE person RENAME "the ""age"" }, ''x" TO "select"');
SELECT keeps_answers('ALTER TABLE person RENAME "select" TO "`Age"');
SELECT keeps_answers('ALTER TABLE person RENAME "`Age" TO age');
SELECT matches(pg_get_viewdef('detail'), $$''a\.age'' <>$$, 'a string is no name');
SELECT keeps_answers('ALTER TABLE knows RENAME since TO age; ALTER TABLE knows RENAME age TO met');
SELECT keeps_answers('ALTER TABLE knows RENAME id TO number; ALTER TABLE person RENAME id TO code');
ALTER TABLE person RENAME name TO title;
SELECT is(rows_of('anyone'), '(1,firm)', 'a name that another table still has stays');
SELECT keeps_answers('ALTER TABLE firm RENAME name TO title');

-- Keys of another kind, with a time in between at which the graph does not fit.
DROP VIEW detail, from_json, walks, absent, absent_json, by_hand;
ALTER TABLE person ALTER code TYPE uuid USING md5(code::text)::uuid;
ALTER TABLE knows ALTER source TYPE uuid USING md5(source::text)::uuid, ALTER target TYPE uuid USING md5(target::text)::uuid;
SELECT results_eq('TABLE pairs', 'SELECT source, target FROM knows', 'uuid keys among integer ones');
SELECT results_eq('TABLE unindexed', 'SELECT source, target FROM knows', 'uuid keys alone');
SELECT is(columns_of('anyone'), 'x text, x_table regclass');

-- A view whose column is in use cannot follow, and replace mends it later.
CREATE TYPE grade AS ENUM ('20', '36');
SELECT create_pattern_view('ages', 'g', '(a:person)', columns => '{a.age}');
CREATE VIEW above AS TABLE ages;
SET client_min_messages = error;
DROP VIEW unindexed;
ALTER TABLE person ALTER age TYPE grade USING age::text::grade;
SELECT is(columns_of('ages'), 'a.age numeric(3,0)');
PREPARE mend AS SELECT create_pattern_view('ages', 'g', '(a:person)', columns => '{a.age}', replace => true);
SELECT matches(error_of('EXECUTE mend'), '^2BP01 .*view above');
DROP VIEW above;
CREATE TABLE holder (whole ages);
SELECT throws_ok('EXECUTE mend', '0A000');
DROP TABLE holder;
SET ROLE view_owner;
SELECT throws_ok('EXECUTE mend', '42501');
RESET ROLE;
EXECUTE mend;
SELECT is(columns_of('ages') || rows_of('ages'), 'a.age grade(20) (36)');
SELECT ok(EXISTS (SELECT FROM pg_depend WHERE objid = 'ages'::regclass AND refobjid = 'grade'::regtype), 'it depends on its new type');
ALTER TABLE person ALTER age TYPE text;
SELECT lives_ok('DROP TYPE grade', 'and no longer on its old one');

-- Dropped columns.
CREATE FUNCTION loses(change text, question text, answer text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    UPDATE knows SET source = target, target = source;
    EXECUTE change;
    UPDATE knows SET source = target, target = source;
    FOR pass IN 1..2 LOOP
        RETURN NEXT is(rows_of(format('(%s)', question)), answer, change);
        RETURN NEXT results_eq('TABLE pairs', 'SELECT source, target FROM knows', 'the rest of the graph stays');
        PERFORM refresh_graph('g');
    END LOOP;
    RETURN NEXT is_empty($q$SELECT check_graph('g')$q$);
END $$;
SELECT create_pattern_view('absent', 'g', '(a:person), NOT (a)-[k WHERE k.met > 0]->()');
SELECT matches(error_of('ALTER TABLE knows DROP met'), '^2BP01 .*view "absent"', 'a property in an absent part');
DROP VIEW absent;
SELECT create_pattern_view('links', 'g', '()-[k]->()', columns => '{k}');
CREATE VIEW above AS TABLE links;
SELECT matches(error_of('ALTER TABLE person DROP age'), '^2BP01 .*view "ages"', 'a property that a view shows');
SELECT matches(error_of('ALTER TABLE knows DROP number'), '^2BP01 .*view "links"', 'an id');
SELECT matches(error_of('ALTER TABLE person DROP title; ALTER TABLE firm DROP title'), '^2BP01 .*view "anyone"', 'one that it tests');
SELECT matches(error_of('ALTER TABLE person DROP skills'), '^2BP01 .*just these elements');
SELECT loses('ALTER TABLE knows DROP met', $$SELECT name FROM graph_properties('g') WHERE relation = 'knows'::regclass$$, '(number)');
SELECT loses('ALTER TABLE knows DROP number CASCADE', $$SELECT to_regclass('links'), to_regclass('above')$$, '(,)');
SELECT loses('ALTER TABLE person DROP title CASCADE, DROP age CASCADE', 'TABLE anyone', '(1,firm)');
SELECT loses('ALTER TABLE person DROP skills CASCADE', $$SELECT score FROM smid_match('g', '({sql})', key_type => NULL::text)$$, '(1)');
SELECT loses('ALTER TABLE firm DROP tags CASCADE', $$SELECT subgraph_count('g', '({sql})')$$, '(0)');
SELECT is_empty($$SELECT FROM leftovers WHERE relname LIKE 'signatures%'$$, 'no elements, no signatures');
SELECT is(subgraph_count('plain', '()->()'), 1::bigint, 'a graph that stores nothing');

-- A table of elements goes alone, whichever of its columns does.
CREATE TABLE tagged (firm_id int, tag text, hidden boolean);
CREATE FUNCTION tag_firms() RETURNS void LANGUAGE sql AS $$
    SELECT add_element_table('g', 'tagged', 'firm', '{firm_id}', 'tag', 'NOT hidden')
$$;
SELECT tag_firms();
SELECT throws_ok('ALTER TABLE tagged DROP hidden', '2BP01');
SELECT throws_ok('DROP TABLE tagged', '2BP01');
SELECT 'DROP TABLE IF EXISTS tagged CASCADE', 'CREATE TABLE tagged AS SELECT 1 AS firm_id, text ''sql'' AS tag, false AS hidden',
       'SELECT tag_firms()', $$SELECT is(subgraph_count('g', '({sql})'), 1::bigint)$$,
       format($$SELECT loses(%L, $q$SELECT subgraph_count('g', '({sql})'), count(*) FROM pg_trigger WHERE tgrelid = to_regclass('tagged')$q$, '(0,0)')$$, change)
FROM unnest(ARRAY['ALTER TABLE tagged DROP tag CASCADE', 'ALTER TABLE tagged DROP firm_id CASCADE',
                  'ALTER TABLE tagged DROP hidden CASCADE', 'DROP TABLE tagged CASCADE']) AS change \gexec
SELECT create_graph('filtered'), add_vertex_table('filtered', 'firm', properties => '{title}', row_filter => 'title > ''''');
SELECT matches(error_of('ALTER TABLE firm DROP title'), '^2BP01 .*graph "filtered"', 'a property that a filter reads');
ALTER TABLE firm DROP title CASCADE;

-- A tool that drops every view of a schema.
SET ROLE view_owner;
SELECT lives_ok('DROP VIEW IF EXISTS public.graphmatch_graphs, pairs CASCADE', 'the extension''s view is passed over');
RESET ROLE;
DO $$ BEGIN FOR i IN 1..2 LOOP DROP VIEW graphmatch_graphs; END LOOP; END $$;
SELECT is(to_regclass('pairs'), NULL);
SELECT bag_eq('SELECT name FROM graphmatch_graphs', ARRAY['g', 'plain']);

DROP ROLE view_owner;
SELECT * FROM finish();
