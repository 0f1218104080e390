# A dstree index equals a sequential scan beside writers and VACUUM, on a standby, and after a crash.
use strict;
use warnings;
use IndexUnderLoad;
use Test::More;

# Small nodes, so that pages split, empty and are reused all the time.  The rows of generation 0
# are never deleted, but move between pages with the others.
check_index_under_load(
	setup => <<'SQL',
CREATE TABLE items (generation integer, s integer[]) WITH (vacuum_truncate = off);
CREATE INDEX ON items (generation);
CREATE INDEX items_index ON items USING dstree (s) WITH (leaf_capacity = 8, capacity_decay = 1.2);
CREATE FUNCTION add_items(generation integer, count integer) RETURNS void LANGUAGE sql AS $$
    INSERT INTO items
    SELECT generation, ARRAY[n % 2, 2 + generation * 3 + n % 3, (random() * 60)::integer]
    FROM generate_series(1, count) AS n
$$;
CREATE FUNCTION compare(a integer, b integer) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF (SELECT count(*) FROM items WHERE s @% element_query(ARRAY[a, b], 0.5)) <>
       (SELECT count(*) FILTER (WHERE a = ANY (s) OR b = ANY (s)) FROM items) THEN
        RAISE 'the index is wrong for % and %', a, b;
    END IF;
END $$;
SELECT add_items(0, 400);
CREATE UNLOGGED TABLE unlogged AS SELECT s FROM items;
CREATE INDEX unlogged_index ON unlogged USING dstree (s);
SQL
	method => 'dstree',
	second_index => '(s[2:3])',
	unlogged_value => '{1,2}',
	unlogged_condition => "s @> '{1}'");

done_testing();
