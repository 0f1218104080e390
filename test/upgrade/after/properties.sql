-- A graph of the former version has no properties, and can be given some.
DO $$
BEGIN
    ASSERT NOT EXISTS (SELECT FROM graph_properties('spelled'));
    ASSERT (SELECT count(*) FROM match_table('spelled', '(a)-[t]->(b)', 'homomorphism') AS m (a integer))
         = (SELECT count(*) FROM e JOIN spelled a ON a.id = source JOIN spelled b ON b.id = target);
    PERFORM set_properties('spelled', 'spelled', vertex_properties => '{day, tags}');
    UPDATE spelled SET day = day + 1 WHERE id % 7 = 0;
END $$;
DO $$
BEGIN
    ASSERT subgraph_count('spelled', $p$(a WHERE a.day > '2020-01-31')$p$)
         = (SELECT count(*) FROM spelled WHERE day > '2020-01-31');
    ASSERT NOT EXISTS (SELECT FROM check_graph('spelled'));
END $$;
