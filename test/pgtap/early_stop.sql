-- A search that will stop early does little work, by either method.
SELECT no_plan();
SET graphmatch.match_method = candidate_space;
SELECT setseed(0.5);

CREATE TABLE edge AS SELECT source, target FROM generate_series(1, 200) source, generate_series(1, source - 1) target
WHERE random() < CASE WHEN greatest(source, target) <= 15 THEN 1 ELSE 0.2 END;
SELECT create_graph('g', edges => 'edge', directed => false);
\set clique '(a)-(b)-(c)-(d)-(a), (a)-(c), (b)-(d)'
SELECT subgraph_count('g', :'clique') AS total \gset

\ir include/explained.psql
CREATE FUNCTION pairs_of(query text) RETURNS bigint LANGUAGE sql AS $$
    SELECT jsonb_path_query_first(explained(query, 'ANALYZE'), '$.**."Candidate Pairs"')::bigint
$$;

SELECT cmp_ok(4 * pairs_of(format(query, :'clique')), '<',
              pairs_of(format('SELECT * FROM subgraph_match(''g'', %L)', :'clique')), query)
FROM unnest(ARRAY[
    $$SELECT * FROM subgraph_match('g', %L) LIMIT 5$$,
    $$SELECT * FROM subgraph_match('g', %L, max_matches => 5)$$,
    $$SELECT EXISTS (SELECT FROM subgraph_match('g', %L))$$]) query;

CREATE SEQUENCE seen;
SELECT FROM subgraph_match('g', :'clique') WHERE vertices[1] = -nextval('seen') LIMIT 1;
SELECT is(currval('seen'), :total::bigint, 'a search that runs on past the sample gives each match once');

SELECT is(subgraph_count('g', :'clique', max_matches => n), least(n, :total), 'a count of at most ' || n)
FROM unnest(ARRAY[1, 1000, :total - 1, :total + 1]::bigint[]) n;
SELECT is(count(DISTINCT vertices), least(n, :total), 'at most ' || n || ' rows')
FROM unnest(ARRAY[1, 1000, :total + 1]::bigint[]) n, subgraph_match('g', :'clique', max_matches => n) GROUP BY n;

RESET graphmatch.match_method;

-- A band in which each vertex knows the next three, and a hub that knows them all.
CREATE TABLE band AS SELECT i AS source, i + step AS target FROM generate_series(1, 20000) i, generate_series(1, 3) step
UNION ALL SELECT 0, generate_series(1, 20000);
SELECT create_graph('band', edges => 'band', directed => false);

CREATE FUNCTION work_of(query text) RETURNS bigint LANGUAGE sql AS $$
    SELECT coalesce(scan ->> 'List Entries', scan ->> 'Candidate Pairs')::bigint + (scan ->> 'Search Nodes')::bigint
    FROM jsonb_path_query_first(explained(query, 'ANALYZE'), '$.** ? (exists (@."Search Nodes"))') scan
$$;

SELECT cmp_ok(work_of(format($$SELECT * FROM subgraph_match('band', %L, bind => %L) LIMIT 10$$, pattern, bind)), '<', most::bigint, title)
FROM (VALUES ('(a)' || repeat('-()', 29), NULL, 5000, 'the first rows of a long path'),
             ('(a)' || repeat('-()', 199), NULL, 50000, 'and of one with more than 64 vertices'),
             ('(a)-(b)-(c)', '{"a": 0}', 1000, 'from a hub'),
             ('(a)-(b)-(c)-(d)', '{"a": 500}', 1000, 'past a hub'),
             ('(a)-(b)' || repeat(', ()-()', 199), NULL, 40000, 'of many separate edges')) cases(pattern, bind, most, title);
SELECT cmp_ok(work_of($$SELECT * FROM subgraph_match('band', '(a)-(b)-(c)-(a)', bind => '{"a": 500}')$$), '<', 1000::bigint,
              'all the triangles at a neighbour of the hub');
SELECT is(count(DISTINCT vertices), 10::bigint, 'ten paths of the greatest length')
FROM subgraph_match('band', '()' || repeat('-()', 1023), max_matches => 10);

SELECT finish();
