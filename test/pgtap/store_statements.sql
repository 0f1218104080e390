-- A search takes locks, privileges and policies when and as a join does.
\ir ../support/survives.sql
SELECT no_plan();
CREATE ROLE statement_owner;
CREATE ROLE statement_clerk;
SELECT create_tables(), fill_tables(), register();
SELECT create_graph('plain', 'v', 'e', indexed => false);
CREATE VIEW v_view AS TABLE v;
SELECT create_graph('viewed', 'v_view', indexed => false);

-- Each gives the number of vertices with ids below 10, wherever the call stands.
CREATE TABLE searches (search) AS VALUES
    ($$SELECT count(*) FROM v WHERE id < 10$$),
    ($$SELECT count(*) FROM subgraph_match('g', '()') WHERE vertices[1] < 10$$),
    ($$SELECT count(*) FROM subgraph_match('plain', '()') WHERE vertices[1] < 10$$),
    ($$SELECT count(*) FROM subgraph_match((SELECT 'g'), '()') WHERE vertices[1] < 10$$),
    ($$SELECT count(*) FROM (SELECT subgraph_match('g', '()')) AS m (vertices) WHERE vertices[1] < 10$$),
    ($$SELECT subgraph_count('g', '(a)', bind => '{"a": [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]}')$$),
    ($$SELECT count(*) FROM smid_match('g', '({s0, s1, s2})', 0.1) WHERE vertices[1] < 10$$),
    ($$SELECT count(*) FROM labelled_match('g', '()') WHERE vertices[1] < 10$$),
    ($$SELECT count(*) FROM simulation_match('g', '()') WHERE vertex < 10$$),
    ($$SELECT graph_vertex_count(collection_graph('c', 0))::bigint$$),
    ($$SELECT 2 + 8 * count(*) FROM containment_search('c', '(), (), ()') WHERE graph_id = 0$$),
    ($$SELECT 2 + 8 * count(*) FROM similarity_search('c', '()', 9, 'edit', 99) WHERE graph_id = 0 AND distance > 8$$);
GRANT SELECT ON searches TO PUBLIC;

-- Opens a cursor as one role, runs a statement, and fetches as another.  Gives a count or an SQLSTATE.
CREATE FUNCTION fetched(search text, opener name, fetcher name, between_them text = 'SELECT') RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    c refcursor;
    step text := 'open';
    answer text;
BEGIN
    PERFORM set_config('role', opener, true);
    OPEN c FOR EXECUTE search;
    RESET ROLE;
    step := 'between';
    EXECUTE between_them;
    PERFORM set_config('role', fetcher, true);
    step := 'fetch';
    FETCH c INTO answer;
    RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN OTHERS THEN
    RETURN coalesce(answer, step || ' ' || SQLSTATE);
END $$;

SELECT is(fetched(search, 'none', 'statement_clerk'), '10', 'the opener''s rights: ' || search) FROM searches;
SELECT is(fetched(search, 'statement_clerk', 'none'), CASE WHEN search LIKE '%(SELECT ''g'')%' THEN 'fetch' ELSE 'open' END || ' 42501',
          'and its lack of them: ' || search) FROM searches;
SELECT is(fetched(search, 'none', 'none', change), 'between 55006', change || ': ' || search)
FROM searches, unnest('{TRUNCATE v, ALTER TABLE v ADD n serial}'::text[]) AS change WHERE search NOT LIKE '%(SELECT ''g'')%';
SELECT is(fetched($$SELECT subgraph_count('viewed', '()')$$, 'none', 'none', 'TRUNCATE v'), 'between 55006', 'the table behind a view');
SELECT is(fetched($$SELECT subgraph_count('g', '()')$$, 'none', 'none', change), 'between 55006', change)
FROM unnest(ARRAY[$$SELECT drop_graph('g')$$, $$SELECT remove_edge_table('g', 'e')$$,
                  'REFRESH MATERIALIZED VIEW _graphmatch."image:g"']) AS change;
SELECT is(fetched(search, 'none', 'none', 'DELETE FROM v; SELECT refresh_both()'), '10', 'a fold may pass: ' || search) FROM searches;
CREATE TABLE latecomer (LIKE v);
INSERT INTO latecomer VALUES (-1, 0, 'A', '{s0}');
SELECT is(fetched(search, 'none', 'none', 'ALTER TABLE latecomer INHERIT v'), '10', 'a later child is not read: ' || search)
FROM searches WHERE search NOT LIKE '%(SELECT ''g'')%';
SELECT throws_ok($$SELECT drop_graph('g') FROM subgraph_match('g', '()')$$, '55006');
SELECT lives_ok($$SELECT subgraph_count('plain', '()'), drop_graph('plain'), create_graph('plain', 'v', 'e', indexed => false)$$,
                'a search that is over does not stand in the way');

GRANT SELECT ON v, e TO statement_clerk;
ALTER TABLE v ENABLE ROW LEVEL SECURITY;
CREATE POLICY few ON v USING (id < 2);
SELECT is(fetched(search, 'statement_clerk', 'none'), '2', 'the opener''s policy: ' || search) FROM searches;
SELECT is(fetched(search, 'none', 'statement_clerk'), '10', 'and not the fetcher''s: ' || search) FROM searches;
ALTER POLICY few ON v USING (id < 2 OR current_user <> 'statement_clerk');
SELECT is(fetched(search, 'statement_clerk', 'none'), '10', 'evaluated as the fetcher: ' || search) FROM searches;

-- A function with an exception block cannot run in parallel mode.
CREATE FUNCTION bound() RETURNS integer LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN current_setting('app.bound')::integer;
EXCEPTION WHEN OTHERS THEN
    RETURN 2;
END $$;
ALTER POLICY few ON v USING (id < bound());
CREATE OR REPLACE VIEW v_view AS SELECT * FROM v WHERE id < bound();
CREATE TABLE wide AS SELECT generate_series(1, 1000) AS n;
GRANT SELECT ON wide, v_view TO statement_clerk;
CREATE FUNCTION in_parallel(search text) RETURNS bigint LANGUAGE plpgsql
SET parallel_setup_cost = 0 SET parallel_tuple_cost = 0 SET min_parallel_table_scan_size = 0 AS $$
DECLARE
    answer bigint;
BEGIN
    EXECUTE format('WITH first AS MATERIALIZED (SELECT max(n) FROM wide) SELECT (%s) FROM first', search) INTO answer;
    RETURN answer;
END $$;
SET ROLE statement_clerk;
SELECT is(in_parallel(search), 2::bigint, 'a parallel-unsafe policy: ' || search) FROM searches;
SELECT is(in_parallel($$SELECT subgraph_count('viewed', '()')$$), 2::bigint, 'a parallel-unsafe view');
RESET ROLE;

ALTER POLICY few ON v USING (id < current_setting('app.bound')::integer);
SET ROLE statement_clerk;
SELECT set_eq('SELECT name FROM graphmatch_graphs', '{g, c, plain, viewed}'::text[], 'listing names runs no policy');
RESET ROLE;
ALTER POLICY few ON v USING (id IN (SELECT vertices[1] FROM subgraph_match('g', '()')));
SET ROLE statement_clerk;
SELECT matches(error_of('TABLE v'), '^42P17 .*SECURITY DEFINER', 'a policy that searches its own table');
RESET ROLE;
DROP POLICY few ON v;
ALTER TABLE v DISABLE ROW LEVEL SECURITY;

-- Stored state is of every row, whatever the tables' owner may see.
ALTER TABLE v OWNER TO statement_owner;
ALTER TABLE e OWNER TO statement_owner;
REVOKE ALL ON v, e FROM statement_owner;
REVOKE USAGE ON SCHEMA public FROM PUBLIC;
SELECT survives('UPDATE v SET label = NULL WHERE id < 9', 'an owner without rights');
SELECT survives('TRUNCATE e', 'and after a reset');
GRANT USAGE ON SCHEMA public TO PUBLIC;

-- Default privileges, both generous and mean.
DROP EXTENSION graphmatch CASCADE;
ALTER DEFAULT PRIVILEGES GRANT ALL ON SCHEMAS TO statement_clerk, PUBLIC;
ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO statement_owner, PUBLIC;
ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC;
CREATE EXTENSION graphmatch;
GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA public TO statement_clerk;
GRANT CREATE ON SCHEMA public TO statement_clerk;
SET ROLE statement_clerk;
SELECT ok(NOT has_schema_privilege('_graphmatch', 'USAGE, CREATE'), 'the private schema stays closed');
SELECT lives_ok($$CREATE TABLE link (source integer, target integer) PARTITION BY LIST (source);
                  SELECT create_graph('links', edges => 'link');
                  CREATE TABLE link_1 PARTITION OF link DEFAULT;
                  INSERT INTO link VALUES (1, 2);
                  TABLE graphmatch_graphs;
                  SELECT '(a)'::graph @> '(a)', '{1}'::integer[] @% element_query('{1}'::integer[])$$, 'and its functions work');
SELECT is_empty($$SELECT relname FROM pg_class, aclexplode(relacl)
                  WHERE relnamespace = '_graphmatch'::regnamespace AND grantee <> relowner$$, 'nothing in it is granted');
RESET ROLE;

SELECT * FROM finish();
