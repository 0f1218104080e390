-- Every way of writing to the tables of a graph and a collection.
\ir ../support/survives.sql
SELECT no_plan();
SELECT create_tables(), fill_tables(), register();

SELECT is_empty('SELECT problems()', 'newly registered');
SELECT ok(uses_stored_state(), 'registering stores the state');
SELECT survives($$INSERT INTO v VALUES (50, 5, 'B', '{s1}'), (51, 5, 'A', '{s0, NULL}')$$,
                'a vertex makes dangling edges count');
SELECT survives($$UPDATE v SET label = 'A', skills = '{s1, s3}' WHERE id % 7 = 0$$, 'UPDATE');
SELECT survives('DELETE FROM v WHERE id % 9 = 0', 'deleting vertices leaves edges dangling');
SELECT survives('UPDATE v SET id = id - 1 WHERE id % 9 = 1', 'a change of key');
SELECT survives('UPDATE v SET graph_id = nullif(graph_id + 1, 2) WHERE id % 5 = 0', 'a change of graph');
SELECT survives('UPDATE e SET source = target, target = nullif(source, 3) WHERE source < 15', 'turned edges');
SELECT survives('INSERT INTO e TABLE e', 'parallel edges');
SELECT survives('DELETE FROM e WHERE ctid IN (SELECT min(ctid) FROM e GROUP BY source, target, label)',
                'one of each pair of parallel edges goes');
SELECT survives($$INSERT INTO v SELECT n, n / 10, 'B', '{s0}' FROM generate_series(0, 20) AS n
                  ON CONFLICT (id) DO UPDATE SET skills = v.skills || '{s1}'$$, 'upsert');
SELECT survives($$MERGE INTO v USING generate_series(40, 55) AS n ON id = n
                  WHEN MATCHED AND n % 2 = 0 THEN DELETE WHEN MATCHED THEN UPDATE SET label = 'A'
                  WHEN NOT MATCHED THEN INSERT VALUES (n, n / 10, 'B')$$, 'MERGE');
SELECT survives($$WITH gone AS (DELETE FROM e WHERE source = 5 RETURNING *),
                       added AS (INSERT INTO v VALUES (70, 0, 'A') RETURNING id)
                  INSERT INTO e SELECT graph_id, id, target, label FROM gone, added$$, 'writing CTEs');
SELECT survives($$CREATE VIEW firsts AS SELECT * FROM v WHERE id < 5; UPDATE firsts SET label = 'C'$$,
                'through a view');
SELECT survives($$UPDATE v SET skills = ARRAY(SELECT md5(n::text) FROM generate_series(1, 2000) AS n) || '{s0}',
                               label = repeat('long', 5000) WHERE id = 1$$, 'values longer than a page');
SELECT survives('SET session_replication_role = replica; DELETE FROM e WHERE source = 6;
                 RESET session_replication_role', 'as a replica');
SELECT survives('SELECT setseed(0.1); SELECT random_write() FROM generate_series(1, 300)', 'random writes');

COPY e FROM STDIN (FORMAT csv);
7,71,72,x
7,72,,y
\.
COPY v (id, graph_id, label) FROM STDIN (FORMAT csv);
71,7,A
72,7,B
\.
SELECT survives('SELECT', 'COPY');

-- Long statements take another path, a page at a time.
\copy e (graph_id, source, target) FROM PROGRAM 'seq -f "3 31 %g" 1 2000' (DELIMITER ' ')
SELECT survives('SELECT', 'a long COPY');
SELECT survives($$DELETE FROM e WHERE source = 31 AND target > 40;
                  INSERT INTO v SELECT n, 9, 'A', ARRAY(SELECT md5(i::text) FROM generate_series(1, n % 7 * 50) AS i)
                  FROM generate_series(900, 960) AS n$$, 'a long INSERT, with values out of line');
CREATE FUNCTION with_edge(id integer) RETURNS integer LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO e SELECT 9, id, n, 'x' FROM generate_series(900, 920) AS n;
    UPDATE e SET label = 'y' WHERE source = id - 1;
    RETURN id / sign(id % 3);
EXCEPTION WHEN division_by_zero THEN
    RETURN id;
END $$;
SELECT survives('INSERT INTO e SELECT 9, with_edge(n), 950 FROM generate_series(900, 930) AS n',
                'long statements within one, which change its rows and sometimes fail');
DELETE FROM e WHERE graph_id = 9;
DELETE FROM v WHERE graph_id = 9;
SELECT refresh_both();

UPDATE v SET note = 'not part of any graph';
SELECT is(sum(pending_changes), 0::numeric, 'changes to other columns are not logged') FROM graphmatch_graphs;

-- One connection follows the log step by step, through savepoints that are rolled back.
CREATE FUNCTION problems_along_the_way() RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    FOR step IN 1..40 LOOP
        BEGIN
            PERFORM random_write(), random_write(), CASE WHEN step % 10 = 0 THEN refresh_both() END;
            RETURN QUERY SELECT differences();
            PERFORM 1 / (step % 3);
        EXCEPTION WHEN division_by_zero THEN
            RETURN QUERY SELECT differences();
        END;
    END LOOP;
END $$;
SELECT is_empty('SELECT problems_along_the_way()', 'own writes and folds show at once, undone ones never');

SELECT subgraph_count('g', '()->()') AS edges \gset
BEGIN;
DELETE FROM e;
SELECT subgraph_count('g', '()->()') AS inside \gset
ROLLBACK;
SELECT is(ARRAY[:inside, subgraph_count('g', '()->()')], ARRAY[0, :edges::bigint], 'ROLLBACK');
SELECT throws_ok('INSERT INTO v SELECT 100 + n % 3000 FROM generate_series(0, 3000) AS n', '23505');
SELECT is_empty('SELECT problems()', 'a statement that fails leaves nothing');

-- Cursors keep their snapshot, whether they have begun to run or not.
CREATE FUNCTION rest_of(rows refcursor) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    moved bigint;
BEGIN
    MOVE FORWARD ALL IN rows;
    GET DIAGNOSTICS moved = ROW_COUNT;
    RETURN moved;
END $$;
SELECT count(*) AS graphs FROM containment_search('c', '()->()') \gset
BEGIN;
SET LOCAL graphmatch.image_cache = 8;
DECLARE begun CURSOR FOR SELECT * FROM subgraph_match('g', '()->()');
DECLARE waiting CURSOR FOR SELECT * FROM subgraph_match('g', '()->()');
DECLARE searching CURSOR FOR SELECT * FROM containment_search('c', '()->()');
DECLARE held CURSOR WITH HOLD FOR SELECT * FROM subgraph_match('g', '()->()');
MOVE 1 IN begun;
DELETE FROM e WHERE source > 20;
SELECT survives('SELECT', 'writes beside open cursors');
SELECT is(ARRAY[rest_of('begun') + 1, rest_of('waiting'), rest_of('searching')],
          ARRAY[:edges, :edges, :graphs]::bigint[], 'cursors see neither later writes nor a later fold');
COMMIT;
SELECT is(rest_of('held'), :edges::bigint, 'nor does one that is held');
CLOSE held;

-- Triggers and functions that a statement runs see the rows that it has written so far.
CREATE FUNCTION complain() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF (SELECT count(*) FROM differences()) > 0 THEN
        RAISE 'trigger % sees %', TG_NAME, ARRAY(SELECT differences());
    END IF;
    RETURN NEW;
END $$;
CREATE TRIGGER a_before BEFORE INSERT ON e FOR EACH ROW EXECUTE FUNCTION complain();
CREATE TRIGGER a_row AFTER INSERT ON e FOR EACH ROW EXECUTE FUNCTION complain();
CREATE TRIGGER z_row AFTER INSERT ON e FOR EACH ROW EXECUTE FUNCTION complain();
CREATE TRIGGER a_statement AFTER INSERT OR TRUNCATE ON e EXECUTE FUNCTION complain();
CREATE TRIGGER z_statement AFTER INSERT OR TRUNCATE ON e EXECUTE FUNCTION complain();
CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON e INITIALLY DEFERRED
    FOR EACH ROW EXECUTE FUNCTION complain();
SELECT survives($$INSERT INTO v VALUES (80, 8, 'A'), (81, 8, 'B');
                  INSERT INTO e VALUES (8, 80, 81, 'x'), (8, 81, 80, 'y')$$, 'searches in triggers');
SELECT survives('TRUNCATE e', 'TRUNCATE');
DROP FUNCTION complain CASCADE;
SELECT survives('TRUNCATE v, e; SELECT fill_tables()', 'TRUNCATE and reload');

DELETE FROM e WHERE source >= 50 OR target >= 50;
ALTER TABLE e ADD CONSTRAINT tail FOREIGN KEY (source) REFERENCES v ON DELETE CASCADE ON UPDATE CASCADE,
              ADD CONSTRAINT head FOREIGN KEY (target) REFERENCES v ON DELETE SET NULL ON UPDATE CASCADE;
SELECT survives('UPDATE v SET id = id + 100 WHERE id % 3 = 0', 'ON UPDATE CASCADE');
SELECT survives('DELETE FROM v WHERE id % 4 = 0', 'ON DELETE CASCADE and SET NULL');
SELECT survives('TRUNCATE v CASCADE', 'TRUNCATE CASCADE');
ALTER TABLE e DROP CONSTRAINT tail, DROP CONSTRAINT head;
SELECT fill_tables(), refresh_both();

ALTER TABLE v DROP CONSTRAINT v_pkey, ADD PRIMARY KEY (id) INITIALLY DEFERRED;
SELECT survives('UPDATE v SET id = 49 - id', 'keys swapped under a deferred constraint');
BEGIN;
UPDATE v SET id = 1 WHERE id = 2;
SELECT both_fail('^23505 .* two vertices', 'two rows with one key');
SELECT survives($$UPDATE v SET id = 2 WHERE ctid = (SELECT min(ctid) FROM v WHERE id = 1)$$, 'and one again');
COMMIT;

-- While a trigger is off, every answer is an error; afterwards it includes what was written meanwhile.
CREATE FUNCTION breaks(damage text, repair text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE damage;
    UPDATE e SET target = source / 10 * 10 + (target + 1) % 10;
    RETURN QUERY SELECT both_fail('^55000 .*disabled or missing.*refresh_graph', damage);
    RETURN NEXT isnt_empty($q$SELECT check_graph('g')$q$, 'check_graph tells');
    RETURN QUERY SELECT survives(repair, repair);
END $$;
SELECT breaks('ALTER TABLE e DISABLE TRIGGER ALL', 'ALTER TABLE e ENABLE TRIGGER ALL');
SELECT survives('SET session_replication_role = replica; DELETE FROM e WHERE source = 7;
                 RESET session_replication_role', 'enabled triggers fire for replicas again');
SELECT breaks('ALTER TABLE e DISABLE TRIGGER USER', 'SELECT refresh_both()');
SELECT breaks('ALTER TABLE e DISABLE TRIGGER "graphmatch_row:g", ENABLE REPLICA TRIGGER "graphmatch_row:c"',
              'ALTER TABLE e ENABLE TRIGGER "graphmatch_row:g", ENABLE ALWAYS TRIGGER "graphmatch_row:c"');
SELECT breaks('DROP TRIGGER "graphmatch_row:g" ON e; DROP TRIGGER "graphmatch_end:c" ON e',
              'SELECT refresh_both()');
SELECT throws_ok('ALTER TRIGGER "graphmatch_row:g" ON e RENAME TO mine', '2BP01');

SELECT * FROM finish();
