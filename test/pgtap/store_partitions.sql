-- Partitioned and inherited tables as sources.
\ir ../support/survives.sql
SELECT no_plan();
SELECT create_tables('PARTITION BY RANGE (id)', 'PARTITION BY RANGE (source)');
CREATE TABLE v_low PARTITION OF v FOR VALUES FROM (0) TO (25);
CREATE TABLE v_high PARTITION OF v DEFAULT;
CREATE TABLE e_low PARTITION OF e FOR VALUES FROM (0) TO (25) PARTITION BY HASH (target);
CREATE TABLE e_low_0 PARTITION OF e_low FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE e_low_1 PARTITION OF e_low FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE TABLE e_high (junk text, label text, target integer, source integer, graph_id integer);
ALTER TABLE e_high DROP junk;
ALTER TABLE e ATTACH PARTITION e_high FOR VALUES FROM (25) TO (70);
SELECT fill_tables(), register();

SELECT survives('SELECT setseed(0.2); SELECT random_write() FROM generate_series(1, 200)', 'through the parent');
SELECT survives($$INSERT INTO e_high VALUES ('x', 33, 32, 3); DELETE FROM e_low_0 WHERE source < 9;
                  UPDATE e_low SET target = target + 1; UPDATE v_low SET label = 'A' WHERE id < 9$$,
                'straight into partitions, one with its columns in another order');
SELECT survives('UPDATE e SET source = 60 - source, target = 60 - target; UPDATE v SET id = id + 100 WHERE id < 3',
                'rows that move between partitions');
SELECT survives('TRUNCATE e_low_1', 'TRUNCATE of a partition');
SELECT survives($$CREATE TABLE e_new PARTITION OF e FOR VALUES FROM (70) TO (200);
                  INSERT INTO v VALUES (70, 7, 'A'), (71, 7, 'B'); INSERT INTO e_new VALUES (7, 70, 71, 'x')$$,
                'a new partition');
SELECT survives('ALTER TABLE e DETACH PARTITION e_low', 'DETACH');
SELECT is_empty($$SELECT FROM pg_trigger WHERE tgrelid::regclass::text LIKE 'e_low%'$$, 'which leaves no trigger');
SELECT survives('DELETE FROM e_low WHERE source = 20', 'writes to the detached table');
SELECT survives('ALTER TABLE e ATTACH PARTITION e_low FOR VALUES FROM (0) TO (25)', 'ATTACH with rows');
SELECT survives('TRUNCATE e_low_0; UPDATE e_low_1 SET label = NULL', 'writes to its partitions');
ALTER TABLE e DETACH PARTITION e_high CONCURRENTLY;
SELECT survives('SELECT', 'DETACH CONCURRENTLY');
SELECT survives('DROP TABLE e_new', 'a dropped partition');
SELECT survives('ALTER TABLE e ATTACH PARTITION e_high FOR VALUES FROM (25) TO (70)', 'attached again');

ALTER TABLE e_high DISABLE TRIGGER ALL;
CREATE TABLE e_new PARTITION OF e FOR VALUES FROM (70) TO (200);
DELETE FROM e_high WHERE source % 2 = 0;
SELECT both_fail('^55000 .*"e_high" is disabled', 'a trigger disabled on a partition stays so');
SELECT survives('ALTER TABLE e_high ENABLE TRIGGER ALL', 'enabled on the partition');
SELECT survives('ALTER TABLE e DISABLE TRIGGER ALL; DELETE FROM e WHERE source % 3 = 0;
                 ALTER TABLE e ENABLE TRIGGER ALL', 'disabled and enabled on the parent');

SELECT drop_graph('g'), drop_graph('c');
SELECT is_empty('TABLE leftovers', 'dropping leaves nothing on any partition');

-- The sources are themselves partitions, written through a parent that has none of our triggers.
ALTER TABLE e RENAME TO all_edges;
ALTER TABLE e_low RENAME TO e;
SELECT register();
SELECT survives($$INSERT INTO all_edges SELECT n / 10, n, n + 1, 'x' FROM generate_series(0, 40) AS n$$,
                'through an outside parent');
SELECT survives('UPDATE all_edges SET source = 50 - source, target = 50 - target WHERE source <= 50',
                'rows that move in and out');
SELECT survives('ALTER TABLE all_edges DETACH PARTITION e; DELETE FROM e WHERE source = 12', 'it leaves the parent');
SELECT survives('ALTER TABLE all_edges ATTACH PARTITION e FOR VALUES FROM (0) TO (25);
                 DELETE FROM all_edges WHERE source = 13', 'and joins it again');
SELECT survives('ALTER TABLE all_edges ALTER label TYPE varchar USING $$x$$', 'the parent changes a type');
SELECT survives('ALTER TABLE all_edges RENAME label TO word; ALTER TABLE all_edges RENAME word TO label',
                'the parent renames a column');
SELECT survives('TRUNCATE all_edges', 'the parent is truncated');
DROP TABLE all_edges, v CASCADE;
SELECT is_empty('TABLE leftovers', 'dropping the parent takes the graphs along');

SELECT create_tables(), fill_tables(), register();
SELECT survives($$CREATE TABLE e_child (extra text) INHERITS (e);
                  INSERT INTO e_child SELECT graph_id, target, source, label FROM e WHERE source < 20$$,
                'an inheritance child');
SELECT survives($$UPDATE e SET label = 'x' WHERE source % 2 = 0$$, 'written through its parent');
SELECT survives('ALTER TABLE e_child NO INHERIT e', 'NO INHERIT');
SELECT survives('ALTER TABLE e_child INHERIT e; DELETE FROM e_child WHERE source = 1', 'INHERIT');
SELECT survives('TRUNCATE ONLY e', 'TRUNCATE ONLY');
CREATE TABLE v_child () INHERITS (v);
INSERT INTO v_child VALUES (1, 0, 'C');
SELECT both_fail('^23505 .* two vertices', 'a child that repeats a key');
SELECT survives('DROP TABLE v_child', 'and is dropped');

SELECT * FROM finish();
