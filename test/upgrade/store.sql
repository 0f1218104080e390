-- Fills a database with every kind of stored state, and records answers for verify.sql to repeat.
CREATE EXTENSION graphmatch;
\ir ../support/oracle.sql
SELECT setseed(0.1);

-- A graph and a collection, each with a fold behind it and changes pending.
SELECT create_tables(edge_options => 'PARTITION BY RANGE (source)');
CREATE TABLE e_low PARTITION OF e FOR VALUES FROM (0) TO (25);
CREATE TABLE e_high PARTITION OF e DEFAULT;
SELECT fill_tables(), register();
SELECT random_write() FROM generate_series(1, 60);
SELECT refresh_both();
SELECT random_write() FROM generate_series(1, 60);

-- A graph of many pages over several tables, with other keys and an ordinary owner.
CREATE ROLE keeper;
GRANT CREATE ON SCHEMA public TO keeper;
SET ROLE keeper;
CREATE TABLE firm (id uuid PRIMARY KEY);
CREATE TABLE person (id text PRIMARY KEY, firm_id uuid REFERENCES firm, skills text[]);
CREATE TABLE knows (source text REFERENCES person, target text REFERENCES person);
INSERT INTO firm SELECT md5(n::text)::uuid FROM generate_series(0, 99) AS n;
INSERT INTO person SELECT 'é' || n, md5((n % 100)::text)::uuid, ARRAY['s' || n % 7, 't' || n % 101]
FROM generate_series(0, 4999) AS n;
INSERT INTO knows SELECT 'é' || n % 5000, 'é' || n * n % 4999 FROM generate_series(0, 14999) AS n;
SELECT create_graph('work');
SELECT add_vertex_table('work', 'person', elements => 'skills'), add_vertex_table('work', 'firm');
SELECT add_edge_table('work', 'knows', source => 'source', target => 'target');
SELECT add_edge_table('work', 'person', source => 'id', target => 'firm_id', label => 'works_at');
SELECT create_pattern_view('colleagues', 'work', '(a)-[:knows]->(b), (a)->(f:firm)<-(b)');
SELECT create_graph('unindexed', edges => 'knows', indexed => false);
DELETE FROM knows WHERE source = 'é7';
RESET ROLE;

-- Both indexes on their own: built, then inserted into, vacuumed and inserted into again.
CREATE TABLE things (id integer, tags text[], shape graph);
CREATE FUNCTION add_things(first integer, last integer) RETURNS void LANGUAGE sql AS $$
    INSERT INTO things
    SELECT n, ARRAY['a' || n % 11, 'b' || n % 37, 'ü' || n % 501],
           format('(a:L%s)-[:%s]-(:L%s)-(c:L%s)%s', n % 3, n % 2, n % 5, n % 7,
                  CASE WHEN n % 11 = 0 THEN '-(a)' END)::graph
    FROM generate_series(first, last) AS n
$$;
SELECT add_things(1, 3000);
CREATE INDEX things_dstree ON things USING dstree (tags) WITH (leaf_capacity = 40);
CREATE INDEX things_pathhash ON things USING pathhash (shape);
SELECT add_things(3001, 5000);
DELETE FROM things WHERE id % 9 = 0;
VACUUM things;
SELECT add_things(5001, 5100);
CREATE TABLE hashed AS SELECT id, shape FROM things;
CREATE INDEX hashed_shape ON hashed USING hash (shape);

CREATE FUNCTION answer(query text) RETURNS text LANGUAGE plpgsql SET enable_seqscan = off AS $$
DECLARE
    digest text;
BEGIN
    EXECUTE format('SELECT md5(string_agg(r::text, '','' ORDER BY r::text)) FROM (%s) AS r', query)
        INTO digest;
    RETURN digest;
END $$;

-- A query without rows would prove little, and breaks the constraint.
CREATE TABLE answers (query text, index name, answer text NOT NULL);
INSERT INTO answers SELECT query, index, answer(query) FROM (VALUES
    ($$SELECT name, kind, owner, graphs, vertices, edges, pending_changes FROM graphmatch_graphs$$, NULL),
    ($$SELECT * FROM graph_tables('work')$$, NULL),
    ($$SELECT * FROM graph_summary('g')$$, NULL),
    ($$TABLE colleagues$$, NULL),
    ($$SELECT subgraph_count('unindexed', '()->()->()')$$, NULL),
    ($$SELECT * FROM smid_match('work', '({s1, t8})->({s2, t0})', 0.5, key_type => NULL::text)$$, NULL),
    ($$SELECT * FROM simulation_match('work', '(a:person)->(:firm)', 'dual', key_type => NULL::text)$$, NULL),
    ($$SELECT * FROM similarity_search('c', '(:A)->(:B)', 3, 'ghash')$$, NULL),
    ($$SELECT id, shape FROM things$$, NULL),
    ($$SELECT id FROM things WHERE tags @% element_query(ARRAY['a1', 'b2', 'ü3'], 0.6)$$, 'things_dstree'),
    ($$SELECT id FROM things WHERE shape @> '(a:L1)-(:L2)-()-(a)'$$, 'things_pathhash'),
    ($$SELECT id FROM things WHERE shape <@ '(:L1)-[:1]-(:L2)-(:L3)-(:L4)'$$, 'things_pathhash'),
    ($$SELECT id FROM things WHERE shape = '(:L3)-(:L2)-[:1]-(:L1)'$$, 'things_pathhash'),
    ($$SELECT shape <-> '(:L1)-(:L2)' FROM things ORDER BY 1 LIMIT 50$$, 'things_pathhash'),
    ($$SELECT id FROM hashed WHERE shape = '(:L3)-(:L2)-[:1]-(:L1)'$$, 'hashed_shape')
) AS questions (query, index);
