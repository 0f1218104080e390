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
SELECT * FROM finish();
