/* Both sides of a search of a collection: every shard gives its best hits, and those are merged. */
#include "cluster/collections.h"

#include "cluster/exchange.h"
#include "cluster/serve.h"

static GmBytes
read_graph(GmEnv *env, Reader *reader)
{
	GmBytes graph = wire_bytes(reader);

	if (!graph.data || gm_small_validate(env, &(GmSmallGraph){0}, graph))
		wire_malformed();
	return graph;
}

void
serve_search(Service *service)
{
	Reader *request = &service->request;
	GmSmallQuery query = {.env = &service->server.env};
	CollectionHits hits;

	query.kind = wire_below(request, GM_QUERY_GHASH + 1);
	query.max_distance = wire_number(request);
	query.min_similarity = wire_real(request);
	query.relabel = wire_below(request, 2);
	if (!(query.min_similarity >= 0 && query.min_similarity <= 1) ||
		query.max_distance > (query.kind == GM_QUERY_GHASH ? GM_ANY_DISTANCE : PG_INT32_MAX))
		wire_malformed();

	size_t limit = (size_t) wire_number(request);
	uint64 started = processor_nanoseconds();

	gm_query_open(&query, read_graph(query.env, request));

	GraphAccess access = collection_access(service->part->name, NULL);

	collection_search(&access, &query, limit, &hits);
	service->filtering_nanoseconds = processor_nanoseconds() - started;
	for (size_t i = 0; i < hits.ranking.hits.count; i++, gm_tick(query.env, 1))
	{
		GmHit hit = hits.ranking.hits.items[i];

		wire_put_key(&service->reply, &hits.format,
					 gm_dictionary_entry(&hits.ids, (uint32) hit.id));
		wire_put_number(&service->reply, hit.distance);
		wire_put_number(&service->reply, hit.inner_size);
	}
}

void
cluster_search(const Placement *placement, ServerEnv *server, GmSmallQuery *query, GmBytes graph,
			   size_t limit, CollectionHits *hits)
{
	Exchange exchange;

	collection_hits_open(hits, placement->definition, query, limit);
	traffic_reset(placement);
	exchange_open(&exchange, placement, server, OPERATION_SEARCH);
	wire_put_number(&exchange.common, query->kind);
	wire_put_number(&exchange.common, query->max_distance);
	wire_put_real(&exchange.common, query->min_similarity);
	wire_put_number(&exchange.common, query->relabel);
	wire_put_number(&exchange.common, limit);
	wire_put_bytes(&exchange.common, graph);
	exchange_ask(&exchange, ALL_SHARDS);
	exchange_run(&exchange);
	for (uint32 shard = 0; shard < placement->shard_count; shard++)
		for (Reader *reply = &exchange.shards[shard].reply; wire_has_more(reply);
			 gm_tick(query->env, 1))
		{
			GmHit hit = {.id = gm_dictionary_count(&hits->ids)};

			gm_dictionary_append(query->env, &hits->ids, wire_key(reply, &hits->format));
			hit.distance = wire_number(reply);
			hit.inner_size = wire_below(reply, PG_UINT32_MAX);
			ranking_add(&hits->ranking, hit);
		}
	exchange_close(&exchange);
	ranking_settle(&hits->ranking);
}

void
serve_graph(Service *service)
{
	GraphAccess part = collection_access(service->part->name, NULL);
	GmBytes graph = collection_get(&part, wire_key(&service->request, &part.definition->graph_ids));

	if (graph.data)
		wire_put_bytes(&service->reply, graph);
}

GmBytes
cluster_collection_get(const Placement *placement, GmBytes id)
{
	ServerEnv server;
	GmEnv *env = server_env_capped(&server, CurrentMemoryContext);
	Exchange exchange;

	exchange_open(&exchange, placement, &server, OPERATION_GRAPH);
	wire_put_key(&exchange.common, &placement->definition->graph_ids, id);
	exchange_ask(&exchange, ALL_SHARDS);
	exchange_run(&exchange);
	for (uint32 shard = 0; shard < placement->shard_count; shard++)
		if (wire_has_more(&exchange.shards[shard].reply))
			return read_graph(env, &exchange.shards[shard].reply);
	return (GmBytes){NULL, 0};
}
