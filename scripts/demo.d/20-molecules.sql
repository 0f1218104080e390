-- ==== Many small graphs: molecules, as rows of atoms and bonds ====
CREATE TABLE molecules (id int PRIMARY KEY, name text, found_in text);
CREATE TABLE atoms (graph_id int REFERENCES molecules, id int, element text,
                    PRIMARY KEY (graph_id, id));
CREATE TABLE bonds (graph_id int REFERENCES molecules, source int, target int, bond text);
INSERT INTO molecules VALUES
    (1, 'ethanol', 'wine'), (2, 'acetic acid', 'vinegar'), (3, 'glycine', 'gelatin');
INSERT INTO atoms VALUES
    (1, 1, 'C'), (1, 2, 'C'), (1, 3, 'O'),
    (2, 1, 'C'), (2, 2, 'C'), (2, 3, 'O'), (2, 4, 'O'),
    (3, 1, 'C'), (3, 2, 'C'), (3, 3, 'O'), (3, 4, 'O'), (3, 5, 'N');
INSERT INTO bonds VALUES
    (1, 1, 2, 'single'), (1, 2, 3, 'single'),
    (2, 1, 2, 'single'), (2, 2, 3, 'single'), (2, 2, 4, 'double'),
    (3, 1, 2, 'single'), (3, 2, 3, 'single'), (3, 2, 4, 'double'), (3, 1, 5, 'single');
SELECT create_graph_collection('compounds', 'atoms', 'bonds',
                               vertex_label => 'element', edge_label => 'bond');
-- containment_search: which molecules contain a carboxyl group, O=C-O?
SELECT m.name, m.found_in
FROM containment_search('compounds', '(:O)-[:double]-(:C)-[:single]-(:O)') AS hit
JOIN molecules m ON m.id = hit.graph_id
ORDER BY m.name;
-- The other way round: which stored molecules lie within acetic acid?
SELECT m.name, m.found_in
FROM containment_search('compounds', collection_graph('compounds', 2), direction => 'within') AS hit
JOIN molecules m ON m.id = hit.graph_id
ORDER BY m.name;
