-- The less usual ways in which a table joins, leaves or changes.
\ir ../support/survives.sql
SELECT no_plan();
SELECT setseed(0.5), create_tables(), fill_tables(), register();

-- The server keeps a cached plan that was made while a child was gone, so the oracle is planned anew.
CREATE TABLE child () INHERITS (e);
INSERT INTO child VALUES (0, 1, 9, 'x');
SELECT format('BEGIN; SAVEPOINT s; %s; SELECT FROM subgraph_count(''g'', ''()''); %s', change, undoing),
       'INSERT INTO child SELECT graph_id, target, source, label FROM ONLY e ORDER BY random() LIMIT 3; DISCARD PLANS',
       format('SELECT survives(''SELECT'', %L)', change || '; ' || undoing)
FROM unnest('{DROP TABLE child, ALTER TABLE child NO INHERIT e}'::text[]) AS change,
     unnest('{ROLLBACK, ROLLBACK TO s; COMMIT}'::text[]) AS undoing \gexec
BEGIN;
DROP TABLE child;
PREPARE TRANSACTION 'drop child';
ROLLBACK PREPARED 'drop child';
DISCARD PLANS;
SELECT survives('DELETE FROM child WHERE source % 2 = 0', 'a prepared drop, rolled back');
DROP TABLE child;

SELECT survives($$CREATE SCHEMA s CREATE TABLE inner_child () INHERITS (public.e);
                  INSERT INTO s.inner_child VALUES (0, 1, 9, 'x')$$, 'a child inside CREATE SCHEMA');
SELECT survives($$SET LOCAL search_path = s, public; CREATE TABLE e () INHERITS (e); INSERT INTO e VALUES (0, 2, 9, 'x');
                  RESET search_path$$, 'a child that shadows its parent');
CREATE TABLE empty_child () INHERITS (e);
SELECT ok(uses_stored_state(), 'a new, empty child needs no fold');
DROP SCHEMA s CASCADE;

-- Descendants that no trigger can follow.
CREATE EXTENSION file_fdw;
CREATE SERVER programs FOREIGN DATA WRAPPER file_fdw;
CREATE FUNCTION reads_tables_for(creation text, removal text, complaint text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE creation;
    RETURN NEXT is_empty('SELECT differences()', creation);
    RETURN NEXT matches((SELECT min(problem) FROM check_graph('g')), complaint, 'check_graph says why it is slow');
    RETURN QUERY SELECT survives(removal, removal);
END $$;
SELECT reads_tables_for($$CREATE FOREIGN TABLE far () INHERITS (e) SERVER programs OPTIONS (program 'echo 0,3,9,x', format 'csv')$$,
                        'DROP FOREIGN TABLE far', 'not a table');
SELECT reads_tables_for($$CREATE TEMP TABLE brief () INHERITS (e); INSERT INTO brief VALUES (0, 4, 9, 'x')$$,
                        'DROP TABLE brief', 'temporary');
SELECT reads_tables_for($$CREATE UNLOGGED TABLE quick () INHERITS (e); INSERT INTO quick VALUES (0, 5, 9, 'x')$$,
                        'ALTER TABLE quick SET LOGGED', 'unlogged');

-- With no event at all.
SELECT format('ALTER EVENT TRIGGER %I DISABLE', evtname) FROM pg_event_trigger \gexec
SELECT reads_tables_for($$CREATE TABLE unseen () INHERITS (e); INSERT INTO unseen VALUES (0, 6, 9, 'x')$$,
                        'SELECT refresh_both()', 'missing');
SELECT survives('ALTER TABLE unseen NO INHERIT e', 'a child leaves unseen');
SELECT survives($$UPDATE unseen SET target = 8; ALTER TABLE unseen INHERIT e$$, 'and comes back');
SELECT survives('DROP TABLE unseen', 'and is dropped');
SELECT survives($$ALTER TABLE e ALTER label TYPE varchar USING 'x'$$, 'a new type');
SELECT survives('ALTER TABLE e RENAME source TO other; ALTER TABLE e RENAME target TO source; ALTER TABLE e RENAME other TO target',
                'two columns exchange their names');
SELECT format('ALTER EVENT TRIGGER %I ENABLE ALWAYS', evtname) FROM pg_event_trigger \gexec
DROP TABLE v, e CASCADE;

-- Typed tables change with their type, and the text of a row with the types in it.
CREATE TYPE shade AS ENUM ('red');
CREATE TYPE colour AS (shade shade, depth integer);
CREATE TYPE thing AS (id integer, label integer, colours colour[]);
CREATE TABLE things OF thing (PRIMARY KEY (id));
INSERT INTO things VALUES (1, 1, '{"(red,1)"}');
SELECT create_graph('things', 'things', vertex_label => 'label', elements => 'colours');
CREATE FUNCTION finds_thing() RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    RETURN subgraph_count('things', format('(:%s {%s})', quote_label(label::text), quote_label(colours[1]::text))) = 1
    FROM things AS t (id, label, colours);
END $$;
SELECT format('%s; DISCARD PLANS', change), format('SELECT ok(finds_thing(), %L)', change), $$SELECT FROM refresh_graph('things')$$
FROM unnest(ARRAY['ALTER TYPE thing ALTER ATTRIBUTE label TYPE numeric(5, 2) CASCADE',
                  'ALTER TYPE thing RENAME ATTRIBUTE label TO kind CASCADE',
                  $$ALTER TYPE shade RENAME VALUE 'red' TO 'blue'$$,
                  'ALTER TYPE colour ADD ATTRIBUTE note text', 'ALTER TYPE colour DROP ATTRIBUTE depth']) AS change \gexec
DROP TABLE things CASCADE;

-- One source becomes a partition of another, in either order, and leaves it again.
CREATE TABLE old (source integer, target integer);
CREATE TABLE new (LIKE old) PARTITION BY LIST (source);
SELECT create_graph('growing', edges => 'old');
CREATE FUNCTION follows(change text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE change;
    PERFORM refresh_graph('growing') WHERE NOT EXISTS (SELECT FROM check_graph('growing'));
    INSERT INTO old SELECT 0, count(*) + 1 FROM old;
    RETURN ok(subgraph_count('growing', '()->()') = (SELECT count(*) FROM old) AND NOT EXISTS (SELECT FROM check_graph('growing')), change);
END $$;
SELECT follows('ALTER TABLE new ATTACH PARTITION old DEFAULT');
SELECT follows($$SELECT add_edge_table('growing', 'new')$$);
SELECT follows('ALTER TABLE new DETACH PARTITION old');
SELECT follows('ALTER TABLE new ATTACH PARTITION old DEFAULT');
SELECT follows($$SELECT remove_edge_table('growing', 'new')$$);

-- The user's event triggers see the user's commands alone, and may search.
SELECT create_tables(edge_options => 'PARTITION BY RANGE (source)');
CREATE TABLE e_low PARTITION OF e FOR VALUES FROM (0) TO (60);
SELECT fill_tables(), register();
CREATE TABLE audit (tag text, who name);
CREATE FUNCTION audit() RETURNS event_trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO audit VALUES (tg_tag, current_user);
    IF tg_event = 'ddl_command_end' THEN
        INSERT INTO audit SELECT command_tag FROM pg_event_trigger_ddl_commands() WHERE object_identity LIKE '%graphmatch%';
        INSERT INTO audit SELECT differences() WHERE EXISTS (SELECT FROM graphmatch_graphs WHERE name = 'g');
    END IF;
END $$;
CREATE EVENT TRIGGER a_start ON ddl_command_start EXECUTE FUNCTION audit();
CREATE EVENT TRIGGER a_end ON ddl_command_end EXECUTE FUNCTION audit();
CREATE EVENT TRIGGER z_end ON ddl_command_end EXECUTE FUNCTION audit();
CREATE EVENT TRIGGER z_drop ON sql_drop EXECUTE FUNCTION audit();
CREATE TABLE e_high PARTITION OF e DEFAULT;
ALTER TABLE e DETACH PARTITION e_low;
ALTER TABLE e ATTACH PARTITION e_low FOR VALUES FROM (0) TO (60);
INSERT INTO v SELECT n, n, 'A', ARRAY['s' || n] FROM generate_series(100, 1300) AS n;
SELECT refresh_both();
DELETE FROM v WHERE id >= 100;
SELECT drop_graph('g'), drop_graph('c'), register();
DROP EVENT TRIGGER a_start, a_end, z_end, z_drop;
SELECT set_eq('SELECT tag FROM audit', '{CREATE TABLE, ALTER TABLE}'::text[], 'other event triggers');

-- A partition with deferred events of the user's can still be attached.
CREATE TABLE e_late (LIKE e, FOREIGN KEY (source) REFERENCES v DEFERRABLE INITIALLY DEFERRED);
DROP TABLE e_high;
INSERT INTO v VALUES (70, 7, 'A');
SELECT survives($$INSERT INTO e_late VALUES (7, 70, 70, 'x'); ALTER TABLE e ATTACH PARTITION e_late DEFAULT$$, 'deferred events');

-- VACUUM FULL passes stored state over.  Plain VACUUM freezes it, and REFRESH makes it anew.
INSERT INTO e SELECT 0, n % 50, n FROM generate_series(1, 50000) AS n;
SELECT refresh_both();
DELETE FROM e WHERE target > 100;
SELECT refresh_both();
CREATE TABLE earlier AS SELECT relname, relfrozenxid, pg_relation_size(oid) AS bytes FROM pg_class WHERE relname IN ('image:g', 'log:g');
VACUUM (FREEZE, TRUNCATE false);
SELECT ok(age(c.relfrozenxid) < age(b.relfrozenxid), relname || ' is frozen') FROM pg_class c JOIN earlier b USING (relname);
SELECT format('REFRESH MATERIALIZED VIEW %I.%I', schemaname, matviewname) FROM pg_matviews \gexec
SELECT ok(pg_relation_size(oid) < bytes / 4 AND NOT relispopulated, relname || ' has shrunk') FROM pg_class JOIN earlier USING (relname);
SELECT ok(uses_stored_state(), 'and is in use');
SELECT is_empty('SELECT problems()', 'and right');

SELECT * FROM finish();
