-- The functions spell as a graph does, their indexes agree, and no other index was rebuilt.
CALL check_spelled_indexes();
DO $$
BEGIN
    ASSERT (SELECT bool_and((inclusion_degree(codes, '{c1}') = 1) = (codes @> '{c1}')) FROM spelled);
    ASSERT (SELECT bool_and((flags @% element_query(ARRAY['true'])) = flags[1]) FROM spelled);
    ASSERT (SELECT count(*) FROM untouched_indexes JOIN pg_class USING (relname, relfilenode)) = 3;
    ASSERT (SELECT query::text FROM saved_queries) = '{"threshold": 0.5, "elements": {"t1": 1, "t2": 0.25}}';
    ASSERT NOT EXISTS (SELECT FROM check_graph('spelled')), 'stored words are spelled differently now';
END $$;
