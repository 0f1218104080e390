-- All that the catalogs say of the extension, one fact to a line and free of OIDs, so that an updated
-- installation can be compared with a new one.  Needs test/support/extension_objects.sql.
SET search_path = pg_catalog;

-- The order of an ACL's items depends on the order of the grants.
CREATE FUNCTION pg_temp.privileges(acl aclitem[], kind "char", owner oid) RETURNS text LANGUAGE sql
RETURN ARRAY(SELECT item::text FROM unnest(coalesce(acl, acldefault(kind, owner))) AS item ORDER BY 1)::text;

WITH extension AS (
    SELECT tableoid, * FROM pg_extension WHERE extname = 'graphmatch'
), members AS (
    SELECT classid, objid, pg_describe_object(classid, objid, 0) AS object
    FROM pg_depend d JOIN extension e ON (d.refclassid, d.refobjid) = (e.tableoid, e.oid) WHERE deptype = 'e'
), facts (classid, objid, fact) AS (
    SELECT tableoid, oid, concat_ws(' ', CASE WHEN prokind <> 'a' THEN pg_get_functiondef(oid) END,
                                    'support', prosupport::regprocedure, pg_temp.privileges(proacl, 'f', proowner))
    FROM pg_proc WHERE (tableoid, oid) IN (SELECT classid, objid FROM members)
    UNION ALL
    SELECT 'pg_proc'::regclass, aggfnoid,
           (to_jsonb(a) - 'aggtranstype' - 'aggmtranstype' - 'aggsortop')::text || aggtranstype::regtype
    FROM pg_aggregate a
    UNION ALL
    SELECT tableoid, oid, concat_ws(' ', relkind, relpersistence, reloptions, relrowsecurity, relreplident,
                                    pg_temp.privileges(relacl, CASE relkind WHEN 'S' THEN 's' ELSE 'r' END::"char", relowner),
                                    pg_get_viewdef(oid))
    FROM pg_class WHERE (tableoid, oid) IN (SELECT classid, objid FROM members)
    UNION ALL
    SELECT 'pg_class'::regclass, attrelid,
           concat_ws(' ', 'column', attname, attnotnull, attcollation::regcollation, attstorage,
                     pg_temp.privileges(attacl, 'c', 10), pg_get_expr(adbin, adrelid), col_description(attrelid, attnum))
    FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
    WHERE attnum > 0 AND NOT attisdropped AND attrelid IN (SELECT objid FROM members)
    UNION ALL
    SELECT 'pg_class'::regclass, indrelid, pg_get_indexdef(indexrelid) FROM pg_index
    UNION ALL
    SELECT 'pg_class'::regclass, tgrelid, concat_ws(' ', pg_get_triggerdef(oid), tgenabled)
    FROM pg_trigger WHERE NOT tgisinternal
    UNION ALL
    SELECT CASE contypid WHEN 0 THEN 'pg_class' ELSE 'pg_type' END::regclass, greatest(conrelid, contypid),
           conname || ' ' || pg_get_constraintdef(oid)
    FROM pg_constraint
    UNION ALL
    SELECT tableoid, oid, concat_ws(' ', typtype, typlen, typalign, typstorage, typcategory, typinput, typoutput,
                                    typreceive, typsend, typmodin, typmodout, typanalyze, typsubscript,
                                    typbasetype::regtype, typnotnull, typdefault, pg_temp.privileges(typacl, 'T', typowner),
                                    ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder))
    FROM pg_type t
    UNION ALL
    SELECT tableoid, oid, pg_temp.privileges(nspacl, 'n', nspowner) FROM pg_namespace
    UNION ALL
    SELECT tableoid, oid, concat_ws(' ', oprcode::regprocedure, oprrest, oprjoin, oprcom::regoperator,
                                    oprnegate::regoperator, oprcanhash, oprcanmerge)
    FROM pg_operator
    UNION ALL
    SELECT tableoid, oid, concat_ws(' ', castfunc::regprocedure, castcontext, castmethod) FROM pg_cast
    UNION ALL
    SELECT tableoid, oid, concat_ws(' ', amtype, amhandler) FROM pg_am
    UNION ALL
    SELECT tableoid, oid, 'storage ' || opckeytype::regtype FROM pg_opclass
    UNION ALL
    SELECT 'pg_opfamily'::regclass, amopfamily, concat_ws(' ', pg_describe_object(tableoid, oid, 0), amoppurpose)
    FROM pg_amop
    UNION ALL
    SELECT 'pg_opfamily'::regclass, amprocfamily, pg_describe_object(tableoid, oid, 0) FROM pg_amproc
    UNION ALL
    SELECT tableoid, oid, concat_ws(' ', evtevent, evtfoid::regprocedure, evtenabled,
                                    ARRAY(SELECT unnest(evttags) ORDER BY 1))
    FROM pg_event_trigger
)
SELECT line FROM (
    SELECT o::text FROM extension_objects o
    UNION ALL
    SELECT object || ': ' || regexp_replace(fact, '\s+', ' ', 'g') FROM members JOIN facts USING (classid, objid)
    UNION ALL
    SELECT concat_ws(' ', 'extension', extversion, extrelocatable, extconfig::regclass[], extcondition) FROM extension
) AS lines (line)
ORDER BY line COLLATE "C";
