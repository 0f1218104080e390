# A pathhash index equals a sequential scan beside writers, merges and VACUUM, on a standby, and
# after a crash.
use strict;
use warnings;
use IndexUnderLoad;
use Test::More;

# Long labels fill batches quickly, so that extents are merged away and reused all the time.
check_index_under_load(
	setup => <<'SQL',
CREATE TABLE items (generation integer, g graph) WITH (vacuum_truncate = off);
ALTER TABLE items ALTER g SET STORAGE main;
CREATE INDEX ON items (generation);
CREATE INDEX items_index ON items USING pathhash (g);
CREATE FUNCTION add_items(generation integer, count integer) RETURNS void LANGUAGE sql AS $$
    INSERT INTO items
    SELECT generation, format('(:%s)-(:%s)-(:%s)', n % 2, (random() * 60)::integer,
                              repeat('x', (random() ^ 4 * 12000)::integer + 1))::graph
    FROM generate_series(1, count) AS n
$$;
CREATE FUNCTION compare(a integer, b integer) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    query graph := format('(:%s)-(:%s)', a, b);
BEGIN
    IF (SELECT count(*) FROM items WHERE g @> query) <>
           (SELECT count(*) FILTER (WHERE g @> query) FROM items) OR
       b % 8 = 0 AND ARRAY(SELECT g <-> query FROM items ORDER BY 1 LIMIT 40) <>
           ARRAY(SELECT (g <-> query) + 0 FROM items ORDER BY 1 LIMIT 40) THEN
        RAISE 'the index is wrong for %', query;
    END IF;
END $$;
SELECT add_items(0, 100);
CREATE UNLOGGED TABLE unlogged AS SELECT g FROM items;
CREATE INDEX unlogged_index ON unlogged USING pathhash (g);
SQL
	method => 'pathhash',
	second_index => 'g',
	unlogged_value => '(v1:a)',
	unlogged_condition => "g @> '()'");

done_testing();
