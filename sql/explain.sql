-- What the custom scan shows, and which clauses reach the search.
CREATE TABLE vertex (id int PRIMARY KEY, label text);
CREATE TABLE edge (source int, target int);
INSERT INTO vertex SELECT id, 'l' || id % 4 FROM generate_series(0, 1999) id;
INSERT INTO edge SELECT id, (id + step) % 2000 FROM generate_series(0, 1999) id, generate_series(1, 5) step;
SELECT create_graph('ring', 'vertex', 'edge', vertex_label => 'label');
CREATE TABLE chosen AS SELECT 7 AS id, ARRAY[1, 2] AS ids;
ANALYZE;

CREATE FUNCTION plan_of(query text, options text = '') RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE format('EXPLAIN (FORMAT JSON %s) %s', options, query) INTO plan;
    RETURN QUERY
        SELECT key || ': ' || value
        FROM jsonb_each_text(jsonb_path_query_first(plan, '$.** ? (@."Custom Plan Provider" == "graphmatch")'))
        WHERE key ~ '^(Function|Bindings|Parallel Aware|Plan Rows|Matching|Candidate|Batches|Search|Index)'
        ORDER BY key COLLATE "C";
END $$;

\pset format unaligned
\pset tuples_only
SELECT plan_of($$SELECT * FROM subgraph_match('ring', '(a)->(b)')$$);
SELECT plan_of($$SELECT * FROM subgraph_match('ring', '(a:l0)->(b:l1)')$$);
SELECT plan_of($$SELECT * FROM subgraph_match('ring', '(a)->(b)', bind => '{"a": [1, 2]}')$$);
SELECT plan_of($$SELECT * FROM smid_match('ring', '(a)->(b)') m WHERE 5 = m.vertices[2] AND m.vertices[1] = ANY ('{1,2}')$$);
SELECT plan_of($$SELECT * FROM chosen c JOIN subgraph_match('ring', '(a)->(b)->(c)') m ON m.vertices[2] = c.id$$);
-- The estimate of an array's length depends on the server's version.
SELECT line FROM plan_of($$SELECT * FROM chosen c JOIN subgraph_match('ring', '(a)->(b)->(c)') m ON m.vertices[3] = ANY (c.ids)$$) line WHERE line !~ 'Rows';

-- Under a limit of the function's own, a filter must see the rows that the limit kept.
SELECT plan_of($$SELECT * FROM subgraph_match('ring', '(a)->(b)', max_matches => 9) m WHERE m.vertices[1] = 5$$);

-- A bound search is local, and LIMIT stops one whose arguments hold a sub-select.
SELECT count(*) FROM subgraph_match('ring', '(a)->(b)->()->(a)');
SELECT plan_of($$SELECT * FROM subgraph_match('ring', '(a)->(b:l1|l2)->(), (a)->(d)') m WHERE m.vertices[1] = 8$$, ', ANALYZE');
SELECT line FROM plan_of($$SELECT * FROM subgraph_match((SELECT 'ring'), '(a)->(b)') LIMIT 2$$, ', ANALYZE') line WHERE line ~ 'Search';

SELECT line FROM plan_of($$SELECT sum(vertices[5]) FROM subgraph_match('ring', '()->()->()->()->()')$$) line WHERE line ~ 'Parallel';
ALTER TABLE edge ENABLE ROW LEVEL SECURITY;
GRANT SELECT ON vertex, edge TO pg_monitor;
SET ROLE pg_monitor;
SELECT plan_of($$SELECT sum(vertices[5]) FROM subgraph_match('ring', '()->()->()->()->()')$$);
