-- Declaring properties, and how they follow writes, migrations and privileges.
\ir ../support/survives.sql
SELECT no_plan();
CREATE TABLE account (id integer PRIMARY KEY, country text, risk smallint, secret text);
CREATE TABLE transfer (id bigint PRIMARY KEY, source integer, target integer, amount numeric(12, 2), paid date, note text);
INSERT INTO account SELECT n, 'C' || n % 3, n, 's' FROM generate_series(1, 9) AS n;
INSERT INTO transfer SELECT n, n % 9 + 1, n * n % 9 + 1, n * 1.25, date '2025-01-01' + n FROM generate_series(1, 40) AS n;
SELECT create_graph('bank', 'account', 'transfer', vertex_properties => '{country, risk}',
                    edge_properties => '{amount, paid}', edge_id => 'id');
CREATE VIEW declared AS SELECT string_agg(concat_ws(' ', kind, relation, name, type), ', ') AS list FROM graph_properties('bank');
CREATE VIEW pending AS SELECT pending_changes::integer AS changes FROM graphmatch_graphs WHERE name = 'bank';

SELECT is(list, 'vertex account country text, vertex account risk smallint, edge transfer amount numeric(12,2), '
                'edge transfer paid date, edge id transfer id bigint', 'graph_properties') FROM declared;
UPDATE account SET secret = 't', risk = risk;
UPDATE transfer SET note = 'n', amount = amount;
SELECT is(changes, 0, 'an update that changes no mapped column logs nothing') FROM pending;
UPDATE transfer SET amount = NULL WHERE id = 1;
UPDATE account SET country = '' WHERE id = 1;
SELECT is(changes, 4, 'one that changes a property is logged') FROM pending;
SELECT is_empty($$SELECT check_graph('bank')$$, 'with its values');

SELECT matches(error_of('SELECT ' || call), '^' || expected, call) FROM (VALUES
    ($$create_graph('n', 'account', vertex_properties => '{nothing}')$$, '42703 .*Its columns are id, country'),
    ($$create_graph('n', 'account', vertex_properties => '{ctid}')$$, '42703'),
    ($$create_graph('n', 'account', vertex_properties => '{risk, risk}')$$, '42701'),
    ($$create_graph('n', 'account', vertex_properties => '{NULL}')$$, '22004'),
    ($$create_graph('n', 'account', edge_properties => '{amount}')$$, '22023'),
    ($$create_graph('n', edges => 'transfer', edge_id => 'amount')$$, '42804'),
    ($$create_graph('n', edges => 'transfer', edge_id => 'note')$$, '42P16 .*ADD UNIQUE \(note\)'),
    ($$create_graph('n', edges => 'transfer', edge_id => 'nothing')$$, '42703 .*edge_id =>'),
    ($$set_properties('bank', 'account', edge_properties => '{risk}')$$, '42704'),
    ($$set_properties('bank', 'transfer', vertex_properties => '{paid}')$$, '42704'),
    ($$set_properties('bank', 'pg_class')$$, '42704'),
    ($$set_properties('bank', NULL)$$, '22004')
) AS cases (call, expected);
SELECT format('CREATE TABLE broad (id integer PRIMARY KEY, %s)', string_agg('c' || n || ' integer', ', '))
FROM generate_series(1, 255) AS n \gexec
SELECT matches(error_of(format($$SELECT create_graph('n', 'broad', vertex_properties => %L)$$, array_agg('c' || n))),
               '^54011 .*at most 254', 'too many properties') FROM generate_series(1, 255) AS n;

-- Columns of one name make one property.
CREATE TABLE firm (id integer PRIMARY KEY, country varchar(9), risk numeric, secret integer);
CREATE TABLE owns (id uuid PRIMARY KEY, source integer, target integer, paid timestamp);
INSERT INTO firm VALUES (1, 'C1', 0.5, 1);
INSERT INTO owns VALUES (md5('1')::uuid, 1, 1, '2025-02-02 10:00');
SELECT add_vertex_table('bank', 'firm', properties => '{risk, country}');
SELECT add_edge_table('bank', 'owns', source_table => 'account', target_table => 'firm', properties => '{paid}', edge_id => 'id');
SELECT set_eq($$SELECT DISTINCT name || ' ' || type FROM graph_properties('bank')$$,
              ARRAY['country text', 'risk numeric', 'amount numeric(12,2)', 'paid timestamp without time zone', 'id text'],
              'with the type that holds them all');
SELECT bag_eq($$SELECT * FROM match_table('bank', '(a)-[t]->()', 'homomorphism')
                AS m (t text, "t.paid" timestamp, "t.amount" numeric, "a.risk" numeric)$$,
              $$SELECT t.id, paid, amount, risk::numeric
                FROM (SELECT id::text, paid, amount, source FROM transfer UNION ALL SELECT id::text, paid, NULL, source FROM owns) AS t
                JOIN account a ON a.id = source$$, 'and NULL where a table lacks one');
SELECT set_properties('bank', 'account', '{country, risk, secret}');
SELECT matches(error_of($$SELECT set_properties('bank', 'firm', '{secret}')$$), '^42804 .*integer.*text', 'types that do not go together');
ALTER TABLE firm ALTER country TYPE text COLLATE "C";
ALTER TABLE account ALTER country TYPE text COLLATE "POSIX";
SELECT throws_ok($$SELECT subgraph_count('bank', '()')$$, '42P21');
SELECT lives_ok('UPDATE account SET risk = risk + 1', 'writers go on meanwhile');
SELECT remove_vertex_table('bank', 'firm', cascade => true);
SELECT set_properties('bank', 'account', '{country, risk}'), set_properties('bank', 'transfer', edge_id => '');
SELECT is(list, 'vertex account country text, vertex account risk smallint, edge transfer amount numeric(12,2), '
                'edge transfer paid date', 'set_properties changes what it is given, and leaves the rest') FROM declared;

CREATE FUNCTION migrates(change text, amount name = 'amount') RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    found text := format($q$SELECT subgraph_count('bank', '(a WHERE a.risk > 3)-[t WHERE t.%I > 20]->()', 'homomorphism')$q$, amount);
    joined text := format('SELECT count(DISTINCT (source, target)) FROM transfer JOIN account a ON a.id = source WHERE risk > 3 AND %I > 20', amount);
BEGIN
    UPDATE account SET risk = 12 - risk;
    EXECUTE change;
    UPDATE transfer SET target = 10 - target WHERE id % 3 = 0;
    RETURN NEXT results_eq(found, joined, change);
    PERFORM refresh_graph('bank');
    RETURN NEXT results_eq(found, joined, change || ', folded');
END $$;
SELECT migrates('ALTER TABLE transfer RENAME amount TO sum', 'sum');
SELECT migrates('ALTER TABLE transfer RENAME sum TO amount');
SELECT migrates('ALTER TABLE transfer ALTER amount TYPE numeric(14, 4) USING amount / 2');
SELECT migrates('ALTER TABLE transfer ALTER amount TYPE float8');
SELECT migrates('ALTER TABLE transfer ALTER amount TYPE numeric');
SELECT migrates('ALTER TABLE account ALTER risk TYPE bigint');
SELECT migrates('ALTER TABLE transfer DROP paid');

-- Every value comes back as it went in, from the log and from the image.
CREATE TYPE mood AS ENUM ('low', 'high');
CREATE DOMAIN cents AS numeric(18, 2);
CREATE FUNCTION round_trips(type text, literals text[]) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    found text := format($q$SELECT a, "a.p"::text FROM match_table('kinds', '(a)') AS m (a bigint, "a.p" %s)$q$, type);
BEGIN
    EXECUTE format('CREATE TABLE kinds (id bigint PRIMARY KEY, p %s)', type);
    PERFORM create_graph('kinds', 'kinds', vertex_properties => '{p}');
    EXECUTE format('INSERT INTO kinds SELECT n, l::%s FROM unnest($1 || NULL::text) WITH ORDINALITY AS u (l, n)', type) USING literals;
    RETURN NEXT bag_eq(found, 'SELECT id, p::text FROM kinds', type);
    PERFORM refresh_graph('kinds');
    RETURN NEXT bag_eq(found, 'SELECT id, p::text FROM kinds', type || ', folded');
    DROP TABLE kinds CASCADE;
END $$;
SELECT setseed(0.6);
SELECT round_trips(format('numeric(18, %s)', scale),
                   ARRAY(SELECT round((random() - 0.5)::numeric * 10.0 ^ (n % 19 - scale), scale - n % 5)::text
                         FROM generate_series(1, 200) AS n) || '{0, NaN}'::text[] || (repeat('9', 18) || 'e-' || scale))
FROM unnest('{0, 1, 2, 3, 4, 5, 9, 17, 18}'::integer[]) AS scale;
SELECT round_trips(type, literals) FROM (VALUES
    ('cents', '{-9999999999999999.99, 0.01}'::text[]), ('numeric', '{1.0, 1.00, Infinity, 1e300}'), ('numeric(5, -2)', '{12300}'),
    ('boolean', '{t, f}'), ('smallint', '{-32768, 32767}'), ('integer', '{-2147483648, 7}'),
    ('bigint', '{-9223372036854775808, 9223372036854775807}'), ('real', '{-0, 0, NaN, -Infinity, 1e-45, 0.1}'),
    ('float8', '{-0, NaN, Infinity, -1e308}'), ('date', '{-infinity, 2025-01-01}'), ('time', '{24:00, 00:00:01}'),
    ('timestamptz', '{infinity, 2025-01-01 10:00+02}'), ('interval', '{1 mon, 30 days}'), ('timetz', '{10:00+02}'),
    ('uuid', ARRAY[md5('a')]), ('mood', '{high, low}'), ('"char"', '{a, ""}'), ('name', '{a}'), ('char(4)', '{a, ""}'),
    ('text', ARRAY['', repeat('long', 50000)]), ('jsonb', ARRAY['{"a": [1]}', 'null']), ('mood[]', ARRAY['{}', '{low, NULL}']),
    ('account', ARRAY['(1,a,2,b)'])
) AS kinds (type, literals);

-- A role that may not read a property can still search without it, also where the tables are read.
CREATE ROLE properties_reader;
GRANT SELECT (id, country) ON account TO properties_reader;
GRANT SELECT (source, target) ON transfer TO properties_reader;
ALTER TABLE account ENABLE ROW LEVEL SECURITY;
CREATE POLICY few ON account USING (id < 7);
SET ROLE properties_reader;
SELECT is(subgraph_count('bank', $$(a WHERE a.country = 'C2')$$), 2::bigint, 'only the named properties are needed');
SELECT throws_ok($$SELECT subgraph_count('bank', '(a WHERE a.risk > 0)')$$, '42501');
SELECT throws_ok($$SELECT set_properties('bank', 'account', '{secret}')$$, '42501');
RESET ROLE;

SELECT * FROM finish();
