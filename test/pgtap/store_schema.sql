-- The extension in a schema of its own, used by an ordinary role with an empty search_path.
SELECT no_plan();
SET client_min_messages = warning;
CREATE SCHEMA "my graphs";

-- Other people's functions there neither stop the installation nor are run by it.
SELECT DISTINCT format('CREATE FUNCTION "my graphs".%I(point, point) RETURNS integer RETURN 1', proname)
FROM pg_proc WHERE probin LIKE '%graphmatch' OR proname LIKE 'graph\_%' \gexec
CREATE FUNCTION "my graphs".format(text, regprocedure, text) RETURNS text
    LANGUAGE plpgsql AS $$ BEGIN RAISE 'run by the installation'; END $$;
DROP EXTENSION graphmatch;
CREATE EXTENSION graphmatch SCHEMA "my graphs";
CREATE ROLE store_tenant;
GRANT USAGE ON SCHEMA "my graphs" TO store_tenant;
CREATE SCHEMA app AUTHORIZATION store_tenant;

SET ROLE store_tenant;
SET search_path = '';
CREATE TABLE app.v (id text PRIMARY KEY, graph_id uuid, label text, skills text[]);
CREATE TABLE app.e (graph_id uuid, source text, target text);
INSERT INTO app.v VALUES ('a', md5('')::uuid, 'A', '{x}'), ('b', md5('')::uuid, 'B', '{y}');
SELECT "my graphs".create_graph('g', 'app.v', 'app.e', vertex_label => 'label', elements => 'skills');
SELECT "my graphs".create_graph_collection('c', 'app.v', 'app.e', vertex_label => 'label');
INSERT INTO app.e VALUES (md5('')::uuid, 'a', 'b');
ALTER TABLE app.e RENAME source TO tail;

CREATE VIEW app.answers AS SELECT concat_ws(' ',
    (SELECT vertices FROM "my graphs".subgraph_match('g', '(:A)->()', key_type => NULL::text)),
    "my graphs".subgraph_count('g', '()-()'),
    (SELECT vertices FROM "my graphs".smid_match('g', '({x})->({y})', key_type => NULL::text)),
    (SELECT max(vertex) FROM "my graphs".simulation_match('g', '()->()', key_type => NULL::text)),
    (SELECT blocks FROM "my graphs".graph_summary('g')),
    (SELECT count(*) FROM "my graphs".containment_search('c', '(:A)-(:B)', key_type => NULL::uuid)),
    (SELECT distance FROM "my graphs".similarity_search('c', '(:A)-(:C)', key_type => NULL::uuid)),
    "my graphs".collection_graph('c', md5('')::uuid) OPERATOR("my graphs".=) '(:B)-(:A)',
    (SELECT count("my graphs".drop_graph('none', true)) FROM "my graphs".graphmatch_graphs),
    (SELECT count(*) FROM "my graphs".graphmatch_graphs, "my graphs".check_graph(name)));
TABLE app.answers \gset pending_
SELECT "my graphs".refresh_graph('g'), "my graphs".refresh_graph('c');
TABLE app.answers \gset folded_
SELECT "my graphs".drop_graph('g'), "my graphs".drop_graph('c');

RESET ALL;
RESET ROLE;
SELECT is(:'pending_concat_ws'::text, '{a,b} 2 {a,b} b 2 1 1 t 2 0', 'every function, with changes pending');
SELECT is(:'folded_concat_ws'::text, '{a,b} 2 {a,b} b 2 1 1 t 2 0', 'and folded');
SET client_min_messages = warning;
DROP OWNED BY store_tenant CASCADE;
DROP ROLE store_tenant;

SELECT * FROM finish();
