-- DDL on the tables of a graph and a collection, and on other tables.
\ir ../support/survives.sql
SELECT no_plan();
SELECT setseed(0.3), create_tables(), fill_tables(), register();

-- With changes pending from before the statements, and more made after them.
CREATE FUNCTION migrates(statements text, description text) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT survives(concat_ws(';', writes, statements, writes), description)
    FROM (VALUES ('SELECT random_write() FROM generate_series(1, 15)')) AS one (writes)
$$;

-- Views with the old names keep the oracle working.
SELECT survives($$
    CREATE SCHEMA "old schema";
    ALTER TABLE v RENAME TO people;
    ALTER TABLE people SET SCHEMA "old schema";
    ALTER SCHEMA "old schema" RENAME TO "new ""schema";
    ALTER TABLE "new ""schema".people RENAME id TO "the 'key";
    ALTER TABLE "new ""schema".people RENAME skills TO tags;
    CREATE VIEW v (id, graph_id, label, skills) AS TABLE "new ""schema".people;
    ALTER TABLE e RENAME TO links;
    ALTER TABLE links RENAME source TO tail;
    ALTER TABLE links RENAME target TO source;
    ALTER TABLE links RENAME graph_id TO part;
    CREATE VIEW e (graph_id, source, target, label) AS TABLE links;
    UPDATE v SET skills = '{s1}' WHERE id < 9; DELETE FROM e WHERE source = 9$$,
    'renamed tables, columns and schema');
DROP VIEW v, e;
ALTER TABLE "new ""schema".people SET SCHEMA public;
ALTER TABLE people RENAME TO v;
ALTER TABLE v RENAME "the 'key" TO id;
ALTER TABLE v RENAME tags TO skills;
ALTER TABLE links RENAME TO e;
ALTER TABLE e RENAME source TO target;
ALTER TABLE e RENAME tail TO source;
ALTER TABLE e RENAME part TO graph_id;

SELECT migrates('ALTER TABLE v ALTER id TYPE bigint', 'a key widened in one table');
SELECT migrates('ALTER TABLE e ALTER source TYPE bigint, ALTER target TYPE bigint, ALTER graph_id TYPE bigint',
                'and in the other');
SELECT survives($$INSERT INTO v VALUES (5000000000, 1, 'B'); INSERT INTO e VALUES (1, 12, 5000000000, 'x')$$,
                'keys that need the width');
SELECT migrates($$ALTER TABLE v ALTER label TYPE varchar(9) USING translate(label, 'AB', 'BA')$$,
                'a new type with other values');
SELECT migrates('ALTER TABLE v DROP note, ADD noise float8 DEFAULT random()', 'other columns come and go');
SELECT migrates('CLUSTER v USING v_pkey', 'CLUSTER');
SELECT migrates('REINDEX TABLE v', 'REINDEX');
SELECT count(random_write()) FROM generate_series(1, 30);
VACUUM FULL;
SELECT migrates('SELECT', 'VACUUM FULL of the database');
SELECT count(random_write()) FROM generate_series(1, 30);
REINDEX SCHEMA _graphmatch;
VACUUM (FREEZE, ANALYZE);
SELECT migrates('SELECT', 'REINDEX and VACUUM of the stored state');

ALTER TABLE v ALTER id TYPE text;
SELECT both_fail('^42804 ', 'keys of two kinds');
SELECT lives_ok($$INSERT INTO e VALUES (0, 1, 2, 'x')$$, 'writers go on meanwhile');
SELECT throws_ok('SELECT refresh_both()', '42804');
ALTER TABLE e ALTER source TYPE text, ALTER target TYPE text;
SELECT set_eq($$SELECT * FROM subgraph_match('g', '()->()', 'homomorphism', key_type => NULL::text)$$,
              'SELECT ARRAY[source, target] FROM e JOIN v a ON a.id = source JOIN v b ON b.id = target',
              'keys turned into text');
SELECT refresh_both();
SELECT survives('ALTER TABLE v ALTER id TYPE bigint USING id::bigint;
                 ALTER TABLE e ALTER source TYPE bigint USING source::bigint,
                               ALTER target TYPE bigint USING target::bigint', 'and back');

ALTER TABLE v DROP CONSTRAINT v_pkey;
SELECT both_fail('^42P16 .*ADD UNIQUE', 'no unique constraint');
SELECT throws_ok('SELECT refresh_both()', '42P16');
DELETE FROM v WHERE id = 30;
SELECT migrates('SELECT', 'a new one') FROM error_of('CREATE UNIQUE INDEX ON v (id)');
ALTER TABLE e SET UNLOGGED;
SELECT both_fail('^0A000 .*SET LOGGED', 'an unlogged table');
SELECT migrates('ALTER TABLE e SET LOGGED', 'logged again');

CREATE TYPE kind AS ENUM ('A', 'B', 'C');
CREATE TYPE mood AS ENUM ('good');
SELECT survives('ALTER TABLE v ALTER label TYPE kind USING label::kind', 'labels of an enum');
SELECT survives($$ALTER TYPE kind RENAME VALUE 'A' TO 'D'; ALTER TYPE kind RENAME VALUE 'C' TO 'A'$$,
                'renamed values');

CREATE TABLE other (id integer, label text) PARTITION BY LIST (id);
CREATE TABLE other_1 PARTITION OF other DEFAULT;
CREATE TABLE copy (LIKE e INCLUDING ALL);
ALTER TABLE other RENAME label TO word;
ALTER TABLE other DISABLE TRIGGER ALL, ALTER word TYPE varchar;
ALTER TABLE other DROP word;
ALTER TABLE IF EXISTS missing DROP label, OWNER TO CURRENT_USER;
ALTER TYPE mood RENAME VALUE 'good' TO 'fine';
INSERT INTO copy TABLE e;
DROP TABLE other, copy;
SELECT is(sum(pending_changes), 0::numeric, 'DDL on other objects leaves the graphs alone') FROM graphmatch_graphs;

SELECT throws_ok('DROP TABLE e', '2BP01');
SELECT matches(error_of('ALTER TABLE v DROP skills'), '^2BP01 .*graph "g".*drop_graph', 'a mapped column stays');
SELECT throws_ok('ALTER TABLE e DROP source, ADD source integer', '2BP01');
SELECT is_empty('SELECT problems()', 'refusals change nothing');

ALTER TABLE e DROP graph_id CASCADE;
SELECT results_eq('SELECT name FROM graphmatch_graphs', ARRAY['g'], 'CASCADE drops only the graph that needs it');
SELECT is_empty('SELECT graph_differences()', 'the other works on');
DROP TYPE kind CASCADE;
SELECT is_empty('TABLE leftovers', 'a column that goes with its type');

DROP TABLE v, e;
SELECT create_tables(), fill_tables(), register();
DROP TABLE e CASCADE;
SELECT is_empty('TABLE leftovers', 'DROP TABLE CASCADE also clears the other table');

DROP TABLE v;
SELECT create_tables(), fill_tables(), register();
SELECT throws_ok('DROP EXTENSION graphmatch', '2BP01');
DROP EXTENSION graphmatch CASCADE;
SELECT is_empty($$SELECT tgname FROM pg_trigger UNION ALL SELECT evtname FROM pg_event_trigger
                  UNION ALL SELECT nspname FROM pg_namespace WHERE nspname = '_graphmatch'$$,
                'DROP EXTENSION leaves no trigger behind');
SELECT lives_ok('DELETE FROM e', 'and the tables writable');
CREATE EXTENSION graphmatch;
SELECT survives('SELECT register()', 'installed again');

SELECT * FROM finish();
