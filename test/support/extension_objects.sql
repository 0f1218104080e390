-- The objects of the extension, described alike by every server version.
CREATE TEMPORARY VIEW extension_objects AS
WITH members AS (
    SELECT d.classid, d.objid, o.*
    FROM pg_depend d, pg_identify_object(d.classid, d.objid, 0) o
    WHERE d.deptype = 'e' AND d.refobjid = (SELECT oid FROM pg_extension WHERE extname = 'graphmatch')
      -- Array types and row types come with their owners, and only newer servers list them.
      AND NOT EXISTS (SELECT FROM pg_depend i
                      WHERE (i.classid, i.objid, i.deptype) = (d.classid, d.objid, 'i'))
)
SELECT coalesce(schema, identity) <> '_graphmatch' AS is_public,
       pg_describe_object(classid, objid, 0) COLLATE "C" AS object,
       CASE classid
       WHEN 'pg_proc'::regclass THEN (
           SELECT concat_ws(' ', format('%s(%s)', proname, pg_get_function_arguments(oid)),
                            '-> ' || pg_get_function_result(oid),
                            CASE provolatile WHEN 'i' THEN 'IMMUTABLE' WHEN 's' THEN 'STABLE' END,
                            CASE WHEN proisstrict THEN 'STRICT' END,
                            CASE WHEN prosecdef THEN 'SECURITY DEFINER' END,
                            CASE proparallel WHEN 's' THEN 'PARALLEL SAFE'
                                             WHEN 'r' THEN 'PARALLEL RESTRICTED' END,
                            CASE WHEN NOT has_function_privilege('public', oid, 'EXECUTE')
                                 THEN '(by grant only)' END)
           FROM pg_proc WHERE oid = objid)
       WHEN 'pg_class'::regclass THEN (
           SELECT format('%s (%s)', objid::regclass,
                         string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', ' ORDER BY attnum))
           FROM pg_attribute WHERE attrelid = objid AND attnum > 0 AND NOT attisdropped)
       WHEN 'pg_operator'::regclass THEN (
           SELECT format('%s %s %s -> %s', oprleft::regtype, oprname, oprright::regtype, oprresult::regtype)
           FROM pg_operator WHERE oid = objid)
       WHEN 'pg_opclass'::regclass THEN (
           SELECT format('%s USING %s FOR %s%s: %s', opcname, (SELECT amname FROM pg_am WHERE oid = opcmethod),
                         opcintype::regtype, CASE WHEN opcdefault THEN ' DEFAULT' END,
                         (SELECT string_agg(amopstrategy || ' ' || amopopr::regoperator, ', '
                                            ORDER BY amopstrategy, amopopr::regoperator::text COLLATE "C")
                          FROM pg_amop WHERE amopfamily = opcfamily))
           FROM pg_opclass WHERE oid = objid)
       ELSE regexp_replace(identity, '(public|pg_catalog)\.', '', 'g')
       END AS signature,
       type,
       (SELECT description FROM pg_description WHERE (classoid, objoid, objsubid) = (classid, objid, 0))
FROM members;
