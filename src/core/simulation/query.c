/* Turns a pattern into roles and needs, and keeps the order in which needs are checked. */
#include "core/simulation/query.h"

#include "core/pattern/engine.h"

static void
prepare_role(GmSimulationQuery *query, GmRole *role, const GmPatternVertex *vertex)
{
	GmIdVector elements = {0};

	role->labels = gm_graph_label_set(query->graph, GM_VERTEX_LABELS, &vertex->labels);
	role->population = gm_label_set_population(&role->labels);
	query->impossible |= !role->labels.any && role->labels.labels.count == 0;

	for (size_t i = 0; i < vertex->elements.count; i++)
	{
		uint32_t word =
			gm_graph_find(query->graph, GM_ELEMENTS, gm_bytes_of(vertex->elements.items[i]));

		query->impossible |= word == GM_NONE;
		GM_PUSH(query->env, elements, word);
	}
	gm_ids_normalise(query->env, &elements);
	role->elements = gm_ids_of(&elements);
}

static void
add_need(GmSimulationQuery *query, GmNeed need)
{
	uint32_t number = (uint32_t) query->needs.count;

	GM_ASSERT(need.subject < query->role_count && need.object < query->role_count);
	GM_ASSERT(need.first_way <= need.last_way);
	GM_PUSH(query->env, query->needs, need);
	GM_PUSH(query->env, query->roles[need.subject].needs, number);
	GM_PUSH(query->env, query->roles[need.object].watchers, number);
	query->looks_back |= need.last_way == GM_IN;
}

static void
prepare_edge(GmSimulationQuery *query, const GmPatternEdge *written, GmFilter *filter)
{
	GmQueryEdge edge = gm_query_edge_compile(query->graph, written, written->source);
	bool mutual = gm_simulation_binds_target(written, query->mode, gm_graph_directed(query->graph));
	uint32_t number = (uint32_t) query->needs.count;

	edge.filter = filter;
	query->has_filters |= filter != NULL;
	query->impossible |= !edge.labels.any && edge.labels.labels.count == 0;
	for (uint32_t end = 0; end < (mutual ? 2 : 1); end++)
	{
		GmDirections ways = gm_query_edge_directions(query->graph, &edge, end);

		add_need(query,
				 (GmNeed){gm_pattern_edge_end(written, end), gm_pattern_edge_end(written, !end),
						  ways.first, ways.last, edge, mutual ? number + !end : GM_NONE});
	}
}

void
gm_simulation_prepare(GmSimulationQuery *query, GmGraph *graph, const GmPattern *pattern,
					  GmSimulationMode mode, const GmRestriction *bound)
{
	GmEnv *env = graph->image.env;
	GmTester *tester = gm_tester_open(graph, pattern);

	GM_ASSERT(gm_engine_serves(GM_ENGINE_SIMULATION, pattern));
	*query = (GmSimulationQuery){.env = env,
								 .graph = graph,
								 .mode = mode,
								 .impossible = !gm_tester_constants_hold(tester),
								 .batch_size = GM_MAX_BATCH,
								 .role_count = (uint32_t) pattern->vertices.count,
								 .roles = GM_NEW_ZERO(env, GmRole, pattern->vertices.count)};
	for (uint32_t i = 0; i < query->role_count; i++)
	{
		prepare_role(query, &query->roles[i], &pattern->vertices.items[i]);
		query->roles[i].bound = bound ? bound[i] : (GmRestriction){0};
		query->roles[i].filter = gm_tester_filter(tester, (GmVariable){GM_OF_VERTEX, i});
		query->has_filters |= query->roles[i].filter != NULL;
	}
	for (uint32_t i = 0; i < pattern->edges.count; i++, gm_tick(env, 1))
		prepare_edge(query, &pattern->edges.items[i],
					 gm_tester_filter(tester, (GmVariable){GM_OF_EDGE, i}));
}

static void
list_needs(GmAgenda *agenda, const GmIdVector *needs)
{
	for (size_t i = 0; i < needs->count; i++)
	{
		uint32_t need = needs->items[i];

		if (!agenda->listed[need])
			agenda->ring[(agenda->head + agenda->count++) % agenda->query->needs.count] = need;
		agenda->listed[need] = true;
	}
	gm_tick(agenda->query->env, needs->count / 16 + 1);
}

void
gm_agenda_open(GmAgenda *agenda, const GmSimulationQuery *query)
{
	GmEnv *env = query->env;
	/* For each role, its needs whose objects have not had their turn; SIZE_MAX after its own. */
	size_t *waiting = GM_NEW(env, size_t, query->role_count);

	*agenda = (GmAgenda){query, GM_NEW(env, uint32_t, query->needs.count),
						 GM_NEW_ZERO(env, bool, query->needs.count), 0, 0};
	for (uint32_t role = 0; role < query->role_count; role++)
		waiting[role] = query->roles[role].needs.count;
	for (uint32_t turn = 0; turn < query->role_count; turn++)
	{
		uint32_t next = 0;

		for (uint32_t role = 1; role < query->role_count; role++)
			if (waiting[role] < waiting[next])
				next = role;

		const GmRole *role = &query->roles[next];

		waiting[next] = SIZE_MAX;
		list_needs(agenda, &role->needs);
		for (size_t i = 0; i < role->watchers.count; i++)
		{
			size_t *left = &waiting[query->needs.items[role->watchers.items[i]].subject];

			*left -= *left != SIZE_MAX;
		}
	}
	gm_free(env, waiting);
}

void
gm_agenda_role_shrank(GmAgenda *agenda, uint32_t role)
{
	list_needs(agenda, &agenda->query->roles[role].watchers);
}

bool
gm_agenda_next(GmAgenda *agenda, uint32_t *need)
{
	if (agenda->count == 0)
		return false;
	*need = agenda->ring[agenda->head];
	agenda->listed[*need] = false;
	agenda->head = (agenda->head + 1) % agenda->query->needs.count;
	agenda->count--;
	return true;
}
