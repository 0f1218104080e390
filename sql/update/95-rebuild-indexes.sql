-- Rebuilds the indexes that hold results of the three functions replaced in 30-words.sql, and warns
-- of results that are stored in other ways.  A dstree index on a plain column is not among them: the
-- types that it accepts are spelled as before.
--
-- Operands have the exact types of built-in operators, so that none in the schema is a closer match.
DO $$
DECLARE
    query_type oid := 'element_query'::regtype;
    stored record;
BEGIN
    FOR stored IN
        WITH RECURSIVE routines (classid, objid, name) AS (
            SELECT tableoid, oid, proname::text FROM pg_proc
            UNION ALL SELECT tableoid, oid, oprname::text FROM pg_operator
        ), members AS (
            SELECT d.classid, d.objid FROM pg_depend d JOIN pg_extension e ON e.oid = d.refobjid
            WHERE d.refclassid = e.tableoid AND d.deptype = 'e' AND e.extname = 'graphmatch'
        ), changed AS (
            SELECT * FROM routines
            WHERE name IN ('element_query', 'inclusion_degree', 'includes_elements')
              AND (classid, objid) IN (TABLE members)
            UNION
            -- A body that is kept as a string records no dependencies, so it is searched for the name.
            SELECT r.* FROM changed c, LATERAL (
                SELECT d.classid, d.objid FROM pg_depend d
                WHERE (d.refclassid, d.refobjid) = (c.classid, c.objid)
                UNION ALL
                SELECT p.tableoid, p.oid FROM pg_proc p JOIN pg_language l ON l.oid = p.prolang
                WHERE l.lanname NOT IN ('c', 'internal') AND p.pronamespace <> 'pg_catalog'::regnamespace::oid
                  AND strpos(lower(p.prosrc), lower(c.name)) > 0
            ) AS callers JOIN routines r USING (classid, objid)
        ), dependents AS (
            SELECT d.classid, d.objid FROM pg_depend d
            JOIN changed c ON (d.refclassid, d.refobjid) = (c.classid, c.objid)
        )
        SELECT c.oid::regclass AS index, NULL AS other
        FROM pg_class c JOIN pg_index i ON i.indexrelid = c.oid
        WHERE (c.tableoid, c.oid) IN (TABLE dependents) AND c.relkind = 'i' AND i.indisvalid
          AND NOT pg_is_other_temp_schema(c.relnamespace)
        UNION ALL
        SELECT NULL, pg_describe_object(classid, objid, objsubid) FROM (
            SELECT tableoid, oid, 0 FROM pg_class
            WHERE (tableoid, oid) IN (TABLE dependents) AND relkind = 'p'
            UNION ALL
            SELECT tableoid, oid, 0 FROM pg_constraint
            WHERE (tableoid, oid) IN (TABLE dependents) AND contype = 'c'
            UNION ALL
            SELECT c.tableoid, c.oid, 0 FROM pg_rewrite r JOIN pg_class c ON c.oid = r.ev_class
            WHERE (r.tableoid, r.oid) IN (TABLE dependents) AND c.relkind = 'm'
            UNION ALL
            SELECT c.tableoid, c.oid, a.attnum
            FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid JOIN pg_type t ON t.oid = a.atttypid
            LEFT JOIN pg_attrdef d ON (d.adrelid, d.adnum) = (a.attrelid, a.attnum)
            WHERE c.relkind IN ('r', 'm')
              AND (query_type IN (t.oid, t.typelem, t.typbasetype)
                   OR a.attgenerated = 's' AND (d.tableoid, d.oid) IN (TABLE dependents))
        ) AS others (classid, objid, objsubid)
        ORDER BY 1, 2
    LOOP
        IF stored.index IS NULL THEN
            RAISE WARNING '% may rest on the former spelling of array elements', stored.other
                USING DETAIL = 'It does only if it was computed from arrays of boolean or char(n), or '
                               'under another extra_float_digits or bytea_output than the default.',
                      HINT = 'If so, compute or validate it again.';
        ELSE
            -- This connection may have cached the index's expressions with their constant calls
            -- evaluated, and REINDEX would use those.  Touching the catalog row discards them.
            UPDATE pg_class SET relname = relname WHERE oid = stored.index::oid;
            EXECUTE pg_catalog.format('REINDEX INDEX %s', stored.index);
        END IF;
    END LOOP;
END $$;

