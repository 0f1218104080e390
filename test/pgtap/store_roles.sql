-- Who may create, read, write and drop, and what row-level security hides.
\ir ../support/survives.sql
SELECT no_plan();
CREATE ROLE store_owner;
CREATE ROLE store_heir;
CREATE ROLE store_reader;
CREATE ROLE store_writer;
CREATE ROLE store_auditor IN ROLE pg_read_all_data;
GRANT CREATE ON SCHEMA public TO store_owner, store_reader;
ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO store_auditor;

SET ROLE store_owner;
SELECT create_tables(), fill_tables();
SELECT survives('SELECT register()', 'an ordinary owner creates and refreshes');
GRANT INSERT ON e TO store_writer;

SET ROLE store_writer;
INSERT INTO e VALUES (0, 0, 5, 'x');
SELECT both_fail('^42501 ', 'a writer cannot read');
SELECT throws_ok($$SELECT create_graph('mine', edges => 'e')$$, '42501');
SELECT throws_ok($$SELECT create_graph('mine', edges => 'e', indexed => false)$$, '42501');
SELECT throws_ok($$SELECT check_graph('g')$$, '42501');
SELECT is_empty('SELECT FROM graphmatch_graphs WHERE num_nonnulls(graphs, vertices, edges, pending_changes, bytes) > 0',
                'the view tells a stranger no figures');

-- Each function is tried alone, as the oracle's own joins would be refused as well.
CREATE TEMP TABLE searches (search) AS VALUES
    ($$subgraph_match('g', '()')$$), ($$subgraph_count('g', '()')$$), ($$smid_match('g', '({s1})')$$),
    ($$simulation_match('g', '()')$$), ($$graph_summary('g')$$), ($$collection_graph('c', 1)$$),
    ($$containment_search('c', '()')$$), ($$similarity_search('c', '()', 1, 'ghash')$$);
GRANT SELECT ON searches TO PUBLIC;
CREATE TEMP VIEW outcomes AS SELECT DISTINCT left(error_of('SELECT * FROM ' || search), 8) FROM searches;
GRANT SELECT ON outcomes TO PUBLIC;

SET ROLE store_owner;
SELECT survives('SELECT', 'a writer needs no grant of ours');
GRANT SELECT ON e TO store_reader;
GRANT SELECT (id, graph_id, skills) ON v TO store_reader;
SET ROLE store_reader;
SELECT results_eq('TABLE outcomes', ARRAY['42501 pe'], 'every mapped column is needed');
SET ROLE store_owner;
GRANT SELECT (label) ON v TO store_reader;
SET ROLE store_reader;
SELECT results_eq('TABLE outcomes', ARRAY['no error'], 'and no other');
SELECT is_empty('SELECT problems()', 'a reader gets the answers of joins');
SELECT ok(uses_stored_state(), 'from stored state');
SELECT throws_ok($$SELECT drop_graph('g')$$, '42501');
SELECT throws_ok($$SELECT refresh_graph('c')$$, '42501');
SELECT throws_ok($$SELECT refresh_graph('g', summary_labels => '{A}')$$, '42501');
SELECT create_graph('unindexed', edges => 'e', indexed => false);
SELECT is(subgraph_count('unindexed', '()->()', 'homomorphism'), count(DISTINCT (source, target)),
          'SELECT is enough for a graph that stores nothing') FROM e;
PREPARE edges AS SELECT count(*) FROM subgraph_match('g', '()->()');
SELECT lives_ok('edges', 'a prepared search');
SET ROLE store_owner;
REVOKE SELECT ON e FROM store_reader;
SET ROLE store_reader;
SELECT throws_ok('edges', '42501');
SELECT results_eq('TABLE outcomes', ARRAY['42501 pe'], 'REVOKE acts at once');
SELECT throws_ok($$SELECT subgraph_count('unindexed', '()')$$, '42501');

RESET ROLE;
GRANT SELECT ON e TO store_reader;
CREATE SCHEMA closed;
GRANT USAGE ON SCHEMA closed TO store_owner;
ALTER TABLE e SET SCHEMA closed;
SET ROLE store_reader;
SELECT results_eq('TABLE outcomes', ARRAY['42501 pe'], 'so is USAGE on the schema');
RESET ROLE;
ALTER TABLE closed.e SET SCHEMA public;

SET ROLE store_owner;
ALTER TABLE v ENABLE ROW LEVEL SECURITY;
ALTER TABLE e ENABLE ROW LEVEL SECURITY;
CREATE POLICY tenant ON v USING (id % 4 <> current_setting('app.hidden')::integer AND graph_id <> 2);
CREATE POLICY some_labels ON e USING (label IS NOT NULL);
SET app.hidden = 2;
SELECT survives('SELECT random_write() FROM generate_series(1, 20)', 'policies do not bind the owner');
SET ROLE store_reader;
SELECT is_empty('SELECT differences()', 'a reader sees what the policies allow');
SET app.hidden = 3;
SELECT is_empty('SELECT differences()', 'as they stand at each statement');
SELECT results_eq('SELECT name, graphs, vertices, pending_changes, bytes FROM graphmatch_graphs WHERE indexed ORDER BY 1',
                  $$SELECT 'c', count(DISTINCT graph_id), count(*), NULL::bigint, NULL::bigint FROM v
                    UNION ALL SELECT 'g', NULL, count(*), NULL, NULL FROM v$$, 'in the view too');
SELECT create_graph('visible', 'v', 'e', vertex_label => 'label', edge_label => 'label', indexed => false);
SELECT results_eq($$SELECT * FROM graph_summary('g')$$, $$SELECT * FROM graph_summary('visible')$$, 'and in summaries');
SELECT is(collection_graph('c', 2), NULL, 'a hidden graph does not exist');
SELECT throws_ok($$SELECT check_graph('g')$$, '42501');
SET row_security = off;
SELECT results_eq('TABLE outcomes', ARRAY['42501 qu'], 'row_security = off is an error, as for joins');
RESET row_security;

SET ROLE store_owner;
ALTER TABLE v FORCE ROW LEVEL SECURITY;
SELECT refresh_both();
SELECT is_empty('SELECT problems()', 'forced policies bind the owner');
RESET ROLE;
SELECT is_empty('SELECT problems()', 'but a fold stores every row');

ANALYZE;
CREATE VIEW private_relations AS SELECT oid::regclass::text AS name FROM pg_class
    WHERE relnamespace = '_graphmatch'::regnamespace AND relkind = 'm' AND relname NOT LIKE 'restore:%';
GRANT SELECT ON private_relations TO PUBLIC;
SELECT is_empty($$SELECT FROM pg_stats WHERE schemaname = '_graphmatch'$$, 'private state has no statistics');
SET ROLE store_reader;
SELECT results_eq($$SELECT DISTINCT left(error_of('TABLE ' || name), 5) FROM private_relations$$, ARRAY['42501'],
                  'it is closed to readers');
SELECT throws_ok($$CREATE VIEW _graphmatch."graph:forged" AS SELECT$$, '42501');
CREATE TABLE forged (LIKE e);
SELECT throws_ok($$CREATE TRIGGER t AFTER INSERT ON forged FOR EACH ROW EXECUTE FUNCTION _graphmatch.capture('g')$$,
                 '42501');
SELECT lives_ok('ALTER TABLE forged RENAME source TO tail; ALTER TABLE forged DROP tail; DROP TABLE forged',
                'DDL by ordinary users is untouched');
SET ROLE store_auditor;
SELECT results_eq($$SELECT DISTINCT left(error_of('TABLE ' || name), 5) FROM private_relations$$, ARRAY['55000'],
                  'and even to pg_read_all_data');

RESET ROLE;
ALTER TABLE v NO FORCE ROW LEVEL SECURITY, OWNER TO store_heir;
ALTER TABLE e OWNER TO store_heir;
SET ROLE store_owner;
SELECT throws_ok($$SELECT drop_graph('g')$$, '42501');
SET ROLE store_heir;
SELECT survives('DELETE FROM e WHERE source = 4', 'graphs pass to the new owner of their tables');
RESET ROLE;
REASSIGN OWNED BY store_heir TO store_owner;
SELECT results_eq('SELECT DISTINCT owner::text COLLATE "default" FROM graphmatch_graphs WHERE indexed',
                  ARRAY['store_owner'], 'REASSIGN OWNED');
DROP OWNED BY store_owner, store_heir, store_reader, store_writer, store_auditor CASCADE;
SELECT is_empty('TABLE leftovers', 'DROP OWNED leaves nothing');
DROP ROLE store_owner, store_heir, store_reader, store_writer, store_auditor;

SELECT * FROM finish();
