/*
 * The first match sets.  A role that needs a neighbour in a small role is seeded from that role's
 * neighbourhood, so a bound vertex or a rare label keeps the work local.
 */
#include "core/simulation/fixpoint.h"

/* What a role costs to seed, and whence. */
typedef struct Source
{
	uint64_t steps;     /* UINT64_MAX once seeded */
	const GmNeed *need; /* NULL: from its keys or its labels */
} Source;

static bool
is_eligible(GmSimulationQuery *query, const GmRole *role, uint32_t vertex)
{
	if (role->bound.applies && !gm_graph_has_label(query->graph, vertex, &role->labels))
		return false;

	GmIds held = gm_graph_elements(query->graph, vertex);

	for (uint32_t i = 0; i < role->elements.count; i++)
		if (!gm_ids_contain(held, role->elements.items[i]))
			return false;
	return true;
}

static void
keep_eligible(GmSimulationQuery *query, const GmRole *role, GmIdVector *vertices)
{
	size_t kept = 0;

	for (size_t i = 0; i < vertices->count; i++, gm_tick(query->env, role->elements.count + 1))
		if (is_eligible(query, role, vertices->items[i]))
			vertices->items[kept++] = vertices->items[i];
	vertices->count = kept;
}

static void
seed_role(GmSimulationQuery *query, uint32_t number, const GmNeed *need, GmIdVector *match_sets)
{
	const GmRole *role = &query->roles[number];
	GmIdVector *vertices = &match_sets[number];

	if (role->bound.applies)
		gm_ids_append(query->env, vertices, role->bound.vertices);
	else if (!need)
		gm_graph_vertices(query->graph, &role->labels, vertices);
	else
	{
		const GmIdVector *objects = &match_sets[need->object];

		for (size_t i = 0; i < objects->count; i++, gm_tick(query->env, 1))
			for (GmDirection way = need->first_way; way <= need->last_way; way++)
				gm_ids_append(query->env, vertices,
							  gm_need_subjects(query, need, objects->items[i], way));
		query->steps += objects->count * GM_LOOKUP_STEPS;
		gm_ids_normalise(query->env, vertices);
	}
	query->steps += vertices->count;
	if (role->bound.applies || role->elements.count > 0)
		keep_eligible(query, role, vertices);
	if (role->filter)
		gm_filter_apply(role->filter, vertices, NULL);
}

/* Roles that are likely to be small go first, so that others can grow from them. */
static uint64_t
own_steps(GmSimulationQuery *query, const GmRole *role)
{
	uint64_t steps = role->bound.applies ? 0 : role->population;

	if (role->filter && steps > 0)
		steps = (uint64_t) ((double) steps * gm_filter_share(role->filter, &role->labels));
	for (uint32_t i = 0; i < role->elements.count; i++)
	{
		uint64_t uses = gm_graph_uses(query->graph, GM_ELEMENTS, role->elements.items[i]);

		steps = GM_MIN(steps, uses);
	}
	return steps;
}

bool
gm_simulation_seed(GmSimulationQuery *query, GmIdVector *match_sets)
{
	Source *sources = GM_NEW(query->env, Source, query->role_count);

	for (uint32_t i = 0; i < query->role_count; i++)
		sources[i] = (Source){own_steps(query, &query->roles[i]), NULL};
	for (uint32_t turn = 0; turn < query->role_count; turn++)
	{
		uint32_t next = 0;

		for (uint32_t i = 1; i < query->role_count; i++)
			if (sources[i].steps < sources[next].steps)
				next = i;
		seed_role(query, next, sources[next].need, match_sets);
		if (match_sets[next].count == 0)
			return false;
		sources[next].steps = UINT64_MAX;

		const GmIdVector *watchers = &query->roles[next].watchers;
		/* Growing pays only if it saves much: it is work that the fixpoint does again. */
		uint64_t steps = (uint64_t) match_sets[next].count * 8;

		for (size_t i = 0; i < watchers->count; i++, gm_tick(query->env, 1))
		{
			const GmNeed *need = &query->needs.items[watchers->items[i]];
			Source *source = &sources[need->subject];

			if (source->steps != UINT64_MAX && steps < query->roles[need->subject].population &&
				(!source->need || match_sets[next].count < match_sets[source->need->object].count))
				*source = (Source){GM_MIN(steps, source->steps), need};
		}
	}
	gm_free(query->env, sources);
	return true;
}
