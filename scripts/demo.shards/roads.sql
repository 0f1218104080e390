-- A grid of 100 by 100 places, with a road to the east and to the south of each.
CREATE EXTENSION graphmatch;
CREATE TABLE places AS
    SELECT id, CASE WHEN id % 97 = 0 THEN 'city' WHEN id % 7 < 2 THEN 'town' ELSE 'village' END AS size
    FROM generate_series(0, 9999) id;
ALTER TABLE places ADD PRIMARY KEY (id);
CREATE TABLE roads AS
    SELECT id AS source, id + 1 AS target FROM places WHERE id % 100 < 99
    UNION ALL SELECT id, id + 100 FROM places WHERE id < 9900;
SELECT create_graph('roads', 'places', 'roads', directed => false, vertex_label => 'size') \gset
