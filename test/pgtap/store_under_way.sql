-- Searching and folding while a statement is still writing.
\ir ../support/survives.sql
SELECT no_plan();
SELECT setseed(0.4), create_tables(), fill_tables(), register();

-- Notes every difference that a search finds at this moment, with the caller's snapshot and a new one.
CREATE TABLE seen (problem text);
CREATE FUNCTION looks_right() RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    ASSERT NOT EXISTS (SELECT differences()), (SELECT min(d) FROM differences() d);
    RETURN true;
END $$;
CREATE FUNCTION look(folds boolean = false) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO seen SELECT NULL UNION ALL SELECT problems();
    PERFORM refresh_both() WHERE folds;
    RETURN true;
END $$;
CREATE FUNCTION looker() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM look(TG_NARGS > 0);
    RETURN coalesce(NEW, OLD);
END $$;

-- Runs the statements, checks what was seen during and after them, and undoes it all.
CREATE FUNCTION holds(statements text, description text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    looks bigint;
    wrong text[];
    is_stored boolean;
BEGIN
    BEGIN
        EXECUTE statements;
        looks := count(*) FROM seen;
        wrong := ARRAY(SELECT problem FROM seen WHERE problem IS NOT NULL UNION ALL SELECT problems());
        PERFORM refresh_both();
        is_stored := uses_stored_state();
        wrong := wrong || ARRAY(SELECT problems());
        RAISE SQLSTATE 'UNDO0';
    EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
        RETURN NEXT is(ROW(looks > 0, is_stored, wrong[:3])::text, '(t,t,{})', description);
    END;
END $$;

CREATE TABLE zone (id integer PRIMARY KEY, parent integer REFERENCES zone ON DELETE CASCADE);
CREATE TABLE watchers (watcher) AS
SELECT format('CREATE TRIGGER %s %s ON e FOR EACH %s EXECUTE FUNCTION looker(%s)', name, timing, level, folds)
FROM unnest('{aaa, zzz}'::text[]) AS name, unnest('{ROW, STATEMENT}'::text[]) AS level,
     unnest('{"", fold}'::text[]) AS folds,
     unnest('{BEFORE INSERT OR UPDATE OR DELETE, AFTER INSERT OR UPDATE OR DELETE}'::text[]) AS timing;

-- The zones' own cascade is queued after the edges' first, so it reaches the edges again and again.
SELECT holds(format($$
    INSERT INTO zone VALUES (0, NULL), (1, 0), (2, 1), (3, NULL);
    ALTER TABLE e ADD zone integer REFERENCES zone ON DELETE %s;
    ALTER TABLE zone DROP CONSTRAINT zone_parent_fkey, ADD FOREIGN KEY (parent) REFERENCES zone ON DELETE CASCADE;
    UPDATE e SET zone = source WHERE source < 3;
    %s; DELETE FROM zone WHERE id = 0$$, action, watcher), action || ' three times: ' || watcher)
FROM watchers, unnest('{CASCADE, SET NULL}'::text[]) AS action;

SELECT holds(watcher || $$;
    WITH gone AS (DELETE FROM e WHERE source = 1), more AS (INSERT INTO e VALUES (0, 1, 9, 'x'))
    UPDATE e SET target = 0 WHERE source = 2$$, 'writable CTEs: ' || watcher)
FROM watchers;

SELECT holds(format($$WITH more AS (INSERT INTO e VALUES (0, 1, 9, 'x') RETURNING 1) SELECT look(%s) %s$$, folds, source),
             format('a function beside a CTE: %s, %s', folds, source))
FROM unnest('{true, false}'::text[]) AS folds, unnest('{"", FROM more}'::text[]) AS source;

-- No statement trigger of the graph fires for these.
SELECT holds(format(parent || '; ' || statement, folds), format(parent || '; ' || statement, folds))
FROM unnest('{true, false}'::text[]) AS folds, unnest(ARRAY[
    'CREATE TABLE top (LIKE e) PARTITION BY LIST (graph_id); ALTER TABLE top ATTACH PARTITION e DEFAULT',
    'CREATE TABLE top (LIKE e); ALTER TABLE e INHERIT top',
    'CREATE TABLE top (LIKE e); CREATE TABLE middle () INHERITS (top); ALTER TABLE e INHERIT middle',
    $$CREATE TABLE top (LIKE e); CREATE TABLE child () INHERITS (e, top); INSERT INTO child VALUES (0, 1, 9, 'x')$$
]) AS parent, unnest(ARRAY[
    'WITH gone AS (DELETE FROM top WHERE source = 1 RETURNING 1) SELECT count(*), look(%s) FROM gone',
    $$INSERT INTO top SELECT 0, 2, n, 'x' FROM generate_series(0, 19) AS n RETURNING mod(target, 9) = 0 AND look(%s)$$
]) AS statement;

SELECT holds($$
    CREATE TABLE top (LIKE e) PARTITION BY LIST (graph_id); ALTER TABLE top ATTACH PARTITION e DEFAULT;
    CREATE TRIGGER aaa AFTER DELETE ON e FOR EACH ROW WHEN (look(true)) EXECUTE FUNCTION looker();
    DELETE FROM top WHERE source = 1$$, 'a trigger''s condition, before any event is queued');

SELECT holds(format('CREATE TRIGGER %s %s TRUNCATE ON e WHEN (looks_right()) EXECUTE FUNCTION looker(%s); TRUNCATE e',
                    name, timing, folds), format('%s TRUNCATE: %s %s', timing, name, folds))
FROM unnest('{aaa, zzz}'::text[]) AS name, unnest('{BEFORE, AFTER}'::text[]) AS timing,
     unnest('{"", fold}'::text[]) AS folds;

-- A snapshot from the middle of a statement sees the rows of some of its commands, and outlives it.
CREATE FUNCTION open_cursor() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    midway refcursor := 'midway' || OLD.id;
BEGIN
    OPEN midway FOR SELECT differences();
    RETURN NULL;
END $$;
SELECT holds($all$
    DELETE FROM e WHERE source >= 50;
    ALTER TABLE e ADD FOREIGN KEY (source) REFERENCES v ON DELETE CASCADE;
    CREATE TRIGGER aaa AFTER DELETE ON v FOR EACH ROW EXECUTE FUNCTION open_cursor();
    DELETE FROM v WHERE id < 3;
    DO $$ DECLARE c refcursor; problem text; BEGIN
        FOR c IN SELECT name FROM pg_cursors WHERE name LIKE 'midway%' LOOP
            FETCH c INTO problem;
            INSERT INTO seen VALUES (problem);
            CLOSE c;
        END LOOP;
    END $$;
    $all$, 'cursors opened between cascades');

-- A guard that runs at commit, after a search from before the graph's own first trigger.
CREATE TABLE link (source integer, target integer);
SELECT create_graph('links', edges => 'link');
CREATE FUNCTION no_cycle() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF subgraph_count('links', '(a)->(b)->(a)') > 0 THEN RAISE 'cycle'; END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER aaa BEFORE INSERT ON link EXECUTE FUNCTION no_cycle();
CREATE CONSTRAINT TRIGGER no_cycle AFTER INSERT ON link INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION no_cycle();
SELECT throws_ok('INSERT INTO link VALUES (1, 2); INSERT INTO link VALUES (2, 1); SET CONSTRAINTS ALL IMMEDIATE',
                 'P0001', 'cycle', 'a deferred guard');

-- Doubt must end with the statement, whatever the user has deferred.
DELETE FROM e WHERE source >= 50;
ALTER TABLE e ADD FOREIGN KEY (source) REFERENCES v DEFERRABLE INITIALLY DEFERRED;
BEGIN;
INSERT INTO e VALUES (0, 1, 9, 'x');
UPDATE e SET target = 8 WHERE target = 9;
SELECT is_empty('SELECT differences()', 'with deferred events queued');
SELECT ok(uses_stored_state(), 'stored state serves');
COMMIT;

SELECT throws_ok($$WITH more AS (INSERT INTO link VALUES (1, 2) RETURNING 1)
                   SELECT create_graph('late', edges => 'link') FROM more$$, '55006');
SELECT throws_ok($$WITH more AS (INSERT INTO e VALUES (0, 1, 2) RETURNING 1)
                   SELECT add_edge_table('g', 'link') FROM more$$, '55006');

SELECT * FROM finish();
