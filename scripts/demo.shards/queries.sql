SELECT graph, subgraph_count(graph, '(a:city)-(:town)-(:town)-(:village)-(a)') AS round_trips
FROM unnest(ARRAY['roads', 'spread']) graph;

SELECT shard, requests, request_bytes, reply_bytes FROM shard_traffic();

SELECT add_vertex('spread', 10000, 'port'), add_edge('spread', 10000, 0), add_edge('spread', 10000, 9991);

SELECT * FROM subgraph_match('spread', '(:city)-(:port)-(:city)', distinct_subgraphs => true);
