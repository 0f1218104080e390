-- ==== Conditions: money that goes round in a ring, in order and within a week ====
CREATE TABLE accounts (id int PRIMARY KEY, holder text, country text);
CREATE TABLE transfers (id int PRIMARY KEY, payer int REFERENCES accounts, payee int REFERENCES accounts,
                        amount numeric(12, 2), paid timestamp);
INSERT INTO accounts VALUES (1, 'Tulip BV', 'NL'), (2, 'Harbour Ltd', 'GB'), (3, 'Alpine AG', 'CH'),
    (4, 'Bakery', 'NL'), (5, 'Mill', 'NL');
INSERT INTO transfers VALUES
    (101, 1, 2, 9500, '2025-03-03 09:10'), (102, 2, 3, 9400, '2025-03-04 16:45'),
    (103, 3, 1, 9250, '2025-03-06 11:30'), (104, 1, 2,   40, '2025-03-01 08:00'),
    (105, 3, 1, 8000, '2025-05-20 10:00'), (106, 1, 4, 1200, '2025-03-10 12:00'),
    (107, 4, 5, 1100, '2025-03-08 07:30'), (108, 5, 1, 1500, '2025-03-12 15:00');
SELECT create_graph('bank', 'accounts', 'transfers', source => 'payer', target => 'payee',
                    vertex_properties => '{holder, country}', edge_properties => '{amount, paid}',
                    edge_id => 'id');
-- By their shape alone, there are two rings.
SELECT subgraph_count('bank', '(a)->(b)->(c)->(a)', distinct_subgraphs => true) AS rings;
-- match_table: in only one does each large payment follow the last, and come home within a week.
SELECT "a.holder" AS origin, ARRAY[x, y, z] AS transfers, "x.amount" AS sent, "z.amount" AS returned,
       "z.paid" - "x.paid" AS took
FROM match_table('bank', $$
    (a {country: 'NL'})-[x]->(b)-[y]->(c)-[z]->(a)
    WHERE x.amount >= $least AND z.amount >= 0.9 * x.amount
      AND x.paid < y.paid AND y.paid < z.paid AND z.paid < x.paid + interval '7 days'
$$, bind => '{"$least": 1000}') AS m("a.holder" text, x int, y int, z int, "x.amount" numeric,
                                     "z.amount" numeric, "x.paid" timestamp, "z.paid" timestamp);
