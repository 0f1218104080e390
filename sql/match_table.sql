-- What match_table says about a wrong column list, and what EXPLAIN shows of conditions.
CREATE TABLE account (id int PRIMARY KEY, country text COLLATE "C", holder text);
CREATE TABLE transfer (id bigint PRIMARY KEY, source int, target int, amount numeric(12,2), paid date);
INSERT INTO account SELECT id, 'c' || id % 5, 'h' || id FROM generate_series(0, 199) id;
INSERT INTO transfer
SELECT id, id % 200, (id + 1 + id / 200) % 200, id % 97, date '2030-01-01' + id * 7 % 31 FROM generate_series(0, 999) id;
SELECT create_graph('bank', 'account', 'transfer', vertex_properties => '{country}', edge_properties => '{amount, paid}', edge_id => 'id');
SELECT create_graph('plain', 'account', 'transfer');
CREATE TABLE watched AS SELECT 7 AS id, 50 AS floor;
ANALYZE;

SELECT * FROM match_table('bank', '(a)-[x]->(b)') AS m(c int);
SELECT * FROM match_table('bank', '(a)-[x]->()') AS m("x.amount" int);
SELECT * FROM match_table('bank', '(a)') AS m("table(a)" text[]);
SELECT * FROM match_table('bank', '(a)') AS m("a.holder" text);
SELECT * FROM match_table('plain', '(a)-[x]->(b)') AS m(x bigint);
SELECT match_table('bank', '(a)');
SELECT create_pattern_view('wrong', 'bank', '(a)-[x]->()', columns => '{amount}');
SELECT create_pattern_view('wrong', 'bank', '(a WHERE a.country = $country)');

\pset format unaligned
\pset tuples_only
CREATE FUNCTION plan_of(query text, options text = '') RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE format('EXPLAIN (FORMAT JSON %s) %s', options, query) INTO plan;
    RETURN QUERY
        SELECT key || ': ' || value
        FROM jsonb_each_text(jsonb_path_query_first(plan, '$.** ? (@."Custom Plan Provider" == "graphmatch")'))
        WHERE key ~ '^(Bindings|Method|Conditions)'
        ORDER BY key COLLATE "C";
END $$;

SELECT plan_of($$SELECT * FROM subgraph_match('plain', '(a)->(b)')$$);
SELECT plan_of($$SELECT * FROM subgraph_match('bank', '(a {country: $c})-[x]->(b)-[y]->(c) WHERE x.paid < y.paid AND lower(a.country) <> c.country',
                                              bind => jsonb_build_object('$c', 'c1'))$$);
SELECT plan_of($$SELECT * FROM match_table('bank', '(a)-[x]->(b)') AS m(a int, "b.id" int, "x.amount" numeric)
                 WHERE a = 1 AND "b.id" IN (2, 3) AND "x.amount" > 5 AND sqrt("x.amount") < 9$$);

-- A value from another table is not known until the plan runs, and a plan never evaluates a condition.
\set join '$$SELECT * FROM watched w JOIN match_table(''bank'', ''(a)-[x]->(b)'') AS m(a int, "x.amount" numeric) ON a = w.id AND "x.amount" > floor$$'
SELECT plan_of(:join);
SELECT plan_of(:join, ', ANALYZE');
SELECT plan_of($$SELECT * FROM subgraph_match('bank', '(a WHERE 1 / a.id > 0)')$$);
SELECT plan_of($$SELECT * FROM subgraph_match((SELECT 'bank'), '(a WHERE a.id > 5)')$$);
