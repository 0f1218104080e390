-- A definition of the former version can take a row filter and an element table.
CREATE TABLE remark (id integer, element text);
INSERT INTO remark SELECT id, 'remarked' FROM spelled;
SELECT add_element_table('spelled', 'remark', vertex_key => '{id}', row_filter => 'id % 2 = 0');
DO $$
BEGIN
    ASSERT subgraph_count('spelled', '({remarked})') = (SELECT count(*) FROM spelled WHERE id % 2 = 0);
    PERFORM remove_element_table('spelled', 'remark');
END $$;
