-- A search that will stop early tries a sample of a large candidate space first.
SELECT no_plan();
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

SELECT finish();
