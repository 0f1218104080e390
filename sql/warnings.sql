-- A walk of no hops needs its two ends to be one vertex.
CREATE TABLE grants (source integer, target integer, kind text);
INSERT INTO grants VALUES (1, 4, 'can'), (2, 3, 'member'), (3, 4, 'can');
SELECT create_graph('grants', edges => 'grants', edge_label => 'kind');
\set pattern '(u)-[:member*0..]->(p)-[:can]->(d)'
SELECT * FROM subgraph_match('grants', :'pattern');
SELECT * FROM subgraph_match('grants', :'pattern', 'homomorphism') ORDER BY 1;

-- Once in a statement, and not where nothing is lost.
SELECT sum(subgraph_count('grants', :'pattern', 'induced', max_matches => n)) FROM generate_series(1, 3) AS n;
SELECT subgraph_count('grants', '(u)-[*0..]->(u)'), subgraph_count('grants', '(u)->(p), NOT (p)-[*0..]->(u)');

-- This graph has no elements.
SELECT sum(subgraph_count('grants', '(u {admin})', max_matches => n)) FROM generate_series(1, 3) AS n;
SELECT subgraph_count('grants', '(u), NOT (u)->({admin})');
SELECT count(*) FROM simulation_match('grants', '(u {admin})');
SELECT drop_graph('grants');
