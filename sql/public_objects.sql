-- The interface that users are promised.  A line may be added here, but not changed or removed.
\set ECHO none
\i test/support/extension_objects.sql
\set ECHO all
\pset format unaligned
\pset tuples_only on
\pset fieldsep ': '

SELECT type, signature FROM extension_objects WHERE is_public ORDER BY object;

LOAD 'graphmatch';
SELECT name, vartype, context, coalesce(enumvals::text, unit, '-')
FROM pg_settings WHERE name LIKE 'graphmatch.%' ORDER BY name COLLATE "C";

-- Each has a comment.
SELECT object FROM extension_objects WHERE is_public AND coalesce(description, '') = '' ORDER BY object;
