-- A log of thousands of changes is applied in the order of the vertices, in memory that it bounds.
SELECT no_plan();
SELECT setseed(0.5);
SET graphmatch.fold_threshold = -1;

CREATE FUNCTION with_long_log(name text, directed boolean) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    some_edges text := format('INSERT INTO %I SELECT 40000 * random(), 40000 * random() FROM generate_series(1, $1)', name);
    overlays text := $q$SELECT coalesce(sum(used_bytes), 0) FROM pg_backend_memory_contexts
                        WHERE name = 'graphmatch graph state'$q$;
    before bigint;
    after bigint;
BEGIN
    EXECUTE format('CREATE TABLE %I (source integer, target integer)', name);
    EXECUTE some_edges USING 40000;
    PERFORM create_graph(name, edges => name::regclass, directed => directed);
    EXECUTE overlays INTO before;
    EXECUTE some_edges USING 4000;
    EXECUTE format('DELETE FROM %I WHERE ctid IN (SELECT ctid FROM %1$I ORDER BY random() LIMIT 1000)', name);
    RETURN NEXT is_empty(format('SELECT check_graph(%L)', name), name || ' equals its table');
    EXECUTE overlays INTO after;
    RETURN NEXT ok(after - before BETWEEN 5000 * 64 AND 5000 * 768,
                   format('%s takes %s bytes a change', name, (after - before) / 5000));
END $$;

SELECT with_long_log('arrows', true);
SELECT with_long_log('lines', false);

SELECT finish();
