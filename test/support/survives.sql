-- The oracle, as pgTAP assertions.
\ir oracle.sql
SET graphmatch.fold_threshold = -1;
SET client_min_messages = warning;
SET jit = off;

-- After the statements, and again after a fold, the graph and the collection agree with the tables.
CREATE FUNCTION survives(statements text, description text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE statements;
    RETURN NEXT is_empty('SELECT problems()', description);
    PERFORM refresh_both();
    RETURN NEXT ok(uses_stored_state(), description || ', from stored state');
    RETURN NEXT is_empty('SELECT problems()', description || ', folded');
END $$;

-- SQLSTATE, message and hint.
CREATE FUNCTION error_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    EXECUTE statement;
    RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN concat_ws(' ', SQLSTATE, SQLERRM, hint);
END $$;

CREATE FUNCTION both_fail(expected text, description text) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT matches(error_of($q$SELECT subgraph_count('g', '()')$q$), expected, description || ': graph')
    UNION ALL
    SELECT matches(error_of($q$SELECT containment_search('c', '()')$q$), expected, description || ': collection')
$$;

CREATE VIEW leftovers AS
    SELECT relname FROM pg_class WHERE relnamespace = '_graphmatch'::regnamespace
    UNION ALL SELECT tgname FROM pg_trigger WHERE tgname LIKE 'graphmatch%';
