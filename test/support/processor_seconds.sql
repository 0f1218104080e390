-- The processor time that this backend has used.  Linux counts it in hundredths of a second, in the
-- twelfth and thirteenth fields after the program's name.
CREATE FUNCTION processor_seconds() RETURNS float8 LANGUAGE sql RETURN (
    SELECT (fields[12]::bigint + fields[13]::bigint) / 100.0
    FROM string_to_array(substring(pg_read_file('/proc/self/stat') FROM '^.*\) (.*)$'), ' ') AS fields);
