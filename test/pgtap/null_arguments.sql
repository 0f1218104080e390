-- Each argument of each function in C is NULL in turn, beside valid ones: an answer or a clear error.
SELECT no_plan();
SET client_min_messages = warning;

CREATE TABLE v (id bigint PRIMARY KEY, graph_id bigint DEFAULT 1);
CREATE TABLE e (source bigint, target bigint, graph_id bigint DEFAULT 1);
INSERT INTO v VALUES (1), (2);
INSERT INTO e VALUES (1, 2);
SELECT create_graph('g', 'v', 'e'), create_graph_collection('c', 'v', 'e') \gset

CREATE FUNCTION valid_value(name text, type regtype) RETURNS text LANGUAGE sql RETURN CASE
    WHEN type = 'graph'::regtype THEN $$'()-()'::graph$$
    WHEN type IN ('anyarray', 'anycompatiblearray') THEN 'ARRAY[1, 2]::bigint[]'
    WHEN type IN ('anyelement', 'anycompatible') THEN '1::bigint'
    ELSE format('%L::%s', CASE
        WHEN name IN ('graph', 'name') THEN 'g'
        WHEN name = 'collection' AND type = 'text'::regtype THEN 'c'
        WHEN name = 'pattern' THEN '(a)-(b)'
        WHEN name = 'vertices' THEN 'v'
        WHEN type = 'regclass'::regtype THEN 'e'
        WHEN type = 'regtype'::regtype THEN 'bigint'
        ELSE '1' END, type) END;

-- Arguments that have a default keep it, unless they are the NULL one.
CREATE TABLE calls AS
SELECT format('%s(%s)', p.proname, string_agg(
           format(CASE a.n WHEN absent THEN '%I => CASE WHEN false THEN %s END' ELSE '%I => %s' END,
                  p.proargnames[a.n], valid_value(p.proargnames[a.n], a.type)), ', ')) AS call,
       CASE WHEN p.prorettype = 'record'::regtype AND p.proargmodes IS NULL THEN ' AS m(a bigint)' ELSE '' END AS list
FROM pg_proc AS p, generate_series(1, p.pronargs) AS absent,
     unnest(p.proargtypes) WITH ORDINALITY AS a (type, n)
WHERE p.probin LIKE '%graphmatch' AND NOT p.proisstrict AND pg_function_is_visible(p.oid)
  AND p.proargtypes[0] <> 'graphmatch_name'::regtype
  AND (a.n = absent OR a.n <= p.pronargs - p.pronargdefaults)
GROUP BY p.oid, absent;

CREATE FUNCTION outcome(query text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE query;
    RAISE 'undo' USING ERRCODE = 'P0001';
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE;
END $$;

SELECT cmp_ok(count(*), '>', 100::bigint, 'the calls are made up') FROM calls;
SELECT is_empty($$SELECT call, code
                  FROM calls, unnest(ARRAY['SELECT * FROM ' || call || list, 'SELECT ' || call]) AS query, outcome(query) AS code
                  WHERE code LIKE 'XX%' OR code IN ('42601', '42725', '42883')$$,
                'none is an internal error, and none fails to reach its function');

SELECT * FROM finish();
