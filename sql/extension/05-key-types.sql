-- PostgreSQL cannot resolve a polymorphic column of a several-column result from an argument that is
-- defaulted or named.  So a function that returns keys exists once for each class of key.  For a
-- call without key_type to be unambiguous, the text and uuid forms take the graph's name as this
-- domain, which loses to plain text.  It is public because the text of a view that calls them has it.
CREATE DOMAIN graphmatch_name AS text;
COMMENT ON DOMAIN graphmatch_name IS 'text, in the forms of a function that need key_type';

-- Runs a CREATE FUNCTION for each class of key, with <name> and <key> standing for those two types.
-- It is dropped at the end of this script.
CREATE PROCEDURE _graphmatch.create_for_each_key_type(statement text, description text)
LANGUAGE plpgsql AS $$
DECLARE
    key text;
    created regprocedure;
BEGIN
    FOREACH key IN ARRAY ARRAY['bigint', 'text', 'uuid'] LOOP
        EXECUTE replace(replace(statement, '<key>', key), '<name>',
                        CASE key WHEN 'bigint' THEN 'text' ELSE 'graphmatch_name' END);
    END LOOP;
    FOR created IN
        SELECT p.oid FROM pg_proc p
        JOIN pg_depend d ON (d.classid, d.objid, d.deptype) = (p.tableoid, p.oid, 'e')
        JOIN pg_extension e ON e.oid = d.refobjid AND e.extname = 'graphmatch'
        WHERE p.proname = substring(statement FROM 'FUNCTION (\w+)')::name
    LOOP
        -- Unqualified, it would lose to a closer match that any role had put in the schema.
        EXECUTE pg_catalog.format('COMMENT ON FUNCTION %s IS %L', created, description);
    END LOOP;
END $$;

