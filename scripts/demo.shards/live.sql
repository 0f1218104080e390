INSERT INTO live_places SELECT * FROM places;
INSERT INTO live_roads SELECT * FROM roads;
ANALYZE live_places, live_roads;

SELECT create_graph('live', 'live_places', 'live_roads', directed => false, vertex_label => 'size',
                    indexed => false);

SELECT subgraph_count('live', '(a:city)-(:town)-(:town)-(:village)-(a)') AS round_trips;

BEGIN;
INSERT INTO live_places VALUES (10000, 'port');
INSERT INTO live_roads VALUES (10000, 0), (10000, 9991);
SELECT subgraph_count('live', '(a)-(:port)-(:city)', bind => '{"a": 0}') AS with_the_port;
ROLLBACK;

SELECT subgraph_count('live', '(a)-(:port)-(:city)', bind => '{"a": 0}') AS after_rollback;
